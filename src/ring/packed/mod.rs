//! One producer, one consumer, inline slots and four bytes of state: a ring for a `static`.
//!
//! It needs no allocator and no crate feature. A new [`Ring`] is zeroes and uninitialized slots, so
//! a `static` one takes no room in the program's image.
//!
//! Code that can see the ring claims an end with [`Ring::producer`] or [`Ring::consumer`]. Each end
//! has one holder at a time, and is free again once dropped. A thread can keep its end for good;
//! an interrupt handler can claim it on each call, and so needs no state of its own.
//!
//! A value can be built in its slot ([`Producer::reserve_with`]) and used there
//! ([`Consumer::read`]). For word-sized values and any number of consumers, see [`spmc`].
//!
//! # Progress
//!
//! A push or a pop is one atomic load and at most one `fetch_xor`; a claim or a release is one
//! read-modify-write. That is wait-free where the processor has such instructions (x86, AArch64
//! with LSE, RISC-V). Where they are load-linked/store-conditional loops, as on Cortex-M, it is
//! lock-free: an attempt is repeated if an interrupt or another core comes in between.
//!
//! # Examples
//!
//! ```
//! use ringlane::ring::packed::Ring;
//!
//! static RECEIVED: Ring<u8, 64> = Ring::new();
//!
//! fn on_uart_interrupt(byte: u8) {
//!     if let Some(mut producer) = RECEIVED.producer() {
//!         let _overrun = producer.try_push(byte);
//!     }
//! }
//!
//! let mut consumer = RECEIVED.consumer().unwrap();
//! on_uart_interrupt(b'A');
//! assert_eq!(consumer.try_pop(), Some(b'A'));
//! ```

mod ends;
mod position;
mod slots;
pub mod spmc;

use core::{
    fmt,
    mem::MaybeUninit,
    panic::{RefUnwindSafe, UnwindSafe},
};

pub use self::{
    ends::{Consumer, Producer},
    slots::{ReadSlot, WriteSlot},
};
use super::drain::drain;
use crate::{
    ring::word::Word,
    sync::{Acquire, AtomicU32, Relaxed, Release, UnsafeCell},
};

/// The largest `N` that a [`Ring`] accepts: 16,384.
///
/// ```
/// use ringlane::ring::packed::{MAX_CAPACITY, Ring};
///
/// assert_eq!(Ring::<u8, MAX_CAPACITY>::new().capacity(), 16_384);
/// ```
pub const MAX_CAPACITY: usize = 1 << 14;

const fn check_capacity(capacity: usize) {
    assert!(matches!(capacity, 1..=MAX_CAPACITY), "a packed ring holds from 1 to 16,384 values");
}

/// One end's half of the state word. The value is the half's shift.
///
/// ```text
///  31        30 ....... 16   15        14 ........ 0
/// | claimed | tail position | claimed | head position |
///  `------ producer -------' `------ consumer -------'
/// ```
#[derive(Clone, Copy)]
enum Half {
    Consumer = 0,
    Producer = 16,
}

/// The bits of a half that hold its position: an index, and at least one bit of lap.
const POSITION: Word = 2 * MAX_CAPACITY as Word - 1;

impl Half {
    #[inline]
    fn claimed(self) -> u32 {
        (POSITION as u32 + 1) << self as u32
    }

    #[inline]
    fn position(self, state: u32) -> Word {
        Word::from(state >> self as u32) & POSITION
    }
}

/// A ring of exactly `N` inline slots. See the [module's guide](self).
///
/// Values still in the ring are dropped with it.
pub struct Ring<T, const N: usize> {
    /// Two [`Half`]s. Only ever changed by read-modify-writes, so an Acquire load synchronizes with
    /// every Release before the value it reads, not only with the latest.
    state: AtomicU32,
    /// Initialized from the head position up to the tail position.
    slots: [UnsafeCell<MaybeUninit<T>>; N],
}

// SAFETY: the state gives each slot to one end at a time, and each end to one holder. A `&T`
// comes only from a slot guard, which is `Sync` only if `T` is, or from `peek`, which asks for that.
unsafe impl<T: Send, const N: usize> Sync for Ring<T, N> {}
impl<T, const N: usize> Unpin for Ring<T, N> {}
impl<T, const N: usize> UnwindSafe for Ring<T, N> {}
impl<T, const N: usize> RefUnwindSafe for Ring<T, N> {}

impl<T, const N: usize> Ring<T, N> {
    /// Makes an empty ring.
    ///
    /// ```
    /// use ringlane::ring::packed::Ring;
    ///
    /// static RING: Ring<u32, 3> = Ring::new();
    /// assert_eq!(size_of_val(&RING), 4 + 3 * 4);
    /// ```
    ///
    /// `N` must be from 1 to [`MAX_CAPACITY`], or the program does not build:
    ///
    /// ```compile_fail,E0080
    /// static RING: ringlane::ring::packed::Ring<u32, 0> = ringlane::ring::packed::Ring::new();
    /// ```
    ///
    /// ```compile_fail,E0080
    /// let ring = ringlane::ring::packed::Ring::<u32, 16_385>::new();
    /// ```
    #[cfg(not(ringlane_loom))]
    pub const fn new() -> Self {
        const { check_capacity(N) };
        let slots = [const { UnsafeCell::new(MaybeUninit::uninit()) }; N];
        Self { state: AtomicU32::new(0), slots }
    }

