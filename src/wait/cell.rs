//! Where one waiter parks: an `AtomicWaker` behind a flag.
//!
//! The flag spares the other side the waker's locked instructions while nobody is parked. The
//! waiter raises it after it registers, and a waking thread lowers it before it takes the waker. So
//! it may be up over an empty cell, but is never down over a waker that nobody is about to take.
//!
//! A flag that is up also says how many things the waiter wants. The other side may put off its wake
//! until there are that many.

use core::{mem, task::Waker};

use atomic_waker::AtomicWaker;

use super::{Parks, unwind::Panics};
use crate::{
    lock::Lock,
    sync::{AtomicBool, AtomicU32, AtomicU64, MODEL, Relaxed, SeqCst, claim_barrier},
};

pub(crate) struct Cell {
    /// The flag, which is zero when it is down.
    wanted: AtomicU32,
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
            wanted: AtomicU32::new(0),
            waker,
            is_lingering: AtomicBool::new(false),
            parks: AtomicU64::new(0),
            is_broken: AtomicBool::new(false),
            spare: Lock::default(),
        }
    }
}

impl Cell {
    /// What [`wanted`](Self::wanted) says for this many or more.
    pub(crate) const MOST_WANTED: usize = u32::MAX as usize;

    /// How many things the waiter wants, or zero if there is no waiter.
    #[inline]
    pub(crate) fn wanted(&self) -> usize {
        // SeqCst, after a `SeqCst` claim, pairs with the swap in `park_for`.
        self.wanted.load(SeqCst) as usize
    }

    #[inline]
    pub(crate) fn is_parked(&self) -> bool {
        self.wanted() > 0
    }

    /// Registers `waker`. The caller must then look again for what it is waiting for.
    #[inline]
    pub(crate) fn park(&self, waker: &Waker) {
        self.park_for(1, waker);
    }

    /// The same for a waiter that wants `count` things, which is at least one.
    #[inline]
    pub(crate) fn park_for(&self, count: usize, waker: &Waker) {
        debug_assert!(count > 0);
        let wanted = count.min(Self::MOST_WANTED) as u32;
        self.register(waker);
        // SeqCst pairs with the other side's claim: that side sees the flag, or the caller's look
        // sees the claim.
        let was_parked = self.wanted.swap(wanted, SeqCst) > 0;
        claim_barrier();

        if !was_parked || self.is_lingering.load(Relaxed) {
            self.is_lingering.store(false, Relaxed);
            self.parks.store(self.parks.load(Relaxed) + 1, Relaxed);
        }
    }

    /// Wakes the waiter, if there is one.
    #[inline]
    pub(crate) fn wake(&self) {
        if self.is_parked() {
            Panics::wake_one(self.take_waker());
        }
    }

    /// Ends the wait, and drops its waker.
    #[inline]
    pub(crate) fn leave(&self) {
        if self.is_parked() {
            Panics::drop_waker(self.take_waker());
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

    /// Lowers the flag, for a caller that has seen it up. It does no harm if that has come down since.
    #[inline]
    pub(crate) fn take_waker(&self) -> Option<Waker> {
        // Relaxed: the `AtomicWaker`'s own updates put this before the swap of a later `park`.
        self.wanted.store(0, Relaxed);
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
