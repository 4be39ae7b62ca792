//! Whether a side spins, or stays awake, when it could sleep.
//!
//! Both are paid for from the side's *funds*. Between two spins that succeed, it earns the time that
//! it spent on other work, and a little for each message. So a side that is busy half the time may
//! spin for the other half, and one that mostly waits runs out. It then just parks for a while.
//!
//! All of this is advice. The `Relaxed` accesses pair with nothing, and updates may be lost.

use core::sync::atomic::{AtomicBool, AtomicU8, AtomicU16, Ordering::Relaxed};

use super::{Throttle, clock};
use crate::sync::{SPIN_LIMIT, pause};

/// Funds and times are counted in ticks of this many nanoseconds. Staying awake once costs a tick.
const TICK: u128 = 8;
/// The ticks that a spin-loop hint is taken to last, and a whole spin.
const HINT: u32 = 4;
const SPIN: u32 = SPIN_LIMIT * HINT;

/// Enough to stay awake until another worker has been woken.
const FIRST_FUNDS: u32 = SPIN;
const MOST_FUNDS: u32 = 16 * SPIN;
/// It takes many good spins to make up for a bad habit, not one long pause.
const MOST_EARNINGS: u32 = 2 * SPIN;

/// What each message earns, and what a channel's fill of them earns for the park that it is spared.
const PER_MESSAGE: u32 = HINT;
const PER_FILL: u32 = 6 * HINT;

/// How often a side stays awake for one look at whether that is of any use.
const STAYS_PER_LOOK: u8 = 32;

/// One side's record of its waits.
pub(crate) struct Spinner {
    throttle: Throttle,
    funds: AtomicU16,
    /// Whether the last spin succeeded. If so, the low bits of its position and of the time it ended.
    is_on_a_run: AtomicBool,
    position: AtomicU16,
    ended: AtomicU16,
    /// Whether this side has woken the other since its own last wait.
    has_woken: AtomicBool,
    stays_left: AtomicU8,
    /// The channel's capacity, as a power of two and rounded down.
    size: u8,
}

impl Spinner {
    #[inline]
    pub(crate) fn new(capacity: usize) -> Self {
        let (throttle, is_on_a_run, position, ended, has_woken, stays_left) = Default::default();
        let funds = AtomicU16::new(FIRST_FUNDS as u16);
        let size = capacity.ilog2().min(u8::BITS) as u8;
        Self { throttle, funds, is_on_a_run, position, ended, has_woken, stays_left, size }
    }

    #[inline]
    pub(crate) fn note_wake(&self) {
        self.has_woken.store(true, Relaxed);
    }

    /// Whether this side has woken the other since it last asked.
    #[inline]
    pub(crate) fn take_wake(&self) -> bool {
        // The other side may be watching this cache line, so it is written only for a change.
        let has_woken = self.has_woken.load(Relaxed);
        if has_woken {
            self.has_woken.store(false, Relaxed);
        }
        has_woken
    }

    /// Counts a wait, and says whether it may spin or stay awake.
    #[inline]
    pub(crate) fn is_paying(&self) -> bool {
        self.throttle.is_paying()
    }

    /// Whether the other side was running a moment ago, so that there is no need to ask where.
    #[inline]
    pub(crate) fn is_on_a_run(&self) -> bool {
        self.is_on_a_run.load(Relaxed)
    }

    /// Makes one spin at `position`, and returns whether `is_ready` came true.
    #[inline]
    pub(crate) fn spin_until(&self, position: u64, is_ready: impl Fn() -> bool) -> bool {
        let started = (clock::now().as_nanos() / TICK) as u16;
        // A look costs the other side its cache line, so the more slots that could get through
        // meanwhile, the longer it is left alone.
        let gap = ((1 << self.size) / 4).clamp(1, SPIN_LIMIT);
        let look = |_: &u32| {
            pause(gap);
            is_ready()
        };
        let looks = (1..=SPIN_LIMIT / gap).find(look);
        self.settle(position as u16, started, looks.map(|looks| looks * gap * HINT));
        looks.is_some()
    }

