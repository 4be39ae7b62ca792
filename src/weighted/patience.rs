//! How long a `Sink` that has lost its place, and come back, holds off the senders that fit.
//!
//! It withstands a number of pushes, counted afresh whenever weight comes back. So it gets in while the
//! receivers keep up a pace, and one that has vanished holds others up only briefly.
//!
//! This guards no memory. So the `Relaxed` accesses pair with nothing, and an update may be lost.

use core::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use crate::{runtime, sync::MODEL};

const PUSHES: u32 = if MODEL { 1 } else { 128 };

/// Patience also ends with the clock, since pushes may be far apart.
const LONGEST_NANOS: u64 = 10_000_000;

/// The patience of whichever `Sink` is at the front of a quota's line.
#[derive(Default)]
pub(super) struct Patience {
    pushes_left: AtomicU32,
    since: AtomicU64,
}

impl Patience {
    pub(super) fn begin(&self) {
        self.pushes_left.store(PUSHES, Relaxed);
        self.since.store(runtime::ticks(1), Relaxed);
    }

    /// Begins it again, unless it has ended.
    pub(super) fn extend(&self) {
        if self.is_left() {
            self.begin();
        }
    }

    pub(super) fn end(&self) {
        self.pushes_left.store(0, Relaxed);
    }

    /// Counts a push, and returns whether it fails.
    pub(super) fn withstands_push(&self) -> bool {
        let is_left = self.is_left();
        let pushes_left = self.pushes_left.load(Relaxed).saturating_sub(1);
        self.pushes_left.store(pushes_left, Relaxed);
        is_left
    }

    fn is_left(&self) -> bool {
        let age = runtime::ticks(1).wrapping_sub(self.since.load(Relaxed));
        self.pushes_left.load(Relaxed) > 0 && age < LONGEST_NANOS
    }
}
