//! Whether a side spins before it parks.
//!
//! Spins are paid for from the side's *funds*. Between two that succeed, it earns most of the time
//! that it spent on other work, and a little for each message. So a side that is mostly busy may spin
//! for the rest of its time, and one that mostly waits runs out. It then just parks for a while.
//!
//! Cache misses look like work. So a pair that was timed on one thread also earns no more than the
//! time that it saves by being on two.
//!
//! All of this is advice. The `Relaxed` accesses pair with nothing, and updates may be lost.

use core::{
    sync::atomic::{AtomicBool, AtomicU16, Ordering::Relaxed},
    time::Duration,
};

use super::{Handovers, Throttle, clock};
use crate::sync::{SPIN_LIMIT, pause};

/// Funds are counted in spin-loop hints, which are taken to last this many nanoseconds.
const HINT: u128 = 32;

const SPIN: i32 = SPIN_LIMIT as i32;
const FIRST_FUNDS: i32 = SPIN;
const MOST_FUNDS: i32 = 16 * SPIN;

/// What the messages that would pass between two parks earn for sparing one, on top of a hint each.
const PER_PARK: i32 = 8;

/// Times any number of messages that a `u16` counts, this fits an `i32`.
const LONGEST_CYCLE: u16 = i16::MAX as u16;

/// One side's record of its spins.
pub(crate) struct Spinner {
    throttle: Throttle,
    funds: AtomicU16,
    /// Whether the last spin succeeded, and the low bits of the time at which it did.
    is_on_a_run: AtomicBool,
    ended: AtomicU16,
    /// The low bits of the position at that spin, or at the last `restart`.
    position: AtomicU16,
    /// The messages between two parks on one thread. The first guess is the capacity.
    stride: AtomicU16,
    /// The hints that those take there, or zero if that is not known.
    cycle: AtomicU16,
    /// Spin-loop hints between looks. A look costs the other side its cache line, so the more slots
    /// that could get through meanwhile, the longer it is left alone.
    gap: u8,
}

impl Spinner {
    #[inline]
    pub(crate) fn new(capacity: usize) -> Self {
        let (throttle, is_on_a_run, ended, position, cycle) = Default::default();
        let (funds, stride) =
            ((FIRST_FUNDS as u16).into(), u16::try_from(capacity).unwrap_or(u16::MAX).into());
        let gap = (capacity / 4).clamp(1, SPIN_LIMIT as usize) as u8;
        Self { throttle, funds, is_on_a_run, ended, position, stride, cycle, gap }
    }

    /// Counts a wait, and says whether it may spin.
    #[inline]
    pub(crate) fn may_spin(&self, is_apart: impl FnOnce() -> bool) -> bool {
        self.is_on_a_run() || is_apart() && self.throttle.is_paying()
    }

    /// Whether the other side was running a moment ago, so that there is no need to ask where.
    #[inline]
    fn is_on_a_run(&self) -> bool {
        self.is_on_a_run.load(Relaxed)
    }

    /// For a side that parks at `position` on the same thread as the other, before it restarts.
    pub(crate) fn measure_stride(&self, position: u64, capacity: usize) {
        // An attempt's first park counts from long ago, which gives the first guess again.
        let stride = usize::from(self.move_to(position)).clamp(1, capacity);
        self.stride.store(stride as u16, Relaxed);
    }

    /// For a side that parks at `position` in the hope of another thread, after handovers at this
    /// `pace`: lets its next wait spin.
    pub(crate) fn restart(&self, position: u64, pace: Duration) {
        self.move_to(position);
        // A stall can only make handovers look slower than they are, so the least time is kept.
        let known = Some(self.cycle.load(Relaxed)).filter(|&cycle| cycle > 0);
        let most = known.unwrap_or(LONGEST_CYCLE).into();
        self.cycle.store((2 * pace.as_nanos() / HINT).clamp(1, most) as u16, Relaxed);
        self.throttle.resume();
    }

    /// Spins at `position` for up to `limit` hints, and returns whether `is_ready` came true.
    #[inline]
    pub(crate) fn spin_until(
        &self,
        position: u64,
        limit: u32,
        is_ready: impl Fn() -> bool,
    ) -> bool {
        let started = (clock::now().as_nanos() / HINT) as u16;
        let gap = u32::from(self.gap);
        let look = |_: &u32| {
            pause(gap);
            is_ready()
        };
        let looks = (1..=limit / gap).find(look);
        self.settle(position, started, looks.map(|looks| looks * gap));
        looks.is_some()
    }

