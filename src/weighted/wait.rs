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

use super::account::{Account, Cause};
use crate::{
    error::SendError,
    runtime,
    sync::retry_hint,
    wait::{Bare, Line, Need, Ticket, Withdrawal, stay_awake, step_aside},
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
        held_up: HeldUp,
        // For a `Sink` that is not fair: how often its message has lost its place or its offer.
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
                if this.place.as_mut().collect().given == weight {
                    return Poll::Ready(Ok(()));
                }
                *this.losses = this.losses.map(|losses| losses.saturating_add(1));
            }
            let need = match *this.losses {
                Some(losses) => Need { least: weight, losses, ..Need::OFFER },
                None => Need::exactly(weight),
            };
            if this.place.is_idle() && need.losses > 0 {
                this.account.patience.begin();
            }
            this.place.as_mut().park(need, waker);
            this.watch.park(Need::WAKE, waker);
            if !is_closed() {
                ready!(look_again(this.account, this.place.as_ref(), this.held_up, weight, waker));
            }
        }
        self.cancel();
        Poll::Ready(Err(SendError(())))
    }

    /// Leaves both lines, and passes on the weight or the place at the front.
    pub(super) fn cancel(self: Pin<&mut Self>) {
        let this = self.project();
        if !this.place.is_idle() {
            let left = this.place.collect();
            if left.given > 0 {
                this.account.give_back(left.given);
            } else if left.was_first {
                this.account.serve_if_awaited(Cause::NewFront);
            }
        }
        this.watch.cancel();
    }
}

/// The look that follows a park. `Ready` means that the waiter has been served.
fn look_again<L: Deref<Target = Line>>(
    account: &Account,
    place: Pin<&Ticket<Bare<L>>>,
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
        if place.gives_way() {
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
