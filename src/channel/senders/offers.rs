//! The senders' line as one that makes [offers](crate::wait::Offer) of slots to a `Sink`.

use super::{
    Wish,
    line::Request,
    notes::{IS_ROUSED, SenderNotes},
};
use crate::{
    channel::{flavor::Flavor, state::Chan},
    wait::{Grace, MayVanish, Offer, OfferNotes, Offers, Withdrawal},
};

impl MayVanish for Request {
    fn offer(&mut self) -> Option<&mut Offer> {
        match &mut self.slots {
            Wish::Offer { offer, .. } => Some(offer),
            Wish::One | Wish::Many { .. } => None,
        }
    }

    fn last_heard(&mut self) -> &mut u16 {
        &mut self.last_heard
    }
}

impl OfferNotes for SenderNotes {
    fn offers(&mut self) -> &mut Offers {
        &mut self.extras().offers
    }
}

impl<F: Flavor> Chan<F> {
    /// Whether a slot may be on offer.
    #[inline]
    pub(in crate::channel) fn may_have_offers(&self) -> bool {
        self.line().is_some_and(|senders| senders.line.has(IS_ROUSED))
    }

    pub(in crate::channel) fn open_offers(&self) -> usize {
        match self.line() {
            Some(senders) if self.may_have_offers() => senders.line.lock().open_offers(),
            _ => 0,
        }
    }

    /// For a sender that has found no free slot: frees one that was offered to a `Sink`.
    pub(in crate::channel) fn withdraw_offer(&self, grace: Grace) -> Withdrawal {
        self.try_withdraw(grace).unwrap_or(Withdrawal::NoOffer)
    }

    /// The same for a sender in line, which may sleep only after `NoOffer`.
    pub(super) fn withdraw_offer_before_sleep(&self) -> Withdrawal {
        self.try_withdraw(Grace::Heed).unwrap_or(Withdrawal::NotYet)
    }

    /// It is `None` if there is no offer, but the line has to stay roused.
    fn try_withdraw(&self, grace: Grace) -> Option<Withdrawal> {
        let Some(senders) = self.line() else { return Some(Withdrawal::NoOffer) };
        if !self.may_have_offers() {
            return Some(Withdrawal::NoOffer);
        }

        let mut waiters = senders.line.lock();
        let withdrawal = waiters.withdraw_offer(grace);
        if withdrawal == Withdrawal::NoOffer && waiters.notes().is_roused() {
            if !self.queue.is_full() {
                return None;
            }
            // The next receive will see the line, and rouse it again if it has to.
            waiters.notes().offers().is_roused = false;
        }
        drop(waiters);

        if let Withdrawal::Done(count) = withdrawal {
            self.release(count);
        }
        Some(withdrawal)
    }
}
