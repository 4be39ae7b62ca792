//! What the senders' line keeps under its lock for the layers on top, and the flags that it shows.

use crate::wait::{Notes, Offers, Timer};

/// Senders are in line, and every free slot is theirs.
pub(super) const IS_BARRED: u8 = 2;
/// A receive has more to do than to serve the line.
pub(super) const IS_UNUSUAL: u8 = 4;
/// A `drained`, or a monitor's mark, is waiting.
pub(super) const IS_FOLLOWED: u8 = 8;
/// An offer may be open, or a free slot busy. A waiter sleeps only once it has seen this clear.
pub(super) const IS_ROUSED: u8 = 16;
/// The flag of an `Eventual` line that is not resting.
pub(super) const IS_DUE: u8 = 32;

/// It is `None` until one of those layers is first used.
#[derive(Default)]
pub(crate) struct SenderNotes(Option<Extras>);

pub(super) struct Extras {
    /// The flags that hold while anyone is in line. Only `eventual` changes them.
    pub(super) while_waiting: u8,
    pub(super) is_followed: bool,
    pub(super) offers: Offers,
    /// For a channel that is being watched.
    pub(super) timer: Option<Timer>,
}

impl SenderNotes {
    pub(super) fn extras(&mut self) -> &mut Extras {
        self.0.get_or_insert_with(|| Extras {
            while_waiting: IS_BARRED,
            is_followed: false,
            offers: Offers::default(),
            timer: None,
        })
    }

    #[inline]
    pub(super) fn is_roused(&self) -> bool {
        self.0.as_ref().is_some_and(|extras| extras.offers.is_roused)
    }
}

impl Notes for SenderNotes {
    #[inline]
    fn flags(&mut self, has_waiters: bool) -> u8 {
        match &mut self.0 {
            None => u8::from(has_waiters) * IS_BARRED,
            Some(extras) => extras.flags(has_waiters),
        }
    }

    fn left_from_aside(&mut self) {
        self.extras().offers.note_news();
    }
}

impl Extras {
    /// Follows every change to the line.
    #[inline(never)]
    fn flags(&mut self, has_waiters: bool) -> u8 {
        if let Some(timer) = &mut self.timer {
            timer.set(has_waiters);
        }
        let mut flags = if has_waiters { self.while_waiting } else { 0 };
        if self.is_followed {
            flags |= IS_FOLLOWED | IS_UNUSUAL;
        }
        if self.offers.is_roused {
            flags |= IS_ROUSED;
        }
        flags
    }
}
