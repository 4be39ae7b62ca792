//! Receiving by `poll_` methods, where no future holds the wait or says when it is given up.

use alloc::boxed::Box;
use core::{
    pin::{Pin, pin},
    task::{Context, Poll},
};

use super::{
    Chan, Rx,
    flavor::Flavor,
    park::Receivers,
    receive::{One, Receiving, Take},
};
use crate::{
    runtime,
    sync::Arc,
    wait::{Need, Parking, Ticket},
};

type StreamTicket<F> = Pin<Box<Ticket<Receivers<F, Arc<Chan<F>>>>>>;

/// What the `poll_` methods leave in a handle.
pub(super) struct StreamState<F: Flavor> {
    /// With many receivers: allocated by the first wait, and kept.
    ticket: Option<StreamTicket<F>>,
    has_ended: bool,
}

impl<F: Flavor> Default for StreamState<F> {
    fn default() -> Self {
        Self { ticket: None, has_ended: false }
    }
}

impl<F: Flavor> Rx<F> {
    #[inline]
    pub(crate) fn poll_recv(&mut self, cx: &mut Context<'_>) -> Poll<Option<F::Item>> {
        self.poll_take(cx, One)
    }

    /// Whether a `poll_` method has reported the end.
    #[inline]
    pub(crate) fn has_ended(&self) -> bool {
        self.stream.has_ended
    }

    /// Waits until `how` succeeds, or the channel ends. The handle may be left idle after any
    /// poll, so it asks only to be woken, and never for a turn.
    #[inline]
    pub(super) fn poll_take<T: Take<F>>(
        &mut self,
        cx: &mut Context<'_>,
        mut how: T,
    ) -> Poll<Option<T::Output>> {
        // `&mut self` is the access.
        let mut receiving = Receiving { chan: &self.chan };
        let poll = if F::Receivers::QUEUES {
            if self.stream.ticket.is_none() && runtime::has_budget(cx) {
                if let Ok(taken) = how.take_first(&mut receiving) {
                    runtime::spend_budget();
                    return Poll::Ready(Some(taken));
                }
            }
            let new_ticket = || Box::pin(Receivers::ticket(self.chan.clone()));
            let ticket = self.stream.ticket.get_or_insert_with(new_ticket);
            receiving.poll_take(ticket.as_mut(), Need::WAKE, cx, &mut how)
        } else {
            let mut ticket = pin!(receiving.ticket());
            let poll = receiving.poll_take(ticket.as_mut(), Need::WAKE, cx, &mut how);
            ticket.detach();
            poll
        };
        self.stream.has_ended |= matches!(poll, Poll::Ready(None));
        poll
    }
}
