//! Where one waiter parks: an `AtomicWaker` behind a flag.
//!
//! The flag spares the other side the waker's locked instructions while nobody is parked. The
//! waiter raises it after it registers, and a waking thread lowers it before it takes the waker. So
//! it may be up over an empty cell, but is never down over a waker that nobody is about to take.

use core::{mem, task::Waker};

use atomic_waker::AtomicWaker;

use super::{Parks, unwind::Panics};
use crate::{
    lock::Lock,
    sync::{AtomicBool, AtomicU64, MODEL, Relaxed, SeqCst, claim_barrier},
};

pub(crate) struct Cell {
    is_parked: AtomicBool,
    waker: AtomicWaker,
    /// Whether the waker has outlived its wait. This and `parks` only feed `stats`, so their `Relaxed`
    /// accesses pair with nothing.
    is_lingering: AtomicBool,
    parks: AtomicU64,
    /// A waker that panics in `register` leaves an `AtomicWaker` unusable, and `spare` takes over.
    /// The flag is up during that call. It is `Relaxed`, and pairs with nothing: only the waiter uses it.
    is_broken: AtomicBool,
    spare: Lock<Option<Waker>>,
}

impl Default for Cell {
    #[inline]
    fn default() -> Self {
        let waker = AtomicWaker::new();
        if MODEL {
            // Under a model checker, the waker's atomic is made by its first use.
            waker.take();
        }
        Self {
            is_parked: AtomicBool::new(false),
            waker,
            is_lingering: AtomicBool::new(false),
            parks: AtomicU64::new(0),
            is_broken: AtomicBool::new(false),
            spare: Lock::default(),
        }
    }
}

impl Cell {
    #[inline]
    pub(crate) fn is_parked(&self) -> bool {
        // SeqCst, after a `SeqCst` claim, pairs with the swap in `park`.
        self.is_parked.load(SeqCst)
    }

    /// Registers `waker`. The caller must then look again for what it is waiting for.
    #[inline]
    pub(crate) fn park(&self, waker: &Waker) {
        self.register(waker);
        // SeqCst pairs with the other side's claim: that side sees the flag, or the caller's look
        // sees the claim.
        let was_parked = self.is_parked.swap(true, SeqCst);
        claim_barrier();

        if !was_parked || self.is_lingering.load(Relaxed) {
            self.is_lingering.store(false, Relaxed);
            self.parks.store(self.parks.load(Relaxed) + 1, Relaxed);
        }
    }

    /// Wakes the waiter, if there is one.
    #[inline]
    pub(crate) fn wake(&self) {
        self.wake_after(|| {});
    }

    /// The same, and runs `step` between the end of the wait and the wake.
    #[inline]
    pub(crate) fn wake_after(&self, step: impl FnOnce()) {
        let mut panics = Panics::default();
        let waker = self.take_waker();
        step();
        panics.wake(waker);
        panics.resume();
    }

    /// Ends the wait, and drops its waker.
    #[inline]
    pub(crate) fn leave(&self) {
        self.leave_after(|| {});
    }

    /// The same, and runs `step` before that drop.
    #[inline]
    pub(crate) fn leave_after(&self, step: impl FnOnce()) {
        if let Some(waker) = self.take_waker() {
            step();
            Panics::drop_waker(waker);
        }
    }

    /// Ends the wait, but leaves its waker to be woken.
    #[inline]
    pub(crate) fn linger(&self) {
        if self.is_parked() {
            self.is_lingering.store(true, Relaxed);
        }
    }

    pub(crate) fn parks(&self) -> Parks {
        let is_waiting = self.is_parked() && !self.is_lingering.load(Relaxed);
        Parks { now: usize::from(is_waiting), ever: self.parks.load(Relaxed) }
    }

    #[inline]
    fn register(&self, waker: &Waker) {
        if self.is_broken.load(Relaxed) {
            return self.register_spare(waker);
        }
        self.is_broken.store(true, Relaxed);
        self.waker.register(waker);
        self.is_broken.store(false, Relaxed);
    }

    #[inline]
    fn take_waker(&self) -> Option<Waker> {
        if !self.is_parked() {
            return None;
        }
        // Relaxed: the `AtomicWaker`'s own updates put this before the swap of a later `park`.
        self.is_parked.store(false, Relaxed);
        // An empty cell is rare. So this looks at the spare then, and need not see `is_broken`.
        self.waker.take().or_else(|| self.replace_spare(None))
    }

    #[cold]
    fn register_spare(&self, waker: &Waker) {
        let old = self.replace_spare(Some(waker.clone()));
        drop(old);
    }

    #[cold]
    fn replace_spare(&self, waker: Option<Waker>) -> Option<Waker> {
        self.spare.with(|spare| mem::replace(spare, waker))
    }
}
