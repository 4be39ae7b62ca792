//! Getting two tasks that share one thread onto two.
//!
//! A *handover* is a wait that follows a wake of another task. tokio keeps a woken task for the
//! worker that woke it, so two tasks that wake each other share a core while others are idle. A task
//! that has yielded can be stolen, though. So now and then a thread makes an *attempt*: for a moment,
//! its tasks park as usual, but also stay awake. If that parts them, spinning keeps them apart.
//!
//! The record belongs to the thread, because both tasks have to join in.

use core::{cell::Cell, ptr, time::Duration};

use super::{Spinner, Throttle, clock};

/// An attempt starts by timing handovers, this many at a time, for at least this long.
const TIMED: u32 = 8;
const TIMING: Duration = Duration::from_micros(32);
/// Slower handovers may have slept in between, and another worker would be woken for nothing.
const BRISK: Duration = Duration::from_micros(20);

/// It then lasts for long enough that a sleeping worker arrives, less a quarter for each time that a
/// side gives up spinning.
const LENGTH: Duration = Duration::from_micros(100);

#[derive(Clone, Copy)]
enum Attempt {
    None,
    Timing { since: Duration, count: u32 },
    Wakeful { until: Duration },
}

/// One thread's record of its handovers.
pub(crate) struct Handovers {
    /// The side that was last woken from here, if no wait has followed. It is only compared.
    woken: Cell<*const Spinner>,
    /// An attempt costs more than a spin, so this backs off further.
    throttle: Throttle<4, 4095>,
    attempt: Cell<Attempt>,
    /// The time that a handover took when that was last measured.
    pace: Cell<Duration>,
}

impl Handovers {
    const fn new() -> Self {
        let (woken, attempt) = (Cell::new(ptr::null()), Cell::new(Attempt::None));
        Self { woken, throttle: Throttle::new(), attempt, pace: Cell::new(Duration::ZERO) }
    }

    /// Lends out this thread's record.
    #[inline]
    pub(crate) fn with<R>(f: impl FnOnce(&Self) -> R) -> R {
        std::thread_local!(static HANDOVERS: Handovers = const { Handovers::new() });
        HANDOVERS.with(f)
    }

    #[inline]
    pub(crate) fn note_wake(&self, side: &Spinner) {
        self.woken.set(side);
    }

    /// Notes a wait on `side`, and says whether it is a handover.
    #[inline]
    pub(crate) fn note_wait(&self, side: &Spinner) -> bool {
        let woken = self.woken.replace(ptr::null());
        !woken.is_null() && !ptr::eq(woken, side)
    }

    /// Counts a handover, and says whether to stay awake. Each attempt asks once whether that `is_useful`.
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
                Attempt::Timing { since: now(), count: 1 }
            }
            Attempt::Timing { since, count } => {
                let now = (count % TIMED == 0).then(now);
                match now.filter(|&now| now >= since + TIMING) {
                    Some(now) => {
                        self.pace.set((now - since) / count);
                        let goes_on = self.pace() < BRISK && is_useful();
                        if goes_on {
                            Attempt::Wakeful { until: now + LENGTH }
                        } else {
                            Attempt::None
                        }
                    }
                    // Where the clock stands still, this goes on for ever.
                    None => Attempt::Timing { since, count: count.saturating_add(1) },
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

    const HANDOVERS: u32 = 200_000;

    /// How many handovers stay awake, if they come at this `pace` and nothing comes of it.
    fn wakeful(pace: Duration, is_useful: bool) -> u32 {
        let record = Handovers::new();
        let stays_awake =
            |&n: &u32| record.is_attempting() && record.step(|| pace * n, || is_useful);
        (0..HANDOVERS).filter(stays_awake).count() as u32
    }

    #[test]
    fn attempts_that_fail_become_rare() {
        assert!((400..HANDOVERS / 6).contains(&wakeful(LENGTH / 400, true)));
        assert!((10..HANDOVERS / 200).contains(&wakeful(LENGTH / 10, true)));
    }

    #[test]
    fn an_attempt_does_not_outlast_its_burst() {
        let record = Handovers::new();
        let step = |now| record.step(|| now, || true);
        assert!((0..100).map(Duration::from_micros).any(step));
        assert!(!step(Duration::from_millis(1)));
    }

    #[test]
    fn only_brisk_handovers_beside_an_idle_worker_stay_awake() {
        assert_eq!((wakeful(BRISK / 2, false), wakeful(BRISK, true)), (0, 0));
    }
}
