//! Sending and receiving many messages, with one claim for each run of slots.

use alloc::vec::Vec;
use core::{
    future::poll_fn,
    marker::PhantomPinned,
    pin::{Pin, pin},
    task::{Context, Poll, ready},
};

use pin_project_lite::pin_project;

use super::{
    copy::{Marker, Slot, debug_assert_may_block},
    feed::Feed,
    handle::{Rx, Tx},
    receive::Receiving,
};
use crate::{
    channel::{Access, Chan, Flavor, Receivers},
    error::{SendError, TryRecvError, TrySendError},
    queue::{Claim, Taken},
    runtime,
    wait::{Need, Ticket, block_on},
};

/// The most slots that `send_many` reserves at once.
const LONGEST_GRANT: usize = 256;

/// One attempt at a batch. Its type is erased, so that the wait around it is compiled once.
type Attempt<'a, F> = &'a mut dyn FnMut(Access<'_, F>) -> Option<usize>;

impl<T, F: Flavor> Tx<T, F> {
    /// Fills a claim of this handle's from a feed that is at least as long.
    fn send_run(&self, (claim, len): (Claim, usize), feed: &mut Feed<'_, T>) {
        // SAFETY: the feed has given up that many messages.
        unsafe {
            Slot::<T, F>::copy_run(claim.slots(len), len, feed.give(len), true);
            self.chan().publish(claim, len, Slot::<T, F>::SIZE);
        }
    }

    pub(crate) fn try_send_many(&self, messages: &mut Vec<T>) -> Result<usize, TrySendError<()>> {
        let (len, mut feed) = (messages.len(), Feed::new(messages));
        if len > 0 {
            self.send_run(self.raw.try_claim(len)?, &mut feed);
        }
        while feed.len() > 0 {
            let Ok(claim) = self.raw.claim_now(feed.len()) else { break };
            self.send_run(claim, &mut feed);
        }
        Ok(len - feed.len())
    }

    pub(crate) async fn send_many(&self, messages: &mut Vec<T>) -> Result<(), SendError<()>> {
        let (mut feed, mut ticket) = (Feed::new(messages), pin!(self.raw.ticket()));
        if feed.len() == 0 {
            poll_fn(|cx| self.chan().senders_budget().poll_pay(cx)).await;
        }
        while feed.len() > 0 {
            let mut need = Need { extra: (feed.len().min(LONGEST_GRANT) - 1) as u16, ..Need::ONE };
            let reserve = |cx: &mut Context<'_>| {
                ready!(runtime::poll_dump(cx));
                self.raw.poll_reserve(false, ticket.as_mut(), &mut need, cx)
            };
            let mut slots = poll_fn(reserve).await?;
            while slots.count() > 0 {
                self.send_run(slots.commit(), &mut feed);
            }
        }
        Ok(())
    }

    #[track_caller]
    pub(crate) fn blocking_send_many(&self, messages: &mut Vec<T>) -> Result<(), SendError<()>> {
        debug_assert_may_block();
        match self.try_send_many(messages) {
            _ if messages.is_empty() => Ok(()),
            Err(TrySendError::Closed(())) => Err(SendError(())),
            _ => block_on(self.send_many(messages), None).expect("there is no timeout"),
        }
    }
}

impl<'a, T, F: Flavor> Receiving<'a, T, F> {
    /// Appends as many messages as meet no obstacle, up to `limit`, and fails if that is none. With
    /// a limit of zero, nothing stands in its way.
    fn take_many(&self, buffer: &mut Vec<T>, limit: usize) -> Option<usize> {
        if limit == 0 {
            return Some(0);
        }
        // The allocator is foreign code, so it runs before the claim.
        let is_roomy = buffer.capacity() - buffer.len() >= limit;
        let most = if is_roomy { limit } else { limit.min(self.0.chan().len()) };
        buffer.reserve(most);
        // SAFETY: the claims are this channel's, and together they fit after the buffer's old messages.
        unsafe {
            self.0.take_many(most, &mut |taken: &Taken, len| {
                let end = buffer.as_mut_ptr().add(buffer.len());
                Slot::<T, F>::copy_run(taken.slots(len), len, end, false);
                buffer.set_len(buffer.len() + len);
            })
        }
    }

    pub(crate) fn try_recv_many(
        &self,
        buffer: &mut Vec<T>,
        limit: usize,
    ) -> Result<usize, TryRecvError> {
        self.0.insist((&mut |_: Access<'_, F>| self.take_many(buffer, limit)) as Attempt<'_, F>)
    }

    pub(crate) fn recv_many<'b>(
        self,
        buffer: &'b mut Vec<T>,
        limit: usize,
    ) -> RecvManyFuture<'a, 'b, T, F> {
        let marker = (Marker::NEW, PhantomPinned);
        RecvManyFuture { ticket: self.0.ticket(), buffer, limit, marker }
    }

    #[track_caller]
    pub(crate) fn blocking_recv_many(self, buffer: &mut Vec<T>, limit: usize) -> usize {
        debug_assert_may_block();
        match self.try_recv_many(buffer, limit) {
            Err(TryRecvError::Empty) => block_on(self.recv_many(buffer, limit), None),
            settled => settled.ok(),
        }
        .unwrap_or(0)
    }
}

impl<T, F: Flavor> Rx<T, F> {
    pub(crate) fn poll_recv_many(
        &mut self,
        cx: &mut Context<'_>,
        buffer: &mut Vec<T>,
        limit: usize,
    ) -> Poll<usize> {
        ready!(runtime::poll_dump(cx));
        let attempt: Attempt<'_, F> = &mut |access| Receiving::new(access).take_many(buffer, limit);
        let (is_clear, access) = (self.raw.is_clear(), self.exclusive().0);
        let has_tried = match access.budget().try_once(is_clear, cx, || attempt(access)) {
            Ok(count) => return Poll::Ready(count),
            Err(has_tried) => has_tried,
        };
        let count = ready!(self.raw.poll(has_tried, Need::WAKE, cx, attempt));
        self.raw.stop_waiting();
        Poll::Ready(count.unwrap_or(0))
    }
}

pin_project! {
    pub(crate) struct RecvManyFuture<'a, 'b, T, F: Flavor> {
        #[pin]
        ticket: Ticket<Receivers<&'a Chan<F>>>,
        buffer: &'b mut Vec<T>,
        limit: usize,
        // No flavour promises that this future is `Unpin`.
        #[pin]
        marker: (Marker<T>, PhantomPinned),
    }
}

impl<T, F: Flavor> Future for RecvManyFuture<'_, '_, T, F> {
    type Output = usize;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<usize> {
        ready!(runtime::poll_dump(cx));
        let mut this = self.project();
        // SAFETY: the future was made from a `Receiving`, and has its lifetime.
        let access = unsafe { Access::new(this.ticket.host().0) };
        let attempt: Attempt<'_, F> =
            &mut |access| Receiving::new(access).take_many(this.buffer, *this.limit);
        let count = ready!(access.poll(false, this.ticket.as_mut(), Need::ONE, cx, attempt));
        this.ticket.cancel();
        Poll::Ready(count.unwrap_or(0))
    }
}
