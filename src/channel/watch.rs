//! A sender's waits for something other than a slot: the close, and the delivery of what was sent.

use core::{
    future::poll_fn,
    pin::Pin,
    task::{Context, Poll, ready},
};

use super::{flavor::Flavor, send::Sender, state::Chan};
use crate::{
    error::SendError,
    runtime,
    sync::{SeqCst, fence},
    wait::{Host, Line, Need, Ticket},
};

pub(crate) struct Watchers<'a, F: Flavor>(pub(crate) &'a Chan<F>);

// SAFETY: there is one line.
unsafe impl<F: Flavor> Host for Watchers<'_, F> {
    type Parking = Line;

    fn parking(&self) -> &Line {
        &self.0.watchers
    }
}

impl<F: Flavor> Sender<F> {
    pub(crate) fn poll_closed(
        &self,
        mut ticket: Pin<&mut Ticket<Watchers<'_, F>>>,
        cx: &mut Context<'_>,
    ) -> Poll<()> {
        if !self.is_closed() {
            ready!(runtime::poll_dump(cx));
            ticket.as_mut().park(Need::WAKE, cx.waker());
        }
        if self.is_closed() { self.chan.senders_budget().poll_pay(cx) } else { Poll::Pending }
    }

    /// Waits until the head has reached `tail`, or the last receiver has gone.
    pub(crate) async fn drained_to(&self, tail: u64) -> Result<(), SendError<()>> {
        let chan = &*self.chan;
        let outcome = || match chan.delivered() {
            (delivered, _) if delivered >= tail => Some(Ok(())),
            (_, is_final) => is_final.then_some(Err(SendError(()))),
        };
        loop {
            if let Some(outcome) = outcome() {
                poll_fn(|cx| chan.senders_budget().poll_pay(cx)).await;
                return outcome;
            }
            let woken = chan.drains.listen(tail, &*chan.senders);
            // Pairs with the receivers' `SeqCst` claim.
            fence(SeqCst);
            if outcome().is_none() {
                woken.await;
            }
        }
    }
}