    /// Accounts for a spin that succeeded after `hints`, or failed.
    #[inline]
    fn settle(&self, position: u64, started: u16, hints: Option<u32>) {
        let Some(hints) = hints else {
            self.is_on_a_run.store(false, Relaxed);
            return self.add(-SPIN);
        };
        // It is negative if hints are shorter than they are taken to be, or after a millisecond.
        let worked = started.wrapping_sub(self.ended.load(Relaxed)) as i16;
        let worked = if self.is_on_a_run() { worked.max(0).into() } else { 0 };
        let earned = self.earnings(self.move_to(position).into(), worked);
        self.is_on_a_run.store(true, Relaxed);
        self.ended.store(started.wrapping_add(hints as u16), Relaxed);
        // No one gap between spins decides much.
        self.add((earned - hints as i32).clamp(-SPIN / 2, SPIN));
    }

    /// What `moved` messages earn, that took `worked` hints apart from the spin.
    #[inline]
    fn earnings(&self, moved: i32, worked: i32) -> i32 {
        let (stride, cycle) = (self.stride.load(Relaxed), self.cycle.load(Relaxed));
        let per_stride = |hints: i32| hints * moved / i32::from(stride);
        let earned = worked - worked / 4 + moved + per_stride(PER_PARK);
        // A second core has to save an eighth of the time at least.
        let saved = || per_stride((cycle - cycle / 8).into()) - worked;
        if cycle == 0 { earned } else { earned.min(saved()) }
    }

    /// Returns the messages since the last position.
    #[inline]
    fn move_to(&self, position: u64) -> u16 {
        let moved = (position as u16).wrapping_sub(self.position.load(Relaxed));
        self.position.store(position as u16, Relaxed);
        moved
    }

    #[inline]
    fn add(&self, change: i32) {
        let funds = i32::from(self.funds.load(Relaxed)) + change;
        if funds <= 0 {
            return self.give_up();
        } else if funds >= MOST_FUNDS {
            self.throttle.record(true);
            Handovers::with(Handovers::note_success);
        }
        self.funds.store(funds.min(MOST_FUNDS) as u16, Relaxed);
    }

    #[cold]
    fn give_up(&self) {
        self.throttle.record(false);
        self.funds.store(FIRST_FUNDS as u16, Relaxed);
        self.is_on_a_run.store(false, Relaxed);
        // The work may have become heavier since it was timed.
        let cycle = self.cycle.load(Relaxed);
        self.cycle.store((cycle + cycle.div_ceil(16)).min(LONGEST_CYCLE), Relaxed);
        Handovers::with(Handovers::note_setback);
    }
}

#[cfg(all(test, not(any(ringlane_loom, ringlane_shuttle))))]
mod tests {
    use super::*;

    const WAITS: u32 = 100_000;

    /// The waits that spin, if each comes a message and `worked` hints after the last, and its spin
    /// would succeed after `hints`.
    fn spins(capacity: usize, worked: u32, hints: Option<u32>) -> u32 {
        let (spinner, period) = (Spinner::new(capacity), worked + hints.unwrap_or(SPIN_LIMIT));
        let spin = |&wait: &u32| {
            let is_paying = spinner.throttle.is_paying();
            if is_paying {
                spinner.settle(wait.into(), (wait * period) as u16, hints);
            }
            is_paying
        };
        (0..WAITS).filter(spin).count() as u32
    }

    #[test]
    fn a_side_that_mostly_works_keeps_spinning() {
        assert!(spins(32, 20, Some(10)) > WAITS - 100);
    }

    #[test]
    fn a_side_that_mostly_waits_seldom_spins() {
        assert!(spins(32, 1, Some(10)) < WAITS / 25);
    }

    #[test]
    fn a_smaller_channel_is_worth_a_longer_wait() {
        assert!(spins(1, 1, Some(6)) > WAITS - 100);
        assert!(spins(32, 1, Some(6)) < WAITS / 20);
    }

    #[test]
    fn a_pair_that_was_as_fast_on_one_thread_stops_spinning() {
        let keeps_spinning = |nanos_on_one_thread: u64| {
            let spinner = Spinner::new(32);
            spinner.restart(0, Duration::from_nanos(32 * nanos_on_one_thread / 2));
            // A message takes 30 hints, or 960 ns.
            (1..100).all(|wait| {
                spinner.settle(wait.into(), 30 * wait, Some(10));
                spinner.throttle.is_paying()
            })
        };
        assert_eq!([960, 1280].map(keeps_spinning), [false, true]);
    }

    #[test]
    fn idle_time_earns_nothing() {
        assert!(spins(32, 10_000, None) < WAITS / 500);
    }
}
