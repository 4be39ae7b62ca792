//! How long an offer outlasts the attempts to withdraw it.
//!
//! A waiter that has vanished cannot be told from one that is slow. So a first offer can be withdrawn
//! at once, and a waiter earns more time only by coming back to find its offer gone.

use std::{sync::LazyLock, time::Instant};

use crate::sync::MODEL;

/// A grace of more attempts than this also ends with the clock, since attempts may be far apart.
const UNTIMED: u16 = 32;
const MILLISECONDS: u16 = 10;

pub(super) struct Grace {
    /// The attempts that are still to fail.
    attempts: u16,
    started: u16,
}

impl Grace {
    /// None at first, and then 2, 8, 32 and so on, up to 32,768.
    #[inline]
    pub(super) fn after(losses: u8) -> Self {
        Self { attempts: ((1_u32 << (2 * losses.min(8))) / 2) as u16, started: 0 }
    }

    #[inline]
    pub(super) fn is_any(&self) -> bool {
        self.attempts > 0
    }

    #[inline]
    pub(super) fn start(&mut self) {
        if self.attempts > UNTIMED {
            self.started = now() | 1;
        }
    }

    /// Counts an attempt to withdraw the offer, and returns whether it fails.
    pub(super) fn spend(&mut self) -> bool {
        let is_late = self.started != 0 && (now() | 1).wrapping_sub(self.started) > MILLISECONDS;
        let fails = self.is_any() && !is_late;
        self.attempts -= u16::from(fails);
        fails
    }
}

/// The low bits of a count of milliseconds. It stands still where there may be no clock.
#[cold]
fn now() -> u16 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    if MODEL || cfg!(target_family = "wasm") { 0 } else { START.elapsed().as_millis() as u16 }
}
