//! Receiving by `poll_` methods, where no future holds the wait or says when it is given up.
//!
//! A handle may be left idle after any poll, so it asks only to be woken, and not for a turn.
//! `into_stream` is the exception.

use alloc::{boxed::Box, vec::Vec};
use core::{
    pin::{Pin, pin},
    task::{Context, Poll},
};

use super::{
    Flavor, Rx,
    receive::{Receiving, received},
    serve::Receivers,
    shared::Shared,
};
use crate::{
    queue::{Kind, Miss},
    wait::{Need, Ticket},
};

type StreamTicket<F> = Ticket<Receivers<F, Shared<F>>>;

/// What the `poll_` methods leave in a handle.
pub(super) struct StreamState<F: Flavor> {
    /// With many receivers: allocated by the first wait, and kept.
    ticket: Option<Pin<Box<StreamTicket<F>>>>,
    has_ended: bool,
}

impl<F: Flavor> Default for StreamState<F> {
    #[inline]
    fn default() -> Self {
        Self { ticket: None, has_ended: false }
    }
}

impl<F: Flavor> StreamState<F> {
    #[inline(always)]
    fn is_clear(&self) -> bool {
        !F::Kind::MANY_RECEIVERS || self.ticket.as_ref().is_none_or(|ticket| ticket.is_clear())
    }

    /// The ticket of one of many receivers, or else what `attempt` took without needing one.
    #[inline(always)]
    fn ticket_or<R>(
        &mut self,
        chan: &Shared<F>,
        attempt: impl FnOnce() -> Result<R, Miss>,
    ) -> Result<Pin<&mut StreamTicket<F>>, R> {
        if let Ok(taken) = chan.queue.receivers_budget().try_once(self.ticket.is_none(), attempt) {
            return Err(taken);
        }
        let new_ticket = || Box::pin(Receivers::ticket(chan.clone()));
        Ok(self.ticket.get_or_insert_with(new_ticket).as_mut())
    }
}

impl<F: Flavor> Rx<F> {
    /// `need` is a wake-up, or a turn for a handle that is sure to be polled again or dropped.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn poll_recv(&mut self, need: Need, cx: &mut Context<'_>) -> Poll<Option<F::Item>> {
        let may_try = self.stream.is_clear();
        let receiving = self.exclusive();
        match receiving.chan.queue.receivers_budget().try_once(may_try, || receiving.take_quickly())
        {
            Ok(taken) => receiving.finish(taken, true, received),
            Err(miss) => self.poll_recv_slowly(miss, need, cx),
        }
    }

    #[cold]
    #[inline(never)]
    fn poll_recv_slowly(
        &mut self,
        miss: Miss,
        need: Need,
        cx: &mut Context<'_>,
    ) -> Poll<Option<F::Item>> {
        // `&mut self` is the access.
        let receiving = Receiving { chan: &self.chan };
        let poll = if F::Kind::MANY_RECEIVERS {
            match self.stream.ticket_or(&self.chan, || receiving.take(1)) {
                Ok(ticket) => receiving.poll_recv_slowly(miss, ticket, need, cx),
                Err(taken) => receiving.finish(taken, false, received),
            }
        } else {
            let mut ticket = pin!(receiving.ticket());
            let poll = receiving.poll_recv_slowly(miss, ticket.as_mut(), need, cx);
            ticket.detach();
            poll
        };
        self.stream.has_ended |= matches!(poll, Poll::Ready(None));
        poll
    }

    #[inline]
    pub(crate) fn poll_recv_many(
        &mut self,
        cx: &mut Context<'_>,
        buffer: &mut Vec<F::Item>,
        limit: usize,
    ) -> Poll<usize> {
        // `&mut self` is the access.
        let receiving = Receiving { chan: &self.chan };
        let poll = if F::Kind::MANY_RECEIVERS {
            match self.stream.ticket_or(&self.chan, || receiving.take_many(buffer, limit)) {
                Ok(ticket) => receiving.poll_recv_many(ticket, Need::WAKE, cx, buffer, limit),
                Err(count) => Poll::Ready(count),
            }
        } else {
            let mut ticket = pin!(receiving.ticket());
            let poll = receiving.poll_recv_many(ticket.as_mut(), Need::WAKE, cx, buffer, limit);
            ticket.detach();
            poll
        };
        self.stream.has_ended |= poll == Poll::Ready(0) && limit > 0;
        poll
    }

    /// Gives up the place in line that an earlier poll took.
    pub(crate) fn stop_waiting(&mut self) {
        if let Some(ticket) = &mut self.stream.ticket {
            ticket.as_mut().cancel();
        }
    }

    /// Whether a `poll_` method has reported the end.
    #[inline]
    pub(crate) fn has_ended(&self) -> bool {
        self.stream.has_ended
    }

    /// Bounds on the messages that this handle has yet to receive.
    pub(crate) fn size_hint(&self) -> (usize, Option<usize>) {
        // The close comes first: after it, messages and permits can only get fewer.
        let is_closed = self.chan.is_closed();
        let (handles, counts) = (self.chan.receiver_handles(), self.chan.queue.counts());
        let is_alone = handles.strong() == 1 && handles.weak() == 0;
        (
            if is_alone { counts.len } else { 0 },
            counts.len.checked_add(counts.reserved).filter(|_| is_closed),
        )
    }
}
