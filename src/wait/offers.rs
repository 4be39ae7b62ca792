//! Serving waiters that may have vanished, on top of a plain line.
//!
//! A `Sink` cannot tell that its wait was cancelled. So what it is given is only an *offer*, which
//! another waiter can withdraw until the `Sink` collects it. Nobody sleeps while one is open: the whole
//! line is *roused*, and whoever finds nothing else withdraws it. If the `Sink` turns out to be alive,
//! it comes back at the front, and its next offer has some grace.
//!
//! tokio does not run tasks in the order that they were woken. So there a waiter *gives way* to an
//! offer, by staying awake, until the others that were woken have stopped coming.

use core::{mem, task::Waker};

use super::{
    grace::GraceLeft,
    line::{LineGuard, Notes},
    ticket::{Host, Ticket},
};
use crate::runtime;

/// A tokio worker takes a task from its shared queue at least once in half this many polls.
const MOST_IDLE_POLLS: usize = 256;

/// The wish of a waiter that is only to be made an offer.
#[derive(Clone, Copy)]
pub(crate) struct Offer {
    grace: GraceLeft,
}

impl Offer {
    /// For a waiter whose last `losses` offers were withdrawn.
    #[inline]
    pub(crate) fn after(losses: u8) -> Self {
        Self { grace: GraceLeft::after(losses) }
    }

    /// Whether the waiter has come back from a loss, and so joins at the front.
    pub(crate) fn has_lost_before(&self) -> bool {
        self.grace.is_any()
    }
}

/// The wishes of a line that makes offers.
pub(crate) trait MayVanish {
    /// `None` for a waiter that is sure to collect, or to cancel.
    fn offer(&mut self) -> Option<&mut Offer>;

    /// The line's news when this waiter last gave way, made odd. It is zero if it never has.
    fn last_heard(&mut self) -> &mut u16;
}

/// What such a line keeps under its lock.
#[derive(Default)]
pub(crate) struct Offers {
    /// Whether the line has been roused, and nobody has since found it safe to sleep.
    pub(crate) is_roused: bool,
    /// Goes up by two when a waiter is woken for an offer, or has taken one.
    news: u16,
    /// The polls that have given way since the news, or since a waiter last came to hear it.
    idle_polls: u16,
}

impl Offers {
    pub(crate) fn note_news(&mut self) {
        self.news = self.news.wrapping_add(2);
        self.idle_polls = 0;
    }
}

/// The notes of such a line. Their `left_from_aside` calls [`Offers::note_news`].
pub(crate) trait OfferNotes: Notes {
    fn offers(&mut self) -> &mut Offers;
}

/// Whether an attempt to withdraw an offer has to outlast its grace.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Grace {
    Heed,
    Ignore,
}

/// What came of an attempt to withdraw an offer.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Withdrawal {
    NoOffer,
    /// Its waiter has some grace left. The caller must try again later, and not sleep.
    NotYet,
    /// This much was offered, and is now the caller's.
    Done(usize),
}

impl<W: MayVanish, N: OfferNotes> LineGuard<'_, W, N> {
    pub(crate) fn open_offers(&mut self) -> usize {
        self.aside_len()
    }

    /// Makes what the oldest waiter has been given an offer, and returns its waker. The caller then
    /// rouses the line, if it [`is_rousing`](Self::is_rousing).
    pub(crate) fn offer_to_oldest(&mut self) -> Option<Waker> {
        if let Some(offer) = self.oldest()?.wish.offer() {
            offer.grace.start();
        }
        let waker = self.set_oldest_aside();

        let was_roused = self.notes().offers().is_roused;
        if !was_roused || waker.is_some() {
            self.notes().offers().note_news();
        }
        if !was_roused {
            self.keep_awake();
        }
        waker
    }

    /// Marks every waiter to be roused, and keeps newcomers from sleeping without a look.
    pub(crate) fn keep_awake(&mut self) {
        self.notes().offers().is_roused = true;
        self.begin_rousing();
    }

    /// Tries to take back the oldest offer. Its waiter was woken when the offer was made.
    pub(crate) fn withdraw_offer(&mut self, grace: Grace) -> Withdrawal {
        let Some(waiter) = self.oldest_aside() else { return Withdrawal::NoOffer };
        if grace == Grace::Heed && waiter.wish.offer().is_some_and(|offer| offer.grace.spend()) {
            return Withdrawal::NotYet;
        }
        let offered = mem::take(&mut waiter.given);
        self.serve_oldest_aside();
        Withdrawal::Done(offered)
    }
}

impl<H: Host<Wish: MayVanish, Notes: OfferNotes>> Ticket<H> {
    /// Whether this waiter should leave an open offer to its owner for one more poll.
    pub(crate) fn gives_way(&self) -> bool {
        if !runtime::is_inside() {
            return false;
        }
        let mut waiters = self.host().line().lock();
        if waiters.open_offers() == 0 {
            return false;
        }
        let news = waiters.notes().offers().news | 1;
        let Some(waiter) = self.waiter(&mut waiters) else { return false };
        let last_heard = mem::replace(waiter.wish.last_heard(), news);
        let has_given_way = last_heard != 0;

        let len = waiters.len();
        let offers = waiters.notes().offers();
        if has_given_way && last_heard != news {
            offers.idle_polls = 0;
        }
        offers.idle_polls = offers.idle_polls.saturating_add(1);

        let most = if has_given_way { MOST_IDLE_POLLS } else { usize::from(u16::MAX - 1) };
        usize::from(offers.idle_polls) <= len.min(most)
    }
}
