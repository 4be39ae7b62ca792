//! Counting the weight in use, and granting it to a line of senders.
//!
//! No wake-up is lost, by the rule of the [waiting layer](crate::wait): whoever makes room passes a
//! barrier and looks at the line, and whoever joins the line passes one and looks for room.
//!
//! **Sinks.** One may have vanished, so it is granted its weight as an offer. For the same reason,
//! nobody who fits may sleep behind one that does not. Such a sender *pushes* instead, and the `Sink`
//! loses its place. If it is alive it comes back at the front, and is then *patient*: it withstands
//! some pushes, counted afresh whenever room is made. So it gets in while the receivers keep up a pace.

use core::{
    mem,
    panic::{RefUnwindSafe, UnwindSafe},
    sync::atomic::AtomicU64,
};

use crossbeam_utils::CachePadded;

use crate::{
    runtime,
    sync::{Arc, AtomicUsize, MODEL, Relaxed, SeqCst, claim_barrier},
    wait::{Line, Need, Panics, Serve, Withdrawal},
};

// A waiter's `extra` is the number of pushes that it takes to move it.
const IMMOVABLE: u16 = 0;
const IMPATIENT: u16 = 1;
/// It outlasts two of tokio's looks at I/O and timers, which a receiver may be waiting for.
const PATIENT: u16 = 1 + if MODEL { 1 } else { 128 };

/// Patience also ends with the clock, since pushes may be far apart.
const PATIENCE_NANOS: u64 = 10_000_000;

/// A push heeds patience again after moving this many, since a `Sink` may come back as fast as it is moved.
const MOST_MOVED: usize = 64;

/// Why the line is served.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    /// There may be more room.
    Room,
    /// There is no more room, but may be another waiter at the front.
    Change,
    /// A sender fits, and has found others ahead of it.
    Push,
}

pub(super) struct Account {
    /// It rises only to a sum that is within the limit, or from zero. So it cannot overflow.
    used: CachePadded<AtomicUsize>,
    limit: AtomicUsize,
    pub(super) line: Arc<Line>,
    /// When patience was last renewed. It guards no memory, so `Relaxed` pairs with nothing.
    renewed: AtomicU64,
}

// Foreign code runs only while the account is whole.
impl UnwindSafe for Account {}
impl RefUnwindSafe for Account {}

impl Account {
    pub(super) fn new(limit: usize) -> Self {
        Self {
            used: CachePadded::new(AtomicUsize::new(0)),
            limit: AtomicUsize::new(limit),
            line: Arc::new(Line::default()),
            renewed: AtomicU64::new(0),
        }
    }

    #[inline]
    pub(super) fn used(&self) -> usize {
        // SeqCst, after the barrier of a park or of `set_limit`, pairs with `give_back`.
        self.used.load(SeqCst)
    }

    #[inline]
    pub(super) fn limit(&self) -> usize {
        // SeqCst, after the barrier of a park or of `give_back`, pairs with `set_limit`.
        self.limit.load(SeqCst)
    }

    pub(super) fn set_limit(&self, limit: usize) {
        // SeqCst pairs with the fence of a park: this sees the waiter, or the waiter sees the limit.
        let is_higher = self.limit.swap(limit, SeqCst) < limit;
        claim_barrier();
        if is_higher {
            self.serve_if_awaited(Cause::Room);
        }
    }

    /// What would be in use with `weight` more, if that is allowed.
    #[inline]
    fn sum(&self, used: usize, weight: usize) -> Option<usize> {
        used.checked_add(weight).filter(|&sum| used == 0 || sum <= self.limit())
    }

    pub(super) fn fits(&self, weight: usize) -> bool {
        self.sum(self.used(), weight).is_some()
    }

    /// Takes `weight` if it fits, whoever is waiting.
    #[inline]
    fn take(&self, weight: usize) -> bool {
        let mut used = self.used();
        while let Some(sum) = self.sum(used, weight) {
            // SeqCst pairs with `give_back`: the weight's last holder is done with it.
            match self.used.compare_exchange(used, sum, SeqCst, SeqCst) {
                Ok(_) => return true,
                Err(now) => used = now,
            }
        }
        false
    }

    /// The fast path: takes `weight` if it fits and nobody is waiting.
    #[inline]
    pub(super) fn take_quickly(&self, weight: usize) -> bool {
        !self.line.has_waiters() && self.take(weight)
    }

