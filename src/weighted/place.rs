//! A place in a quota's line, and the steps of a wait there: `park`, `look_again` and `try_collect`.

use core::{
    ops::Deref,
    pin::Pin,
    task::{Poll, Waker, ready},
};

use pin_project_lite::pin_project;

use super::{
    account::{Account, Cause},
    request::{QuotaNotes, Request},
    waiting::Waiting,
};
use crate::{
    sync::retry_hint,
    wait::{Host, Offer, Ticket, Withdrawal, stay_awake, step_aside},
};

/// The polls for which a sender that fits leaves a patient `Sink` in its way, while no weight comes back.
/// tokio may run a task twice between two polls of another.
const POLITE_POLLS: u8 = 2;

/// How long a sender that fits has been held up by a `Sink`.
#[derive(Default)]
struct HeldUp {
    polls: u8,
    /// The weight in use at the last of them. Meanwhile it can only fall.
    used: usize,
}

impl HeldUp {
    /// Counts a poll, and returns whether there have been enough with no weight coming back.
    fn is_long_enough(&mut self, used: usize) -> bool {
        if used != self.used || self.polls > POLITE_POLLS {
            *self = Self { polls: 0, used };
        }
        self.polls += 1;
        self.polls > POLITE_POLLS
    }
}

pin_project! {
    /// `A` and `L` are references in a future, and `Arc`s in a `Sink`. Dropping it cancels the wait.
    pub(super) struct Place<A, L>
    where
        A: Deref<Target = Account>,
        L: Host<Wish = Request, Notes = QuotaNotes>,
    {
        account: A,
        #[pin]
        ticket: Ticket<L>,
        held_up: HeldUp,
        // For a `Sink` that is not fair: how often its message has lost its place or its offer.
        losses: Option<u8>,
    }

    impl<A, L> PinnedDrop for Place<A, L>
    where
        A: Deref<Target = Account>,
        L: Host<Wish = Request, Notes = QuotaNotes>,
    {
        fn drop(this: Pin<&mut Self>) {
            this.cancel();
        }
    }
}

impl<A, L> Place<A, L>
where
    A: Deref<Target = Account>,
    L: Host<Wish = Request, Notes = QuotaNotes>,
{
    /// A fair place. `line` is the account's.
    pub(super) fn new(account: A, line: L) -> Self {
        Self { account, ticket: Ticket::new(line), held_up: HeldUp::default(), losses: None }
    }

    pub(super) fn account(&self) -> &Account {
        &self.account
    }

    pub(super) fn is_idle(&self) -> bool {
        self.ticket.is_idle()
    }

    pub(super) fn is_served(&self) -> bool {
        self.ticket.is_served()
    }

    pub(super) fn is_fair(&self) -> bool {
        self.losses.is_none()
    }

    /// Makes the next wait one for an offer, by a `Sink` that has had `losses`. `None` makes it fair.
    pub(super) fn set_losses(self: Pin<&mut Self>, losses: Option<u8>) {
        *self.project().losses = losses;
    }

    /// Joins the line, or takes a new waker there. `channel` is that of a sender.
    ///
    /// If it is new in line, it returns its number in the order of arrival.
    pub(super) fn park(
        self: Pin<&mut Self>,
        weight: usize,
        channel: Option<&Waiting>,
        waker: &Waker,
    ) -> Option<u64> {
        let this = self.project();
        let offer = this.losses.map(Offer::after);
        let has_lost_before = offer.is_some_and(|offer| offer.has_lost_before());
        if has_lost_before && this.ticket.is_idle() {
            this.account.patience.begin();
        }

        let mut request = Request::new(weight, offer);
        let mut parking = this.ticket.begin_park(waker);
        if parking.is_served() {
            return None;
        }
        if !parking.is_idle() {
            // It keeps its place and its request, and gets the new waker.
            parking.join(request);
            return None;
        }

        let number = parking.notes().next_number();
        request.number = number;
        if let Some(channel) = channel {
            request.channel = channel.address();
            request.timer = channel.start_timer();
        }
        if has_lost_before {
            parking.join_first(request);
        } else {
            parking.join(request);
        }
        Some(number)
    }

    /// The look that follows a park. `Ready` means that the waiter has been served.
    pub(super) fn look_again(self: Pin<&mut Self>, weight: usize, waker: &Waker) -> Poll<()> {
        let this = self.project();
        let account = &**this.account;
        while !this.ticket.is_served() {
            let is_held_up = account.fits(weight) && account.push();
            if this.ticket.is_served() {
                break;
            }
            if is_held_up {
                if !this.held_up.is_long_enough(account.used()) {
                    return step_aside(waker);
                }
                account.patience.end();
                continue;
            }
            if !account.may_have_offers() {
                return Poll::Pending;
            }
            if this.ticket.gives_way() {
                return stay_awake(waker);
            }
            match account.withdraw_offer() {
                Withdrawal::NoOffer => return Poll::Pending,
                Withdrawal::NotYet => return stay_awake(waker),
                Withdrawal::Done(_) => retry_hint(),
            }
        }
        Poll::Ready(())
    }

    /// Ends a wait that has been served. Returns whether `weight` is now the caller's to account for,
    /// which it is unless a `Sink` has lost its place or its offer.
    pub(super) fn try_collect(self: Pin<&mut Self>, weight: usize) -> bool {
        let this = self.project();
        let is_granted = this.ticket.collect() == weight;
        if !is_granted {
            *this.losses = this.losses.map(|losses| losses.saturating_add(1));
        }
        is_granted
    }

    /// The whole wait of one that is fair, and that no close can end. When it is ready, `weight` is the
    /// caller's to account for.
    pub(super) fn poll_take(mut self: Pin<&mut Self>, weight: usize, waker: &Waker) -> Poll<()> {
        if self.is_idle() && self.account.take_quickly(weight) {
            return Poll::Ready(());
        }
        if !self.is_served() {
            self.as_mut().park(weight, None, waker);
            ready!(self.as_mut().look_again(weight, waker));
        }
        let is_granted = self.try_collect(weight);
        debug_assert!(is_granted, "a fair waiter is served only with its weight");
        Poll::Ready(())
    }

    /// Leaves the line, and passes on the weight or the place at the front.
    #[inline]
    pub(super) fn cancel(self: Pin<&mut Self>) {
        let this = self.project();
        if this.ticket.is_idle() {
            return;
        }
        let left = this.ticket.leave();
        if left.given > 0 {
            this.account.give_back(left.given);
        } else if left.was_first {
            this.account.serve_if_awaited(Cause::NewFront);
        }
    }
}
