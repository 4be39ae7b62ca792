//! The time, for decisions that are still sound without it.

use core::time::Duration;
use std::{sync::LazyLock, time::Instant};

use crate::sync::MODEL;

/// The time since the first call. It stands still where there may be no clock.
#[inline(never)]
pub(super) fn now() -> Duration {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    if MODEL || cfg!(target_family = "wasm") { Duration::ZERO } else { START.elapsed() }
}
