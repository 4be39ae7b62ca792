//! Bounded queues that never wait, for code that must not park: audio callbacks, interrupt
//! handlers and busy-polling loops.
//!
//! | ring | producers | consumers | memory | choose it for |
//! |---|---|---|---|---|
//! | `spsc` | one | one | heap | throughput, slices, reading and writing in place |
//! | `flagged` | one | one | heap | the lowest latency on a mostly empty queue |
//! | `mpmc` | any | any | heap | any number of threads |
//! | [`packed`] | one | one, or any for words | inline | a `static`, no allocator, the least state |
//! | `linked` | one | one | a node per value | memory that follows use, not the limit |
//!
//! None needs `std`. [`packed`] needs no feature at all; the others need `alloc`. Each module states
//! its own progress guarantee.
//!
//! # One vocabulary
//!
//! - `try_push(value)` adds at the back, or hands the value back if the ring is full.
//! - `try_pop()` takes from the front, or returns `None` if the ring is empty.
//! - `is_empty()` and `is_full()` are snapshots, which another thread may outdate at once.
//! - `capacity()` is exactly the bound that was asked for. It is never rounded.
//!
//! Where a ring can tell at no cost to its pushes and pops, it also has these:
//!
//! - `slots()` counts the free slots on a producer, and the queued values on a consumer. `mpmc` has
//!   no ends, and counts its values with `len()`.
//! - `peek()` lends the value at the front.
//! - `is_abandoned()` says whether the other end has been dropped.
//!
//! A ring has no closed state and wakes nobody: pushes go on succeeding after the consumer is
//! dropped, until the ring is full. The values left in a ring are dropped with it. Where one side
//! should sleep until the other acts, use a channel.
//!
//! ```
//! let ring = ringlane::ring::packed::Ring::<&str, 1>::new();
//! let (mut producer, mut consumer) = (ring.producer().unwrap(), ring.consumer().unwrap());
//!
//! assert_eq!(producer.try_push("first"), Ok(()));
//! assert_eq!(producer.try_push("second"), Err("second"));
//! assert_eq!(consumer.try_pop(), Some("first"));
//! assert_eq!(consumer.try_pop(), None);
//! ```
//!
//! # Destructors that panic
//!
//! If a value's destructor panics while a ring or a chunk drops several, the remaining values are
//! still dropped, each once. A second panic among them aborts the process, as it does in a `Vec`.
//!
//! # Signal handlers
//!
//! A channel's `try_send` is not safe in a signal handler: it can wait for the thread that the
//! signal interrupted. A ring's pushes and pops are safe there, as they never lock, allocate or
//! wait for another call. The exception is the producer of `linked`, which calls the allocator.
//!
//! A handler must not make a heap ring or drop an end of one. Nor may it repeat a call until it
//! succeeds, since the thread that would let it succeed may be the one that it interrupted.

#[cfg(feature = "alloc")]
mod buffer;
mod drain;
#[cfg(feature = "alloc")]
pub mod flagged;
#[cfg(feature = "alloc")]
pub mod linked;
#[cfg(feature = "alloc")]
pub mod mpmc;
pub mod packed;
#[cfg(feature = "alloc")]
mod pair;
#[cfg(feature = "alloc")]
pub(crate) mod prefetch;
#[cfg(feature = "alloc")]
mod run;
#[cfg(feature = "alloc")]
mod sequence;
#[cfg(feature = "alloc")]
mod shadow;
#[cfg(feature = "alloc")]
pub mod spsc;
mod word;

#[cfg(feature = "alloc")]
use self::run::Run;

/// A ring's payload type cannot be shortened, or one end could push a reference that the other
/// takes for longer-lived. A `Vec` can, which shows that the others fail for that reason alone.
///
/// ```
/// fn shorten<'a>(end: Vec<&'static u8>) -> Vec<&'a u8> { end }
/// ```
///
/// ```compile_fail
/// use ringlane::ring::spsc::Producer;
/// fn shorten<'a>(end: Producer<&'static u8>) -> Producer<&'a u8> { end }
/// ```
///
/// ```compile_fail
/// use ringlane::ring::flagged::Producer;
/// fn shorten<'a>(end: Producer<&'static u8>) -> Producer<&'a u8> { end }
/// ```
///
/// ```compile_fail
/// use ringlane::ring::linked::Producer;
/// fn shorten<'a>(end: Producer<&'static u8>) -> Producer<&'a u8> { end }
/// ```
///
/// ```compile_fail
/// use ringlane::ring::mpmc::Ring;
/// fn shorten<'a>(end: Ring<&'static u8>) -> Ring<&'a u8> { end }
/// ```
///
/// ```compile_fail
/// use ringlane::ring::packed::Ring;
/// fn shorten<'a>(end: Ring<&'static u8, 1>) -> Ring<&'a u8, 1> { end }
/// ```
#[cfg(all(doctest, feature = "alloc"))]
struct Invariance;

/// Threads can share a consumer, so `peek` must not lend them a value that is not `Sync`.
///
/// ```
/// ringlane::ring::spsc::new::<std::cell::Cell<u8>>(1).1.slots();
/// ```
///
/// ```compile_fail,E0277
/// ringlane::ring::spsc::new::<std::cell::Cell<u8>>(1).1.peek();
/// ```
///
/// ```compile_fail,E0277
/// ringlane::ring::flagged::new::<std::cell::Cell<u8>>(1).1.peek();
/// ```
///
/// ```compile_fail,E0277
/// ringlane::ring::linked::new::<std::cell::Cell<u8>>(1).1.peek();
/// ```
///
/// ```compile_fail,E0277
/// ringlane::ring::packed::Ring::<std::cell::Cell<u8>, 1>::new().consumer().unwrap().peek();
/// ```
#[cfg(all(doctest, feature = "alloc"))]
struct PeekNeedsSync;
