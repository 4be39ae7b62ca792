//! A receiving handle, and its `poll_` methods, where no future holds the wait or gives it up.
//!
//! A handle may be left idle after any poll, so it asks only to be woken, and not for a turn.
//! `into_stream` is the exception.

use alloc::boxed::Box;
use core::{
    pin::{Pin, pin},
    task::{Context, Poll},
};

use super::{
    flavor::Flavor,
    receive::{Access, Receivers},
    shared::Shared,
};
use crate::wait::{Need, Panics, Parking, Ticket};

type StreamTicket<F> = Ticket<Receivers<Shared<F>>>;

pub(crate) struct Receiver<F: Flavor> {
    pub(crate) chan: Shared<F>,
    /// With many receivers: allocated by the first wait, and kept.
    ticket: Option<Pin<Box<StreamTicket<F>>>>,
    /// Whether a `poll_` method has reported the end.
    pub(crate) has_ended: bool,
}

impl<F: Flavor> Receiver<F> {
    /// A handle that has already been counted.
    pub(crate) fn counted(chan: Shared<F>) -> Self {
        Self { chan, ticket: None, has_ended: false }
    }

    /// Gives up the place in line that an earlier poll took.
    pub(crate) fn stop_waiting(&mut self) {
        if let Some(ticket) = self.ticket.as_mut().filter(|_| F::MANY_RECEIVERS) {
            ticket.as_mut().cancel();
        }
    }

    /// Stops counting as a receiver. It leaves the line first, so that its own close does not wake it.
    #[inline(never)]
    pub(crate) fn retire(&mut self) {
        let mut panics = Panics::default();
        if F::MANY_RECEIVERS {
            panics.catch(|| self.stop_waiting());
        }
        self.chan.lose_receiver();
        panics.resume();
    }

    /// Lets go of the waker that a lone receiver's last poll left.
    pub(crate) fn drop_waker(&mut self) {
        drop(self.chan.receivers.take_waker());
    }

    /// Whether an earlier poll has left nothing to see to.
    pub(crate) fn is_clear(&self) -> bool {
        !F::MANY_RECEIVERS || self.ticket.as_ref().is_none_or(|ticket| ticket.is_idle())
    }

    /// As for [`Access::poll`]. The caller finishes with what it took, and then stops waiting.
    #[inline(never)]
    pub(crate) fn poll<R>(
        &mut self,
        has_tried: bool,
        need: Need,
        cx: &mut Context<'_>,
        attempt: impl FnMut(Access<'_, F>) -> Option<R>,
    ) -> Poll<Option<R>> {
        // SAFETY: `&mut self` is the access.
        let access = unsafe { Access::new(&self.chan) };
        let poll = if F::MANY_RECEIVERS {
            let new_ticket = || Box::pin(Ticket::new(Receivers(self.chan.clone())));
            let ticket = self.ticket.get_or_insert_with(new_ticket).as_mut();
            access.poll(has_tried, ticket, need, cx, attempt)
        } else {
            let mut ticket = pin!(access.ticket());
            let poll = access.poll(has_tried, ticket.as_mut(), need, cx, attempt);
            ticket.detach();
            poll
        };
        self.has_ended |= matches!(poll, Poll::Ready(None));
        poll
    }

    /// Bounds on the messages that this handle has yet to receive.
    pub(crate) fn size_hint(&self) -> (usize, Option<usize>) {
        // The close comes first: after it, messages and permits can only get fewer.
        let is_closed = self.chan.is_closed();
        let (handles, counts) = (&self.chan.receiver_handles, self.chan.queue.counts());
        let is_alone = handles.strong() == 1 && handles.weak() == 0;
        let most = counts.len.checked_add(counts.reserved).filter(|_| is_closed);
        (if is_alone { counts.len } else { 0 }, most)
    }
}
