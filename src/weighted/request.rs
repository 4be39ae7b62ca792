//! The line of those who wait for a quota's weight.

use crate::wait::{Line, MayVanish, Notes, Offer, OfferNotes, Offers, Timer};

/// An offer may be open.
pub(super) const IS_ROUSED: u8 = 2;

pub(super) type QuotaLine = Line<Request, Offers>;

/// A waiter's entry in that line.
pub(super) struct Request {
    pub(super) weight: usize,
    /// For a `Sink` that is not fair.
    pub(super) offer: Option<Offer>,
    last_heard: u16,
    /// The address of its channel's `Waits`, which tells that from the quota's other channels.
    pub(super) channel: usize,
    /// It runs until the waiter is served, if its channel is being watched.
    pub(super) timer: Option<Timer>,
}

impl Request {
    pub(super) fn new(weight: usize, offer: Option<Offer>, channel: usize) -> Self {
        Self { weight, offer, last_heard: 0, channel, timer: None }
    }

    /// Whether its grant is only an offer. With no weight there would be nothing to withdraw.
    pub(super) fn is_offer(&self) -> bool {
        self.offer.is_some() && self.weight > 0
    }
}

impl MayVanish for Request {
    fn offer(&mut self) -> Option<&mut Offer> {
        self.offer.as_mut()
    }

    fn last_heard(&mut self) -> &mut u16 {
        &mut self.last_heard
    }
}

impl Notes for Offers {
    fn flags(&mut self, _: bool) -> u8 {
        if self.is_roused { IS_ROUSED } else { 0 }
    }

    fn left_from_aside(&mut self) {
        self.note_news();
    }
}

impl OfferNotes for Offers {
    fn offers(&mut self) -> &mut Offers {
        self
    }
}
