//! How long an offer outlasts the attempts to withdraw it.
//!
//! A waiter that has vanished cannot be told from one that is slow. So a first offer can be withdrawn
//! at once, and a waiter earns more time only by coming back to find its offer gone.

use crate::runtime;

/// A grace also ends with the clock, since attempts may be far apart.
const LONGEST_NANOS: usize = 10_000_000;

/// The nanoseconds in a tick. In a 32-bit word the ticks wrap in 28 minutes, which can at worst leave
/// an old grace to end by its attempts.
const TICK: usize = if usize::BITS < 64 { 100_000 } else { 1 };

/// The attempts that are still to fail, in the low byte, under the tick at which the offer was made.
#[derive(Clone, Copy)]
pub(super) struct GraceLeft(usize);

impl GraceLeft {
    /// None at first, and then 2, 8 and 32 attempts.
    #[inline]
    pub(super) fn after(losses: u8) -> Self {
        Self((1 << (2 * losses.min(3))) / 2)
    }

    pub(super) fn is_any(&self) -> bool {
        self.0 as u8 > 0
    }

    pub(super) fn start(&mut self) {
        if self.is_any() {
            self.0 |= (runtime::ticks(TICK) as usize) << 8;
        }
    }

    /// Counts an attempt to withdraw the offer, and returns whether it fails.
    pub(super) fn spend(&mut self) -> bool {
        if !self.is_any() || self.age() >= LONGEST_NANOS / TICK {
            return false;
        }
        self.0 -= 1;
        true
    }

    /// The ticks since the offer was made.
    fn age(&self) -> usize {
        let now = runtime::ticks(TICK) as usize;
        let start = self.0 >> 8;
        now.wrapping_sub(start) & (usize::MAX >> 8)
    }
}
