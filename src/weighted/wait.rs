//! One sender's wait for weight.
//!
//! It stands in two lines: the quota's, for its weight, and its own channel's, for a close. So a close
//! wakes no sender of another channel.

use core::{
    mem,
    ops::Deref,
    pin::Pin,
    task::{Context, Poll, Waker, ready},
};

use pin_project_lite::pin_project;

use super::{
    account::Account,
    place::Place,
    request::{QuotaNotes, Request},
    waiting::{REVOKED, Waiting, Watch},
};
use crate::{
    error::SendError,
    runtime,
    wait::{Host, Panics, Ticket},
};

/// What has become of the slot of a sender that gives up its wait.
#[must_use = "a slot that was revoked must not be given back"]
#[derive(PartialEq)]
pub(super) enum SlotFate {
    /// It is still the sender's, if the sender had one.
    Kept,
    /// A close has given it back to the channel.
    Revoked,
}

pin_project! {
    /// `A`, `L` and `W` are references in a future, and `Arc`s in a `Sink`.
    ///
    /// The owner of a fair one has a slot, which a close may *revoke*. So unless `poll` has returned `Ok`,
    /// the owner calls `cancel` before it gives that slot back, or drops the wait.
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

    /// Waits for `weight`, which the caller then has to account for. It fails if the channel is closed.
    #[inline]
    pub(super) fn poll(
        mut self: Pin<&mut Self>,
        weight: usize,
        channel: &Waiting,
        is_closed: impl Fn() -> bool,
        cx: &mut Context<'_>,
    ) -> Poll<Result<(), SendError<()>>> {
        ready!(runtime::poll_dump(cx));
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
            self.as_mut().park(weight, channel, &is_closed, cx.waker())?;
            ready!(self.as_mut().place().look_again(weight, cx.waker()));
        }
        Poll::Ready(Err(SendError(())))
    }

    /// Joins both lines, or takes a new waker in each. It fails if the channel is closed.
    fn park(
        self: Pin<&mut Self>,
        weight: usize,
        channel: &Waiting,
        is_closed: impl Fn() -> bool,
        waker: &Waker,
    ) -> Result<(), SendError<()>> {
        let mut this = self.project();
        let was_timed = channel.is_timed();
        // The quota's line comes first, since a close needs the number.
        let number = this.place.as_mut().park(weight, Some(channel), waker);

        // Under this lock, either the sender sees the close, or the close finds the sender.
        let mut parking = this.watch.begin_park(waker);
        if is_closed() {
            return Err(SendError(()));
        }
        let number = if this.place.is_fair() { number } else { None };
        parking.join(Watch { number });
        drop(parking);

        // A monitor that came between the two lines has not found this sender.
        if !was_timed && channel.is_timed() {
            channel.start_timers(this.place.account());
        }
        Ok(())
    }

    /// Leaves both lines, and passes on the weight or the place at the front.
    pub(super) fn cancel(mut self: Pin<&mut Self>, panics: &mut Panics) -> SlotFate {
        panics.catch(|| self.as_mut().stop_watching());
        panics.catch(|| self.as_mut().place().cancel());
        let is_revoked = mem::take(self.project().is_revoked);
        if is_revoked { SlotFate::Revoked } else { SlotFate::Kept }
    }

    /// Leaves the channel's line. After that no close can revoke the slot.
    #[inline]
    fn stop_watching(self: Pin<&mut Self>) {
        let this = self.project();
        if this.watch.is_idle() {
            return;
        }
        let left = this.watch.leave();
        if left.given == REVOKED {
            *this.is_revoked = true;
        }
    }
}
