//! How long an offer outlasts the attempts to withdraw it.
//!
//! A waiter that has vanished cannot be told from one that is slow. So a first offer can be withdrawn
//! at once, and a waiter earns more time only by coming back to find its offer gone.

use crate::wait::clock;

/// A grace also ends with the clock, since attempts may be far apart: after a second, or after 10 ms
/// while more than 32 are left.
fn milliseconds(attempts: u16) -> u16 {
    if attempts > 32 { 10 } else { 1000 }
}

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
        if self.is_any() {
            self.started = now();
        }
    }

    /// Counts an attempt to withdraw the offer, and returns whether it fails.
    pub(super) fn spend(&mut self) -> bool {
        let fails =
            self.is_any() && now().wrapping_sub(self.started) <= milliseconds(self.attempts);
        self.attempts -= u16::from(fails);
        fails
    }
}

/// The low bits of a count of milliseconds.
#[cold]
fn now() -> u16 {
    clock::now().as_millis() as u16
}

#[cfg(all(test, not(any(ringlane_loom, ringlane_shuttle))))]
mod tests {
    use super::*;

    #[test]
    fn an_old_offer_has_no_grace_however_many_attempts_are_left() {
        for (losses, age) in [(1, 1001), (3, 1001), (4, 11), (u8::MAX, 11)] {
            let mut grace = Grace { started: now().wrapping_sub(age), ..Grace::after(losses) };
            assert!(grace.is_any() && !grace.spend(), "after {losses} losses");
        }
    }
}
