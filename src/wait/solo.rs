//! A cell for the waker of a side that has only one waiter.
//!
//! ```text
//!         waiter stores its waker           a waker wins the swap
//!  IDLE ---------------------------> PARKED ---------------------> TAKEN
//!   ^ <---------------------------                                   |
//!   |     waiter takes it back                     it has the waker  |
//!   +----------------------------------------------------------------+
//! ```
//!
//! The waiter owns the cell in `IDLE`, the thread that swapped owns it in `TAKEN`, and nobody
//! touches it in `PARKED`. The state doubles as the "parked" flag, so a park and its wake cost one
//! locked instruction here, where `AtomicWaker` behind a flag costs four.

use core::{pin::Pin, task::Waker};

use super::{Census, Need, Parked, Parking};
use crate::sync::{
    UnsafeCell,
    atomic::{
        AtomicBool, AtomicU8, AtomicU64,
        Ordering::{Acquire, Relaxed, Release, SeqCst},
    },
};

const IDLE: u8 = 0;
const PARKED: u8 = 1;
const TAKEN: u8 = 2;

/// Parking for one waiter.
///
/// With `LINGER`, the waker stays registered when its future is dropped. tokio's receiver does
/// that, and code that makes a new `recv` future on each poll relies on it.
#[derive(Default)]
pub(crate) struct Solo<const LINGER: bool> {
    state: AtomicU8,
    waker: UnsafeCell<Option<Waker>>,
    /// Whether the waker only lingers. This and `parks` feed the census and nothing else, so their
    /// `Relaxed` accesses pair with nothing.
    lingering: AtomicBool,
    parks: AtomicU64,
}

// SAFETY: `state` gives the cell to one thread at a time, and a `Waker` is `Send`.
unsafe impl<const LINGER: bool> Sync for Solo<LINGER> {}

impl<const LINGER: bool> Solo<LINGER> {
    /// Takes the waker if one is registered.
    #[inline]
    fn take(&self) -> Option<Waker> {
        // Acquire pairs with the store of `PARKED`. After a failure, someone else is waking the
        // waiter, or it is awake and will look at the ring again.
        self.state.compare_exchange(PARKED, TAKEN, Acquire, Relaxed).ok()?;
        // SAFETY: the swap to `TAKEN` gave this thread the cell.
        let waker = self.waker.with_mut(|cell| unsafe { (*cell).take() });
        // Release pairs with the load in `park`.
        self.state.store(IDLE, Release);
        waker
    }
}

impl<const LINGER: bool> Parking for Solo<LINGER> {
    const QUEUES: bool = false;
    type Node = ();

    #[inline]
    fn node(_: Need) {}

    #[inline]
    fn is_served((): &()) -> bool {
        false
    }

    #[inline]
    fn is_occupied(&self) -> bool {
        // SeqCst, after a `SeqCst` claim, pairs with the fence that follows `park`.
        self.state.load(SeqCst) == PARKED
    }

    #[inline]
    unsafe fn park(&self, _: Pin<&()>, waker: &Waker) -> Parked {
        let old = if self.is_occupied() { self.take() } else { None };
        let is_new_wait = old.is_none() || self.lingering.load(Relaxed);
        // Foreign code, a clone and a drop, runs while the cell is empty or after it is published.
        let (new, old) = match old {
            Some(old) if old.will_wake(waker) => (old, None),
            old => (waker.clone(), old),
        };
        // Acquire pairs with the store of `IDLE` in `take`: that thread is done with the cell.
        if self.state.load(Acquire) != IDLE {
            return Parked::Contended;
        }
        // SAFETY: in `IDLE` the cell belongs to the one waiter, which is the caller. It is empty.
        self.waker.with_mut(|cell| unsafe { cell.write(Some(new)) });
        self.lingering.store(false, Relaxed);
        self.parks.store(self.parks.load(Relaxed) + u64::from(is_new_wait), Relaxed);
        // Release pairs with the swap in `take`.
        self.state.store(PARKED, Release);
        drop(old);
        Parked::Yes
    }

    #[inline]
    unsafe fn leave(&self, _: Pin<&()>) -> (usize, Option<Waker>) {
        if !self.is_occupied() {
            return (0, None);
        }
        if LINGER {
            self.lingering.store(true, Relaxed);
            return (0, None);
        }
        (0, self.take())
    }

    #[inline]
    fn serve(&self, _: impl FnMut(Need) -> Option<usize>) {
        self.wake_all();
    }

    #[inline]
    fn wake_all(&self) {
        if let Some(waker) = self.take() {
            waker.wake();
        }
    }

    #[inline]
    fn exclusive<R>(&self, f: impl FnOnce() -> R) -> R {
        f()
    }

    fn census(&self) -> Census {
        let is_waiting = self.is_occupied() && !self.lingering.load(Relaxed);
        Census { now: usize::from(is_waiting), ever: self.parks.load(Relaxed) }
    }
}
