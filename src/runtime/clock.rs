//! Reading tokio's clock, or the system's outside a runtime.

use std::{sync::LazyLock, time::Instant};

use crate::sync::MODEL;

/// Ticks of `nanos`, from an arbitrary start. They wrap, and stand still where there may be no clock.
pub(crate) fn ticks(nanos: usize) -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    if MODEL || cfg!(target_family = "wasm") {
        return 0;
    }
    let start = *START;
    let now = super::now();
    // A paused clock may be behind the start. One of these two is zero.
    let after = (now - start).as_nanos() as i64;
    let before = (start - now).as_nanos() as i64;
    after.wrapping_sub(before).div_euclid(nanos as i64) as u64
}
