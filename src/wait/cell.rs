//! Where a side with only one waiter parks: an `AtomicWaker` behind a flag.
//!
//! The flag spares the other side the waker's locked instructions while nobody is parked. The
//! waiter raises it after it registers, and a waking thread lowers it before it takes the waker. So
//! it may be up over an empty cell, but is never down over a waker that nobody is about to take.

use core::{mem, pin::Pin, task::Waker};

use atomic_waker::AtomicWaker;

use super::parking::{Left, Need, Parked, Parking};
use crate::{
    lock::Lock,
    sync::{AtomicBool, AtomicU32, AtomicU64, MODEL, Relaxed, SeqCst, fence},
};

const PARKED: u32 = 1;
const FOLLOWED: u32 = 2;

/// Parking for one waiter.
///
/// With `LINGER`, the waker stays registered when its future is dropped. tokio's receiver does
/// that, and code that makes a new `recv` future on each poll relies on it. Such a cell has no
/// followers.
pub(crate) struct Cell<const LINGER: bool> {
    /// `PARKED` and `FOLLOWED`. Its updates are `Relaxed`: a fence follows those that
    /// raise it, and the `AtomicWaker`'s own updates order the one that lowers `PARKED`.
    flags: AtomicU32,
    waker: AtomicWaker,
    /// Whether the waker only lingers. This and `parks` feed `stats` and nothing else, so their
    /// `Relaxed` accesses pair with nothing.
    is_lingering: AtomicBool,
    parks: AtomicU64,
    /// A waker that panics in `register` leaves an `AtomicWaker` unusable, and `spare` takes over.
    /// The flag is up during that call. It is `Relaxed`, and pairs with nothing: only the waiter uses it.
    is_broken: AtomicBool,
    spare: Lock<Option<Waker>>,
}

impl<const LINGER: bool> Default for Cell<LINGER> {
    fn default() -> Self {
        let waker = AtomicWaker::new();
        if MODEL {
            // Under a model checker, the waker's atomic is made by its first use.
            waker.take();
        }
        let (flags, is_lingering, parks, is_broken, spare) = Default::default();
        Self { flags, waker, is_lingering, parks, is_broken, spare }
    }
}

impl<const LINGER: bool> Cell<LINGER> {
    #[inline]
    fn flags(&self) -> u32 {
        // SeqCst, after a `SeqCst` claim, pairs with the fence in `park`.
        self.flags.load(SeqCst)
    }

    fn is_parked(&self) -> bool {
        self.flags() & PARKED != 0
    }

    fn set_flag(&self, flag: u32, is_set: bool) {
        match is_set {
            _ if LINGER => self.flags.store(u32::from(is_set), Relaxed),
            true => _ = self.flags.fetch_or(flag, Relaxed),
            false => _ = self.flags.fetch_and(!flag, Relaxed),
        }
    }

    #[inline]
    fn register(&self, waker: &Waker) {
        if self.is_broken.load(Relaxed) {
            return drop(self.replace_spare(Some(waker.clone())));
        }
        self.is_broken.store(true, Relaxed);
        self.waker.register(waker);
        self.is_broken.store(false, Relaxed);
    }

    #[cold]
    fn replace_spare(&self, waker: Option<Waker>) -> Option<Waker> {
        self.spare.with(|spare| mem::replace(spare, waker))
    }
}

impl<const LINGER: bool> Parking for Cell<LINGER> {
    type Node = ();
    const IS_LINE: bool = false;

    fn node(_: Need) {}

    fn served_node(_: usize) {
        unreachable!("a cell gives nothing");
    }

    fn is_served((): &()) -> bool {
        false
    }

    fn needs_attention(&self) -> bool {
        self.flags() != 0
    }

    fn set_followed(&self, is_followed: bool) {
        assert!(!LINGER);
        self.set_flag(FOLLOWED, is_followed);
    }

    fn is_followed(&self) -> bool {
        self.flags() & FOLLOWED != 0
    }

    #[inline]
    unsafe fn park(&self, _: Pin<&()>, waker: &Waker) -> Parked {
        self.register(waker);
        // A flag that is still up has had its fence, and whoever lowers it finds this waker.
        let is_parked = self.is_parked();
        if !is_parked || self.is_lingering.load(Relaxed) {
            self.is_lingering.store(false, Relaxed);
            self.parks.store(self.parks.load(Relaxed) + 1, Relaxed);
        }
        if !is_parked {
            self.set_flag(PARKED, true);
            // Pairs with the other side's `SeqCst` claim.
            fence(SeqCst);
        }
        Parked::Yes
    }

    #[inline]
    unsafe fn leave(&self, _: Pin<&()>) -> Left {
        if !LINGER {
            return Left { _waker: self.take_waker(), ..Left::default() };
        } else if self.is_parked() {
            self.is_lingering.store(true, Relaxed);
        }
        Left::default()
    }

    fn wake_all(&self) {
        if let Some(waker) = self.take_waker() {
            waker.wake();
        }
    }

    /// The waker is in `spare` if the cell is broken. This looks there whenever the cell is empty,
    /// which is rare, so that it need not see `is_broken`.
    #[inline]
    fn take_waker(&self) -> Option<Waker> {
        if !self.is_parked() {
            return None;
        }
        self.set_flag(PARKED, false);
        self.waker.take().or_else(|| self.replace_spare(None))
    }

    fn parks(&self) -> (usize, u64) {
        let is_waiting = self.is_parked() && !self.is_lingering.load(Relaxed);
        (usize::from(is_waiting), self.parks.load(Relaxed))
    }
}
