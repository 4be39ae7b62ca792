//! Sending and receiving a run of messages with one claim for each page that it is in.

use alloc::vec::Vec;
use core::{
    future::poll_fn,
    marker::PhantomPinned,
    pin::{Pin, pin},
    task::{Context, Poll, ready},
};

use pin_project_lite::pin_project;

use super::{Chan, Flavor, Tx, receive::Receiving, serve::Receivers};
use crate::{
    error::{SendError, TryRecvError, TrySendError},
    queue::{Claim, Feed, Miss, Refusal},
    wait::{Host, Need, Ticket},
};

/// The most slots that a waiting batch is given at once.
const LONGEST_GRANT: usize = 256;

impl<F: Flavor> Tx<F> {
    /// One attempt, which fails for any obstacle and never pauses.
    #[inline]
    pub(super) fn claim_run_now(
        &self,
        most: usize,
    ) -> Result<Claim<'_, F::Item, F::Kind>, Refusal> {
        self.may_go()?;
        self.chan.queue.claim_run(most)
    }

    /// Sends as much of a feed that is not empty as meets no obstacle, and fails if that is nothing.
    #[inline]
    fn send_runs_now(&self, feed: &mut Feed<'_, F::Item>) -> Result<(), Refusal> {
        let mut claim = self.claim_run_now(feed.len())?;
        loop {
            self.chan.announce_on_time(claim.write_run(feed));
            match (feed.len() > 0).then(|| self.claim_run_now(feed.len())) {
                Some(Ok(next)) => claim = next,
                _ => return Ok(()),
            }
        }
    }

    #[inline]
    pub(crate) fn try_send_many(
        &self,
        messages: &mut Vec<F::Item>,
    ) -> Result<usize, TrySendError<()>> {
        let (len, mut feed) = (messages.len(), Feed::new(messages));
        if len > 0 {
            if let Err(refusal) = self.send_runs_now(&mut feed) {
                self.insist(refusal, || self.send_runs_now(&mut feed))?;
            }
        }
        Ok(len - feed.len())
    }

    pub(crate) async fn send_many(&self, messages: &mut Vec<F::Item>) -> Result<(), SendError<()>> {
        let (mut feed, mut ticket) = (Feed::new(messages), pin!(self.ticket()));
        if feed.len() == 0 {
            return poll_fn(|cx| ticket.as_mut().poll_pay(cx.waker()).map(Ok)).await;
        }
        poll_fn(|cx| {
            while feed.len() > 0 {
                let mut need = Need { most: feed.len().min(LONGEST_GRANT), ..Need::ONE };
                let attempt = || self.send_runs_now(&mut feed).map(|()| None);
                let poll = self.poll_slots(ticket.as_mut(), &mut need, cx, attempt, Some);
                // The feed does not shrink while the ticket waits, so it fills all that it is given.
                if let Some(slots) = ready!(poll)? {
                    slots.send_run(&mut feed);
                }
            }
            Poll::Ready(Ok(()))
        })
        .await
    }
}

impl<'a, F: Flavor> Receiving<'a, F> {
    /// Appends as many messages as meet no obstacle, up to `limit`, and fails if that is none. With
    /// a limit of zero, nothing stands in its way.
    #[inline]
    pub(super) fn take_many(&self, buffer: &mut Vec<F::Item>, limit: usize) -> Result<usize, Miss> {
        if limit == 0 {
            return Ok(0);
        }
        // The allocator is foreign code, so it runs before the claim.
        let is_roomy = buffer.capacity() - buffer.len() >= limit;
        let most = if is_roomy { limit } else { limit.min(self.chan.len()) };
        buffer.reserve(most);

        // A rival may take messages between two runs, so the positions can span more than `count`.
        let (mut count, mut start, mut end) = (0, u64::MAX, 0);
        while count < most {
            match self.take(most - count) {
                Ok(taken) => {
                    end = taken.end();
                    let len = taken.read_run(buffer);
                    (count, start) = (count + len, start.min(end - len as u64));
                }
                Err(Miss::Lost) if count > 0 => {}
                Err(Miss::Blocked) if count > 0 => break,
                Err(miss) => return Err(miss),
            }
        }
        if count == 0 {
            return Err(Miss::Blocked);
        }
        self.announce_taken(end, end - start);
        Ok(count)
    }

    #[inline]
    pub(crate) fn try_recv_many(
        &self,
        buffer: &mut Vec<F::Item>,
        limit: usize,
    ) -> Result<usize, TryRecvError> {
        self.insist(Miss::Blocked, || self.take_many(buffer, limit))
    }

    #[inline]
    pub(super) fn poll_recv_many<H: Host>(
        &self,
        mut ticket: Pin<&mut Ticket<H>>,
        need: Need,
        cx: &mut Context<'_>,
        buffer: &mut Vec<F::Item>,
        limit: usize,
    ) -> Poll<usize> {
        let attempt = || self.take_many(buffer, limit);
        let count =
            ready!(self.poll_take(Miss::Blocked, ticket.as_mut(), need, cx, attempt)).unwrap_or(0);
        if !ticket.is_clear() {
            ticket.cancel();
        }
        Poll::Ready(count)
    }

    #[inline]
    pub(crate) fn recv_many<'b>(
        self,
        buffer: &'b mut Vec<F::Item>,
        limit: usize,
    ) -> RecvManyFuture<'a, 'b, F> {
        RecvManyFuture { ticket: self.ticket(), buffer, limit, pinned: PhantomPinned }
    }
}

pin_project! {
    pub(crate) struct RecvManyFuture<'a, 'b, F: Flavor> {
        #[pin]
        ticket: Ticket<Receivers<F, &'a Chan<F>>>,
        buffer: &'b mut Vec<F::Item>,
        limit: usize,
        // No flavour promises that this future is `Unpin`.
        #[pin]
        pinned: PhantomPinned,
    }
}

impl<F: Flavor> Future for RecvManyFuture<'_, '_, F> {
    type Output = usize;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<usize> {
        // The future was made from a `Receiving`, and has its lifetime.
        let receiving = Receiving { chan: self.ticket.host().0 };
        let this = self.project();
        receiving.poll_recv_many(this.ticket, Need::ONE, cx, this.buffer, *this.limit)
    }
}