    /// Makes an empty ring. loom's primitives cannot be made in a `const fn`.
    #[cfg(ringlane_loom)]
    pub fn new() -> Self {
        const { check_capacity(N) };
        let slots = core::array::from_fn(|_| UnsafeCell::new(MaybeUninit::uninit()));
        Self { state: AtomicU32::new(0), slots }
    }

    /// Claims the end that pushes, or returns `None` while someone else holds it.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<u8, 4>::new();
    /// let producer = ring.producer().unwrap();
    /// assert!(ring.producer().is_none());
    /// drop(producer);
    /// assert!(ring.producer().is_some());
    /// ```
    #[inline]
    pub fn producer(&self) -> Option<Producer<'_, T, N>> {
        Producer::claim(self)
    }

    /// Claims the end that pops, or returns `None` while someone else holds it.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<u8, 4>::new();
    /// ring.producer().unwrap().try_push(7).unwrap();
    /// assert_eq!(ring.consumer().unwrap().try_pop(), Some(7));
    /// ```
    #[inline]
    pub fn consumer(&self) -> Option<Consumer<'_, T, N>> {
        Consumer::claim(self)
    }

    /// Whether the ring held no value at some instant. Either end may have moved since.
    ///
    /// ```
    /// assert!(ringlane::ring::packed::Ring::<u8, 4>::new().is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.occupied().is_none()
    }

    /// Whether the ring held `N` values at some instant. Either end may have moved since.
    ///
    /// ```
    /// let ring = ringlane::ring::packed::Ring::<u8, 1>::new();
    /// ring.producer().unwrap().try_push(7).unwrap();
    /// assert!(ring.is_full());
    /// ```
    #[inline]
    pub fn is_full(&self) -> bool {
        self.vacant().is_none()
    }

    /// The most values that the ring can hold: `N`.
    ///
    /// ```
    /// assert_eq!(ringlane::ring::packed::Ring::<u8, 3>::new().capacity(), 3);
    /// ```
    #[inline]
    pub const fn capacity(&self) -> usize {
        N
    }

    /// Takes `half` for the caller, unless it is taken.
    #[inline]
    fn claim(&self, half: Half) -> bool {
        // Relaxed: every use of a slot starts with the Acquire in `positions`, which comes later.
        self.state.fetch_or(half.claimed(), Relaxed) & half.claimed() == 0
    }

    /// # Safety
    ///
    /// The caller must hold `half`, and not use it again.
    #[inline]
    unsafe fn release(&self, half: Half) {
        // Release: pairs with the next holder's `positions`, which hands it a slot that this holder
        // used and did not commit.
        self.state.fetch_and(!half.claimed(), Release);
    }

    /// The head and the tail.
    #[inline]
    fn positions(&self) -> (Word, Word) {
        // Acquire: pairs with `advance` and `release`. A holder always reads its own position
        // exactly; a stale read of the other only shows fewer slots as its own.
        let state = self.state.load(Acquire);
        (Half::Consumer.position(state), Half::Producer.position(state))
    }

    #[inline]
    fn len(&self) -> usize {
        let (head, tail) = self.positions();
        position::distance::<N>(head, tail)
    }

    /// The position to fill next, unless the ring is full.
    #[inline]
    fn vacant(&self) -> Option<Word> {
        let (head, tail) = self.positions();
        (tail != (head + position::lap::<N>()) & POSITION).then_some(tail)
    }

    /// The position to empty next, unless the ring is empty.
    #[inline]
    fn occupied(&self) -> Option<Word> {
        let (head, tail) = self.positions();
        (head != tail).then_some(head)
    }

    #[inline]
    fn slot(&self, position: Word) -> &UnsafeCell<MaybeUninit<T>> {
        &self.slots[position::index::<N>(position)]
    }

    /// Gives the slot at `from` to the other end.
    ///
    /// # Safety
    ///
    /// The caller must hold `half`, whose position is `from`, and have filled or emptied the slot.
    #[inline]
    unsafe fn advance(&self, half: Half, from: Word) {
        // Flipping the bits that differ cannot carry into the other half, and needs no retry.
        let flips = (from ^ position::after::<N>(from)) & POSITION;
        // Release: pairs with the other end's `positions`, so that this use of the slot is over.
        self.state.fetch_xor((flips as u32) << half as u32, Release);
    }

    /// # Safety
    ///
    /// The caller must be the only one popping.
    #[inline]
    unsafe fn pop(&self) -> Option<T> {
        let head = self.occupied()?;
        // SAFETY: the slot holds a value. Advancing prevents a second read.
        let value = self.slot(head).with(|cell| unsafe { cell.read().assume_init() });
        // SAFETY: the caller is the consumer, and its slot is now empty.
        unsafe { self.advance(Half::Consumer, head) };
        Some(value)
    }
}

impl<T, const N: usize> Default for Ring<T, N> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T, const N: usize> Drop for Ring<T, N> {
    fn drop(&mut self) {
        // SAFETY: the ring is borrowed exclusively, so no consumer is in use.
        drain(|| unsafe { self.pop() });
    }
}

impl<T, const N: usize> fmt::Debug for Ring<T, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ring").field("capacity", &N).finish_non_exhaustive()
    }
}
