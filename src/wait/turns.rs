//! Getting two tasks that take turns on one thread onto two.
//!
//! A *turn* is a wait that follows a wake of another task. tokio keeps a woken task for the worker
//! that woke it, so two tasks that wake each other share a core while others are idle. A task that
//! has yielded can be stolen, though. So now and then a thread makes an *attempt*: for a moment,
//! its tasks park as usual, but also stay awake. If that parts them, spinning keeps them apart.
//!
//! The record belongs to the thread, because both tasks have to join in.

use core::{cell::Cell, ptr, time::Duration};

use super::{Spinner, Throttle, clock};

/// An attempt starts by timing turns, this many at a time, for at least this long.
const TIMED: u32 = 8;
const TIMING: Duration = Duration::from_micros(32);
/// Slower turns may have slept in between, and another worker would be woken for nothing.
const BRISK: Duration = Duration::from_micros(20);

/// It then lasts for long enough that a sleeping worker arrives, less a quarter for each time that a
/// side gives up spinning.
const LENGTH: Duration = Duration::from_micros(100);

#[derive(Clone, Copy)]
enum Attempt {
    None,
    Timing { since: Duration, turns: u32 },
    Wakeful { until: Duration },
}

/// One thread's record of its turns.
pub(crate) struct Turns {
    /// The side that was last woken from here, if no wait has followed. It is only compared.
    woken: Cell<*const Spinner>,
    /// An attempt costs more than a spin, so this backs off further.
    throttle: Throttle<4, 4095>,
    attempt: Cell<Attempt>,
    /// The time that a turn took when that was last measured.
    pace: Cell<Duration>,
}

impl Turns {
    const fn new() -> Self {
        let (woken, attempt) = (Cell::new(ptr::null()), Cell::new(Attempt::None));
        Self { woken, throttle: Throttle::new(), attempt, pace: Cell::new(Duration::ZERO) }
    }

    /// Lends out this thread's record.
    #[inline]
    pub(crate) fn with<R>(f: impl FnOnce(&Self) -> R) -> R {
        std::thread_local!(static TURNS: Turns = const { Turns::new() });
        TURNS.with(f)
    }

    #[inline]
    pub(crate) fn note_wake(&self, side: &Spinner) {
        self.woken.set(side);
    }

    /// Notes a wait on `side`, and says whether it is a turn.
    #[inline]
    pub(crate) fn note_wait(&self, side: &Spinner) -> bool {
        let woken = self.woken.replace(ptr::null());
        !woken.is_null() && !ptr::eq(woken, side)
    }

    /// Counts a turn, and says whether to stay awake. Each attempt asks once whether that `is_useful`.
    #[inline]
    pub(crate) fn stays_awake(&self, is_useful: fn() -> bool) -> bool {
        self.is_attempting() && self.step(clock::now, is_useful)
    }

    #[inline]
    fn is_attempting(&self) -> bool {
        !matches!(self.attempt.get(), Attempt::None) || self.throttle.is_paying()
    }

    #[inline(never)]
    fn step(&self, now: impl FnOnce() -> Duration, is_useful: impl FnOnce() -> bool) -> bool {
        let next = match self.attempt.get() {
            Attempt::None => {
                // It has failed, until a spinner says otherwise.
                self.throttle.record(false);
                Attempt::Timing { since: now(), turns: 1 }
            }
            Attempt::Timing { since, turns } => {
                let now = (turns % TIMED == 0).then(now);
                match now.filter(|&now| now >= since + TIMING) {
                    Some(now) => {
                        self.pace.set((now - since) / turns);
                        let goes_on = self.pace() < BRISK && is_useful();
                        if goes_on {
                            Attempt::Wakeful { until: now + LENGTH }
                        } else {
                            Attempt::None
                        }
                    }
                    // Where the clock stands still, this goes on for ever.
                    None => Attempt::Timing { since, turns: turns.saturating_add(1) },
                }
            }
            wakeful @ Attempt::Wakeful { until } => {
                if now() < until {
                    wakeful
                } else {
                    Attempt::None
                }
            }
        };
        self.attempt.set(next);
        matches!(next, Attempt::Wakeful { .. })
    }

    #[inline]
    pub(crate) fn pace(&self) -> Duration {
        self.pace.get()
    }

    /// Spinning has paid well on this thread, so the next attempt comes sooner.
    #[inline]
    pub(super) fn note_success(&self) {
        self.throttle.record(true);
        self.throttle.resume();
    }

    #[inline]
    pub(super) fn note_setback(&self) {
        if let Attempt::Wakeful { until } = self.attempt.get() {
            self.attempt.set(Attempt::Wakeful { until: until.saturating_sub(LENGTH / 4) });
        }
    }
}

#[cfg(all(test, not(any(ringlane_loom, ringlane_shuttle))))]
mod tests {
    use super::*;

    const TURNS: u32 = 200_000;

    /// How many turns stay awake, if they come at this `pace` and nothing comes of it.
    fn wakeful(pace: Duration, is_useful: bool) -> u32 {
        let turns = Turns::new();
        let stays_awake =
            |&turn: &u32| turns.is_attempting() && turns.step(|| pace * turn, || is_useful);
        (0..TURNS).filter(stays_awake).count() as u32
    }

    #[test]
    fn attempts_that_fail_become_rare() {
        assert!((400..TURNS / 6).contains(&wakeful(LENGTH / 400, true)));
        assert!((10..TURNS / 200).contains(&wakeful(LENGTH / 10, true)));
    }

    #[test]
    fn an_attempt_does_not_outlast_its_burst() {
        let turns = Turns::new();
        let step = |now| turns.step(|| now, || true);
        assert!((0..100).map(Duration::from_micros).any(step));
        assert!(!step(Duration::from_millis(1)));
    }

    #[test]
    fn only_brisk_turns_beside_an_idle_worker_stay_awake() {
        assert_eq!((wakeful(BRISK / 2, false), wakeful(BRISK, true)), (0, 0));
    }
}
