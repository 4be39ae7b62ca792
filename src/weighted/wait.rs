//! One sender's wait for weight.
//!
//! It stands in two lines: the quota's, for its weight, and its own channel's, for a close. So a close
//! wakes no sender of another channel.

use core::{
    ops::Deref,
    pin::Pin,
    task::{Context, Poll, Waker, ready},
};

use pin_project_lite::pin_project;

use super::{
    account::{Account, Cause},
    request::Request,
    waiting::Waiting,
};
use crate::{
    error::SendError,
    runtime,
    sync::retry_hint,
    wait::{Host, Offer, Offers, Ticket, Withdrawal, stay_awake, step_aside},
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
    /// `A`, `L` and `W` are references in a future, and `Arc`s in a `Sink`. Dropping it cancels the wait.
    pub(super) struct Wait<A, L, W>
    where
        A: Deref<Target = Account>,
        L: Host<Wish = Request, Notes = Offers>,
        W: Host<Wish = ()>,
    {
        account: A,
        #[pin]
        place: Ticket<L>,
        #[pin]
        watch: Ticket<W>,
        held_up: HeldUp,
        // For a `Sink` that is not fair: how often its message has lost its place or its offer.
        losses: Option<u8>,
    }

    impl<A, L, W> PinnedDrop for Wait<A, L, W>
    where
        A: Deref<Target = Account>,
        L: Host<Wish = Request, Notes = Offers>,
        W: Host<Wish = ()>,
    {
        fn drop(this: Pin<&mut Self>) {
            this.cancel();
        }
    }
}

impl<A, L, W> Wait<A, L, W>
where
    A: Deref<Target = Account>,
    L: Host<Wish = Request, Notes = Offers>,
    W: Host<Wish = ()>,
{
    /// `line` is the account's, and `watchers` is woken by a close.
    pub(super) fn new(account: A, line: L, watchers: W, is_sink: bool) -> Self {
        let place = Ticket::new(line);
        let watch = Ticket::new(watchers);
        Self { account, place, watch, held_up: HeldUp::default(), losses: is_sink.then_some(0) }
    }

    pub(super) fn is_idle(&self) -> bool {
        self.place.is_idle()
    }

    /// Says whether a `Sink`'s next wait begins at the front, since its message has had its turn.
    pub(super) fn set_first(self: Pin<&mut Self>, is_first: bool) {
        *self.project().losses = Some(is_first.into());
    }

    /// Makes a `Sink`'s waits from now on those of a `send`.
    pub(super) fn make_fair(mut self: Pin<&mut Self>) {
        self.as_mut().cancel();
        *self.project().losses = None;
    }

    pub(super) fn is_fair(&self) -> bool {
        self.losses.is_none()
    }

    /// Waits for `weight`, which the caller then has to account for.
    pub(super) fn poll(
        mut self: Pin<&mut Self>,
        weight: usize,
        waiting: &Waiting,
        is_closed: &dyn Fn() -> bool,
        cx: &mut Context<'_>,
    ) -> Poll<Result<(), SendError<()>>> {
        ready!(runtime::poll_dump(cx));
        let waker = cx.waker();
        // As with slots, a close wins over a grant that has not been picked up.
        while !is_closed() {
            let mut this = self.as_mut().project();
            if this.place.is_served() {
                // This drops a waker, which may panic. So it comes while the weight is the ticket's.
                this.watch.as_mut().cancel();
                if this.place.as_mut().collect() == weight {
                    return Poll::Ready(Ok(()));
                }
                *this.losses = this.losses.map(|losses| losses.saturating_add(1));
            }
            this.watch.begin_park(waker).join(());
            let request = Request::new(weight, this.losses.map(Offer::after), waiting.address());
            park(this.account, this.place.as_mut(), request, waiting, waker);
            if !is_closed() {
                ready!(look_again(this.account, &this.place, this.held_up, weight, waker));
            }
        }
        self.cancel();
        Poll::Ready(Err(SendError(())))
    }

    /// Leaves both lines, and passes on the weight or the place at the front.
    pub(super) fn cancel(self: Pin<&mut Self>) {
        let this = self.project();
        if !this.place.is_idle() {
            let left = this.place.leave();
            if left.given > 0 {
                this.account.give_back(left.given);
            } else if left.was_first {
                this.account.serve_if_awaited(Cause::NewFront);
            }
        }
        this.watch.cancel();
    }
}

/// Joins the quota's line, or gives a ticket that is in it a new waker.
fn park<L: Host<Wish = Request>>(
    account: &Account,
    place: Pin<&mut Ticket<L>>,
    mut request: Request,
    waiting: &Waiting,
    waker: &Waker,
) {
    let has_lost_before = request.offer.is_some_and(|offer| offer.has_lost_before());
    if has_lost_before && place.is_idle() {
        account.patience.begin();
    }
    let mut parking = place.begin_park(waker);
    if parking.is_served() {
        return;
    }
    if parking.is_idle() {
        request.timer = waiting.start_timer();
    }
    if has_lost_before { parking.join_first(request) } else { parking.join(request) }
}

/// The look that follows a park. `Ready` means that the waiter has been served.
fn look_again<L: Host<Wish = Request, Notes = Offers>>(
    account: &Account,
    place: &Ticket<L>,
    held_up: &mut HeldUp,
    weight: usize,
    waker: &Waker,
) -> Poll<()> {
    while !place.is_served() {
        let is_held_up = account.fits(weight) && account.push();
        if place.is_served() {
            break;
        }
        if is_held_up {
            if !held_up.is_long_enough(account.used()) {
                return step_aside(waker);
            }
            account.patience.end();
            continue;
        }
        if account.may_have_offers() && place.gives_way() {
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
