//! The line of those who wait for a quota's weight.

use core::task::Waker;

use crate::wait::{Line, LineGuard, MayVanish, Notes, Offer, OfferNotes, Offers, Timer};

/// An offer may be open.
pub(super) const IS_ROUSED: u8 = 2;

pub(super) type QuotaLine = Line<Request, QuotaNotes>;

/// A waiter's entry in that line.
pub(super) struct Request {
    pub(super) weight: usize,
    /// For a `Sink` that is not fair.
    pub(super) offer: Option<Offer>,
    last_heard: u16,
    /// Its number in the order of arrival, from one.
    pub(super) number: u64,
    /// The address of its channel's `Waiting`, or zero if it waits for a lease.
    pub(super) channel: usize,
    /// It runs until the waiter is served, if its channel is being watched.
    pub(super) timer: Option<Timer>,
}

impl Request {
    pub(super) fn new(weight: usize, offer: Option<Offer>) -> Self {
        Self { weight, offer, last_heard: 0, number: 0, channel: 0, timer: None }
    }
}

/// Serves the oldest waiter with its weight, which has been taken, and returns its waker.
#[inline]
pub(super) fn grant_to_oldest(waiters: &mut LineGuard<'_, Request, QuotaNotes>) -> Option<Waker> {
    let oldest = waiters.oldest()?;
    let Request { weight, offer, number, .. } = oldest.wish;
    oldest.given = weight;
    oldest.wish.timer = None;

    if offer.is_none() {
        waiters.notes().last_granted = number;
        return waiters.serve_oldest();
    }
    // With no weight there would be nothing to withdraw.
    if weight == 0 {
        return waiters.serve_oldest();
    }
    waiters.offer_to_oldest()
}

impl MayVanish for Request {
    fn offer(&mut self) -> Option<&mut Offer> {
        self.offer.as_mut()
    }

    fn last_heard(&mut self) -> &mut u16 {
        &mut self.last_heard
    }
}

/// What that line keeps under its lock.
#[derive(Default)]
pub(super) struct QuotaNotes {
    pub(super) offers: Offers,
    arrivals: u64,
    /// The number of the last fair waiter to be granted its weight. Those are served in order, so any
    /// with a higher number is still waiting.
    pub(super) last_granted: u64,
}

impl QuotaNotes {
    pub(super) fn next_number(&mut self) -> u64 {
        self.arrivals += 1;
        self.arrivals
    }
}

impl Notes for QuotaNotes {
    #[inline]
    fn flags(&mut self, _: bool) -> u8 {
        if self.offers.is_roused { IS_ROUSED } else { 0 }
    }

    fn left_from_aside(&mut self) {
        self.offers.note_news();
    }
}

impl OfferNotes for QuotaNotes {
    fn offers(&mut self) -> &mut Offers {
        &mut self.offers
    }
}
