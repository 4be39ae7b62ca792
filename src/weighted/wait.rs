//! One sender's wait for weight.
//!
//! It stands in two lines: the quota's, for its weight, and its own channel's, for a close. So a close
//! wakes no sender of another channel.

use core::{
    ops::Deref,
    pin::Pin,
    task::{Poll, Waker, ready},
};

use pin_project_lite::pin_project;

use super::account::{Account, Cause};
use crate::{
    error::SendError,
    sync::retry_hint,
    wait::{Bare, Line, Need, Ticket, Withdrawal, stay_awake},
};

pin_project! {
    /// `A` and `L` are references in a future, and `Arc`s in a `Sink`. Dropping it cancels the wait.
    pub(super) struct Wait<A, L>
    where
        A: Deref<Target = Account>,
        L: Deref<Target = Line>,
    {
        account: A,
        #[pin]
        place: Ticket<Bare<L>>,
        #[pin]
        watch: Ticket<Bare<L>>,
        // For a `Sink`: how often its message has lost its place or its offer.
        losses: Option<u8>,
    }

    impl<A, L> PinnedDrop for Wait<A, L>
    where
        A: Deref<Target = Account>,
        L: Deref<Target = Line>,
    {
        fn drop(this: Pin<&mut Self>) {
            this.cancel();
        }
    }
}

impl<A: Deref<Target = Account>, L: Deref<Target = Line>> Wait<A, L> {
    /// `line` is the account's, and `watchers` is woken by a close.
    pub(super) fn new(account: A, line: L, watchers: L, is_sink: bool) -> Self {
        let [place, watch] = [line, watchers].map(|line| Ticket::new(Bare(line)));
        Self { account, place, watch, losses: is_sink.then_some(0) }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.place.is_idle()
    }

    /// Says whether a `Sink`'s next wait begins at the front, since its message has had its turn.
    pub(super) fn set_first(self: Pin<&mut Self>, is_first: bool) {
        *self.project().losses = Some(is_first.into());
    }

    /// Waits for `weight`, which the caller then has to account for.
    pub(super) fn poll(
        mut self: Pin<&mut Self>,
        weight: usize,
        is_closed: &dyn Fn() -> bool,
        waker: &Waker,
    ) -> Poll<Result<(), SendError<()>>> {
        // As with slots, a close wins over a grant that has not been picked up.
        while !is_closed() {
            let mut this = self.as_mut().project();
            if this.place.is_served() {
                // This drops a waker, which may panic. So it comes while the weight is the ticket's.
                this.watch.as_mut().cancel();
                if this.place.as_mut().collect().0 == weight {
                    return Poll::Ready(Ok(()));
                }
                *this.losses = this.losses.map(|losses| losses.saturating_add(1));
            }
            let need = match *this.losses {
                Some(losses) if this.place.is_idle() => this.account.need_of_sink(weight, losses),
                _ => Need::exactly(weight),
            };
            this.place.as_mut().park(need, waker);
            this.watch.park(Need::WAKE, waker);
            if !is_closed() {
                ready!(look_again(this.account, this.place.as_ref(), weight, waker));
            }
        }
        self.cancel();
        Poll::Ready(Err(SendError(())))
    }

    /// Leaves both lines, and passes on the weight or the place at the front.
    pub(super) fn cancel(self: Pin<&mut Self>) {
        let this = self.project();
        if !this.place.is_idle() {
            let (given, _waker) = this.place.collect();
            if given > 0 {
                this.account.give_back(given)
            } else {
                this.account.serve_if_awaited(Cause::Change)
            }
        }
        this.watch.cancel();
    }
}

/// The look that follows a park. `Ready` means that the waiter has been served.
fn look_again<L: Deref<Target = Line>>(
    account: &Account,
    place: Pin<&Ticket<Bare<L>>>,
    weight: usize,
    waker: &Waker,
) -> Poll<()> {
    while !place.is_served() {
        let is_held_up = account.fits(weight) && account.push();
        if place.is_served() {
            break;
        } else if is_held_up || place.gives_way() {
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
