//! Bounded async channels on lock-free rings, with every guarantee of tokio's.
//!
//! ```
//! # #[cfg(not(feature = "std"))] fn main() {}
//! # #[cfg(feature = "std")]
//! #[tokio::main]
//! async fn main() {
//!     let (tx, mut rx) = ringlane::mpsc::channel(128);
//!     tokio::spawn(async move { tx.send("hello").await });
//!     assert_eq!(rx.recv().await, Some("hello"));
//!     assert_eq!(rx.recv().await, None);
//! }
//! ```
//!
//! # Flavours
//!
//! | module | senders | receivers | for |
//! |---|---|---|---|
//! | [`spsc`] | one | one | one stage feeding the next |
//! | [`mpsc`] | many | one | an inbox; a drop-in for `tokio::sync::mpsc` |
//! | [`mpmc`] | many | many | a worker pool; also offered as [`bounded`] |
//! | [`weighted`] | many | one | a bound in bytes, which many channels can share |
//! | [`ring`] | | | code that must never park, with or without `std` |
//!
//! `spsc`, `mpsc` and `mpmc` share their method names, and `weighted` has the common ones. Every `Sender` is or makes a `Sink`, and every `Receiver` is
//! a `Stream`. Handles are `Send` and `Sync` exactly when the message type is `Send`, and nothing
//! else is asked of it. [`Builder`] has the options, and [`compat`] the wrappers of tokio-stream and
//! tokio-util. A [`monitor`] shows which of a service's queues is backed up.
//!
//! A capacity is a limit, not a cost: [`mpsc::channel`] says what it does with memory. Where
//! something else limits the messages, there are also [`mpsc::unbounded_channel`] and [`unbounded`].
//!
//! # Promises
//!
//! A method that has an exception to one of these says so in its own docs.
//!
//! 1. **Exact bound.** Messages plus permits never exceed the capacity, and can reach it.
//! 2. **Exactly once, in order.** A message is received, handed back in an error, evicted or
//!    dropped, once. Each sender's order holds.
//! 3. **Cancel-safe.** A dropped `recv` took nothing, and a dropped `send` sent nothing. A cancelled
//!    wait blocks nobody, even a `Sink`'s, unless you make that `fair`.
//! 4. **No lost wake-up.** No task stays parked while a message, a slot or a close is there for it,
//!    even if another receiver was polled as a `Stream` and then left idle.
//! 5. **Fair.** Parked senders get slots in the order they arrived, ahead of any newcomer, unless you
//!    choose [`Fairness::Eventual`].
//! 6. **A permit is a count.** Holding one delays nobody's message, and a handle never waits for the
//!    one that it holds as a `Sink`.
//! 7. **Close, then drain.** After a close, queued messages and permits still deliver, and then the
//!    end is final. Messages are dropped as soon as the last receiver goes.
//! 8. **As good a neighbour as tokio's channel.** An operation costs one unit of tokio's budget, and
//!    with budget left, one that can complete is never `Pending`. Under a task's own waker the channel
//!    yields exactly as tokio's does. Under a combinator's, a side's first yield may let I/O in one
//!    budget late. An executor that is nested in a task finishes, and never hangs where tokio's channel
//!    would not. A task that waits for a message or a slot sleeps, unless another thread is in the middle
//!    of its own operation. On one thread the same program gives the same run, and any executor works.
//! 9. **True answers.** `try_recv` is not `Empty` after a completed send, nor `try_send` `Full` after
//!    a completed receive made room for it.
//! 10. **No foreign code under a lock.** Wakers, destructors and the allocator may call back into the
//!     channel, and the first two may panic. `mem::forget` only leaks.
//! 11. **No allocation for each message.** A channel that has reserved its memory sends and receives
//!     without allocating, and any other allocates only while its queue gets deeper. `try_channel` and
//!     [`Builder`] always reserve, and `channel` does within 32 MiB for the whole process.
//! 12. **Blocking calls** work on the same handles from any plain thread. On a tokio worker they
//!     panic: always in a debug build, and before really blocking in a release build.
//!
//! # Features
//!
//! | feature | default | adds |
//! |---|---|---|
//! | none | | [`ring::packed`], with no `std` and no allocator |
//! | `alloc` | yes | the other rings |
//! | `std` | yes | the channels |
//! | `tokio` | yes | tokio's task budget, async timeouts, `recv_batch`, and the check in promise 12 |
//! | `metrics` | no | `Monitor::publish`, for the `metrics` crate |

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]
// The guide links to the channels, which need `std`.
#![cfg_attr(not(feature = "std"), allow(rustdoc::broken_intra_doc_links))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

#[cfg(all(feature = "std", not(target_has_atomic = "64")))]
compile_error!(
    "ringlane's channels need 64-bit atomics; without the `std` feature it has only rings"
);

#[cfg(feature = "std")]
pub mod compat;
pub mod error;
#[cfg(feature = "std")]
pub mod monitor;
#[cfg(feature = "std")]
pub mod mpmc;
#[cfg(feature = "std")]
pub mod mpsc;
pub mod ring;
#[cfg(feature = "std")]
pub mod spsc;
#[cfg(feature = "std")]
pub mod weighted;

#[cfg(feature = "std")]
mod builder;
#[cfg(feature = "std")]
mod channel;
#[cfg(feature = "std")]
mod face;
#[cfg(feature = "std")]
mod lock;
#[cfg(feature = "std")]
mod queue;
#[cfg(feature = "std")]
mod runtime;
mod sync;
#[cfg(all(test, feature = "std", not(any(ringlane_loom, ringlane_shuttle))))]
mod tests;
#[cfg(feature = "std")]
mod typed;
#[cfg(feature = "std")]
mod wait;

#[cfg(feature = "std")]
#[doc(no_inline)]
pub use self::mpmc::{Receiver, Sender, channel as bounded, unbounded};
#[cfg(feature = "std")]
pub use self::{
    builder::{Builder, Fairness},
    channel::Stats,
};

/// The largest capacity whose memory is reserved up front: 2<sup>26</sup>.
///
/// It is the limit for `try_channel`, `Builder` and the heap-allocated rings. `channel` accepts more,
/// and then allocates as the queue grows. A later release may raise it.
pub const MAX_CAPACITY: usize = 1 << 26;

/// The largest capacity that `channel` accepts, which is tokio's.
const LARGEST_BOUND: usize = usize::MAX >> 3;

/// Does nothing.
#[cfg(feature = "std")]
#[deprecated(since = "0.1.1", note = "this no longer has an effect")]
#[doc(hidden)]
pub fn enable_asymmetric_fences() -> std::io::Result<()> {
    Ok(())
}

/// Runs the examples in the README and the guides.
#[cfg(all(doctest, feature = "tokio"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/choosing.md")]
#[doc = include_str!("../docs/migrating.md")]
#[doc = include_str!("../docs/monitoring.md")]
struct Guides;