    /// Accounts for a spin that succeeded after `ticks`, or failed.
    #[inline]
    fn settle(&self, position: u16, started: u16, ticks: Option<u32>) {
        let Some(ticks) = ticks else {
            self.is_on_a_run.store(false, Relaxed);
            return self.pay(0, SPIN);
        };
        let moved = position.wrapping_sub(self.position.load(Relaxed));
        // It is negative if hints are shorter than they are taken to be.
        let worked = started.wrapping_sub(self.ended.load(Relaxed)) as i16;
        let worked = if self.is_on_a_run() { worked.max(0) as u32 } else { 0 };
        let earned = u32::from(moved) * (PER_MESSAGE + (PER_FILL >> self.size)) + worked;
        self.is_on_a_run.store(true, Relaxed);
        self.position.store(position, Relaxed);
        self.ended.store(started.wrapping_add(ticks as u16), Relaxed);
        self.pay(earned.min(MOST_EARNINGS), ticks);
    }

    /// Pays for staying awake once, unless the last answer of `is_useful` was no.
    #[inline]
    pub(crate) fn may_stay_awake(&self, is_useful: impl FnOnce() -> bool) -> bool {
        let stays = match self.stays_left.load(Relaxed) {
            0 if is_useful() => STAYS_PER_LOOK,
            stays => stays,
        };
        if stays == 0 {
            self.give_up();
            return false;
        }
        self.stays_left.store(stays - 1, Relaxed);
        self.pay(0, 1);
        true
    }

    #[inline]
    fn pay(&self, earned: u32, cost: u32) {
        let funds = (u32::from(self.funds.load(Relaxed)) + earned).saturating_sub(cost);
        if funds == 0 {
            return self.give_up();
        } else if funds >= MOST_FUNDS {
            self.throttle.record(true);
        }
        self.funds.store(funds.min(MOST_FUNDS) as u16, Relaxed);
    }

    #[cold]
    fn give_up(&self) {
        self.throttle.record(false);
        self.funds.store(FIRST_FUNDS as u16, Relaxed);
        self.is_on_a_run.store(false, Relaxed);
        self.stays_left.store(0, Relaxed);
    }
}

#[cfg(all(test, not(any(ringlane_loom, ringlane_shuttle))))]
mod tests {
    use super::*;

    const WAITS: u32 = 100_000;

    /// The waits that spin, if each comes a message and `worked` ticks after the last, and its spin
    /// would succeed after `ticks`.
    fn spins(capacity: usize, worked: u32, ticks: Option<u32>) -> u32 {
        let (spinner, period) = (Spinner::new(capacity), worked + ticks.unwrap_or(SPIN));
        let spin = |&wait: &u32| {
            let is_paying = spinner.is_paying();
            if is_paying {
                spinner.settle(wait as u16, (wait * period) as u16, ticks);
            }
            is_paying
        };
        (0..WAITS).filter(spin).count() as u32
    }

    #[test]
    fn a_side_that_works_as_long_as_it_waits_keeps_spinning() {
        assert!(spins(32, 40, Some(40)) > WAITS - 100);
    }

    #[test]
    fn a_side_that_mostly_waits_seldom_spins() {
        assert!(spins(32, 4, Some(40)) < WAITS / 25);
    }

    #[test]
    fn a_smaller_channel_is_worth_a_longer_wait() {
        assert!(spins(1, 4, Some(24)) > WAITS - 100);
        assert!(spins(32, 4, Some(24)) < WAITS / 20);
    }

    #[test]
    fn idle_time_earns_nothing() {
        assert!(spins(32, 10_000, None) < WAITS / 500);
    }

    #[test]
    fn staying_awake_in_vain_becomes_rare() {
        let stays = |is_useful| {
            let spinner = Spinner::new(1);
            let stay = |_: &u32| spinner.is_paying() && spinner.may_stay_awake(|| is_useful);
            (0..WAITS).filter(stay).count() as u32
        };
        assert_eq!(stays(false), 0);
        assert!((FIRST_FUNDS..WAITS / 4).contains(&stays(true)));
    }
}