    /// Takes `weight` after the fast path has failed, unless it would have to be waited for.
    #[cold]
    pub(super) fn insist(&self, weight: usize) -> bool {
        loop {
            if self.line.has_waiters() && self.fits(weight) {
                self.push();
            }
            if self.take_quickly(weight) {
                return true;
            } else if !matches!(self.withdraw_offer(), Withdrawal::Done(_)) {
                return false;
            }
        }
    }

    #[inline]
    pub(super) fn give_back(&self, weight: usize) {
        if weight > 0 {
            // SeqCst pairs with the fence of a park: this sees the waiter, or the waiter sees the room.
            self.used.fetch_sub(weight, SeqCst);
            claim_barrier();
            self.serve_if_awaited(Cause::Room);
        }
    }

    /// Gives back weight that was offered to a `Sink`.
    pub(super) fn withdraw_offer(&self) -> Withdrawal {
        let withdrawal =
            if self.line.has_offers() { self.line.withdraw(true) } else { Withdrawal::NoOffer };
        if let Withdrawal::Done(weight) = withdrawal {
            self.give_back(weight);
        }
        withdrawal
    }

    /// What a `Sink` joins the line with, when it has lost its place or its offer `losses` times.
    pub(super) fn need_of_sink(&self, weight: usize, losses: u8) -> Need {
        let extra = match (weight, losses) {
            // Where this does not fit, nothing behind it does.
            (0, _) => IMMOVABLE,
            (_, 0) => IMPATIENT,
            _ => {
                self.renewed.store(runtime::ticks(1), Relaxed);
                PATIENT
            }
        };
        Need { least: weight, extra, may_vanish: true, losses }
    }

    /// Follows whatever may let the oldest waiter in.
    #[inline]
    pub(super) fn serve_if_awaited(&self, cause: Cause) {
        if self.line.has_waiters() {
            self.serve_awaited(cause);
        }
    }

    #[cold]
    #[inline(never)]
    fn serve_awaited(&self, cause: Cause) {
        without_second_panic(|| _ = self.serve(cause));
    }

    /// Serves the line for a sender that fits. Returns whether a patient `Sink` is still in the way.
    pub(super) fn push(&self) -> bool {
        self.serve(Cause::Push)
    }

    /// Grants weight, oldest first, until a waiter does not fit. Returns whether that one is a `Sink`.
    fn serve(&self, cause: Cause) -> bool {
        let (mut has_granted, mut moved, mut is_held_up) = (false, 0, false);
        let mut panics = Panics::default();
        panics.catch(|| {
            self.line.serve(Serve::All, |waiter| {
                if self.take(waiter.least) {
                    (waiter.given, has_granted) = (waiter.least, true);
                    return (true, true);
                } else if waiter.extra == IMMOVABLE {
                    return (false, false);
                }
                // A push that moves one `Sink` moves them all, or two could take turns to block it.
                is_held_up = moved % MOST_MOVED == 0 && self.withstands(&mut waiter.extra, cause);
                moved += 1;
                (!is_held_up, true)
            });
        });
        if is_held_up && (has_granted || cause != Cause::Push) {
            // Any of those behind it may fit now, and must come to push.
            panics.catch(|| self.line.rouse_all());
        }
        panics.resume();
        is_held_up
    }

    /// Whether a `Sink` that does not fit keeps its place. Updates the `pushes` that would move it.
    fn withstands(&self, pushes: &mut u16, cause: Cause) -> bool {
        if *pushes > IMPATIENT {
            let now = runtime::ticks(1);
            if now.wrapping_sub(self.renewed.load(Relaxed)) >= PATIENCE_NANOS {
                *pushes = IMPATIENT;
            } else if cause == Cause::Room {
                self.renewed.store(now, Relaxed);
                *pushes = PATIENT;
            }
        }
        *pushes -= u16::from(cause == Cause::Push);
        *pushes > 0
    }
}

/// Weight that is in use, and that no message in a channel accounts for. Dropping it gives it back.
pub(super) struct Held<'a> {
    pub(super) account: &'a Account,
    pub(super) weight: usize,
}

impl Held<'_> {
    /// Leaves the weight in use, for the caller to account for.
    #[inline]
    pub(super) fn keep(mut self) -> usize {
        mem::take(&mut self.weight)
    }
}

impl Drop for Held<'_> {
    #[inline]
    fn drop(&mut self) {
        self.account.give_back(self.weight);
    }
}

/// Runs a `step` that calls foreign code, and that a destructor may reach while its thread unwinds.
pub(super) fn without_second_panic(step: impl FnOnce()) {
    if std::thread::panicking() { Panics::suppress(step) } else { step() }
}
