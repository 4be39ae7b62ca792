//! One sender's wait for weight.
//!
//! It stands in two lines: the quota's, for its weight, and its own channel's, for a close. So a close
//! wakes no sender of another channel.

use core::{
    mem,
    ops::Deref,
    pin::Pin,
    task::{Context, Poll, ready},
};

use pin_project_lite::pin_project;

use super::{
    account::Account,
    place::Place,
    request::{QuotaNotes, Request},
    waiting::{Waiting, Watch},
};
use crate::{
    error::SendError,
    runtime,
    wait::{Host, Ticket},
};

pin_project! {
    /// `A`, `L` and `W` are references in a future, and `Arc`s in a `Sink`.
    ///
    /// A fair one has a slot, which a close may take from it. So before its owner gives that slot back,
    /// or drops the wait, it asks `take_is_revoked`.
    pub(super) struct Wait<A, L, W>
    where
        A: Deref<Target = Account>,
        L: Host<Wish = Request, Notes = QuotaNotes>,
        W: Host<Wish = Watch>,
    {
        #[pin]
        place: Place<A, L>,
        #[pin]
        watch: Ticket<W>,
        is_revoked: bool,
    }
}

impl<A, L, W> Wait<A, L, W>
where
    A: Deref<Target = Account>,
    L: Host<Wish = Request, Notes = QuotaNotes>,
    W: Host<Wish = Watch>,
{
    /// `watchers` is the line of the channel's [`Waiting`].
    pub(super) fn new(place: Place<A, L>, watchers: W) -> Self {
        Self { place, watch: Ticket::new(watchers), is_revoked: false }
    }

    pub(super) fn place(self: Pin<&mut Self>) -> Pin<&mut Place<A, L>> {
        self.project().place
    }

    /// Waits for `weight`, which the caller then has to account for.
    pub(super) fn poll(
        mut self: Pin<&mut Self>,
        weight: usize,
        channel: &Waiting,
        is_closed: &dyn Fn() -> bool,
        cx: &mut Context<'_>,
    ) -> Poll<Result<(), SendError<()>>> {
        ready!(runtime::poll_dump(cx));
        let waker = cx.waker();
        // As with slots, a close wins over a grant that has not been picked up.
        while !is_closed() {
            if self.place.is_served() {
                // This drops a waker, which may panic. So it comes while the weight is the place's.
                self.as_mut().stop_watching();
                if self.is_revoked {
                    break;
                }
                if self.as_mut().place().try_collect(weight) {
                    return Poll::Ready(Ok(()));
                }
            }

            let mut this = self.as_mut().project();
            let number = this.place.as_mut().park(weight, Some(channel), waker);
            let mut parking = this.watch.begin_park(waker);
            if is_closed() {
                break;
            }
            parking.join(Watch { slot_until: number.filter(|_| this.place.is_fair()) });
            drop(parking);
            ready!(this.place.look_again(weight, waker));
        }
        self.cancel();
        Poll::Ready(Err(SendError(())))
    }

    /// Leaves both lines, and passes on the weight or the place at the front.
    pub(super) fn cancel(mut self: Pin<&mut Self>) {
        self.as_mut().stop_watching();
        self.place().cancel();
    }

    /// Stops watching for a close, and returns whether one has taken the sender's slot.
    pub(super) fn take_is_revoked(mut self: Pin<&mut Self>) -> bool {
        self.as_mut().stop_watching();
        mem::take(self.project().is_revoked)
    }

    #[inline]
    fn stop_watching(self: Pin<&mut Self>) {
        let this = self.project();
        if !this.watch.is_idle() {
            let left = this.watch.leave();
            *this.is_revoked |= left.given > 0;
        }
    }
}
