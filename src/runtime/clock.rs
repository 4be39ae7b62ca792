//! Reading tokio's clock, or the system's outside a runtime.

use core::time::Duration;
use std::{sync::LazyLock, time::Instant};

use crate::sync::MODEL;

/// Whether reading a clock could panic, or would only hinder a model.
const HAS_NO_CLOCK: bool = MODEL || cfg!(target_family = "wasm");

/// A reading of the clock. Where there may be none, no time passes between two.
#[derive(Clone, Copy, Default)]
pub(crate) struct Moment(Option<Instant>);

impl Moment {
    pub(crate) fn now() -> Self {
        Self(if HAS_NO_CLOCK { None } else { Some(super::now()) })
    }

    /// It is zero if `earlier` is not. A paused clock may be behind another thread's.
    pub(crate) fn since(self, earlier: Self) -> Duration {
        match (self.0, earlier.0) {
            (Some(this), Some(earlier)) => this.saturating_duration_since(earlier),
            _ => Duration::ZERO,
        }
    }
}

/// Ticks of `nanos`, from an arbitrary start. They wrap, and stand still where there may be no clock.
pub(crate) fn ticks(nanos: usize) -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    if HAS_NO_CLOCK {
        return 0;
    }
    let start = *START;
    let now = super::now();
    // A paused clock may be behind the start. One of these two is zero.
    let after = (now - start).as_nanos() as i64;
    let before = (start - now).as_nanos() as i64;
    after.wrapping_sub(before).div_euclid(nanos as i64) as u64
}
