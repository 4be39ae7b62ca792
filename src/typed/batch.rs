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
    channel::{Access, Chan, Flavor, MessageWait, Wake, Wish},
    error::{SendError, TryRecvError, TrySendError},
    queue::{Claim, Taken},
    runtime,
    wait::block_on,
};

/// The most slots that `send_many` reserves at once.
const LONGEST_GRANT: usize = 256;

/// One attempt at a batch. Its type is erased, so that the wait around it is compiled once.
type Attempt<'a, F> = &'a mut dyn FnMut(Access<'_, F>) -> Option<usize>;

impl<T, F: Flavor> Tx<T, F> {
    /// Fills a claim from a feed.
    ///
    /// # Safety
    ///
    /// The claim is of `len` slots of this handle's channel.
    unsafe fn send_run(&self, claim: Claim, len: usize, feed: &mut Feed<'_, T>) {
        let messages = feed.give(len);
        // SAFETY: the channel is one of `T`, and the feed has given up that many messages.
        unsafe {
            Slot::<T, F>::write_run(&claim, len, messages);
            self.chan().publish(claim, len, Slot::<T, F>::SIZE);
        }
    }

    pub(crate) fn try_send_many(&self, messages: &mut Vec<T>) -> Result<usize, TrySendError<()>> {
        let total = messages.len();
        let mut feed = Feed::new(messages);
        if total > 0 {
            let (claim, len) = self.raw().try_claim(total)?;
            // SAFETY: the claim is this handle's.
            unsafe { self.send_run(claim, len, &mut feed) };
        }
        while feed.len() > 0 {
            let Ok((claim, len)) = self.raw().claim_now(feed.len()) else { break };
            // SAFETY: the claim is this handle's.
            unsafe { self.send_run(claim, len, &mut feed) };
        }
        Ok(total - feed.len())
    }

    pub(crate) async fn send_many(&self, messages: &mut Vec<T>) -> Result<(), SendError<()>> {
        let sender = self.raw();
        let budget = self.chan().senders_budget();
        let mut feed = Feed::new(messages);
        let mut wait = pin!(sender.wait());
        if feed.len() == 0 {
            poll_fn(|cx| budget.poll_pay(cx)).await;
        }
        while feed.len() > 0 {
            let extra = feed.len().min(LONGEST_GRANT) - 1;
            let mut wish = Wish::Many { least: 1, extra: extra as u16 };
            let reserve = |cx: &mut Context<'_>| {
                ready!(runtime::poll_dump(cx));
                sender.poll_wish(wait.as_mut(), &mut wish, cx)
            };
            let mut slots = poll_fn(reserve).await?;
            while slots.count() > 0 {
                let (claim, len) = slots.commit();
                // SAFETY: the claim is this handle's.
                unsafe { self.send_run(claim, len, &mut feed) };
            }
        }
        Ok(())
    }

    #[track_caller]
    pub(crate) fn blocking_send_many(&self, messages: &mut Vec<T>) -> Result<(), SendError<()>> {
        debug_assert_may_block();
        if let Err(TrySendError::Closed(())) = self.try_send_many(messages) {
            return Err(SendError(()));
        }
        if messages.is_empty() {
            return Ok(());
        }
        block_on(self.send_many(messages), None).expect("there is no timeout")
    }
}

impl<'a, T, F: Flavor> Receiving<'a, T, F> {
    /// Appends as many messages as meet no obstacle, up to `limit`, and fails if that is none. With
    /// a limit of zero, nothing stands in its way.
    pub(super) fn take_many(&self, buffer: &mut Vec<T>, limit: usize) -> Option<usize> {
        if limit == 0 {
            return Some(0);
        }
        // The allocator is foreign code, so it runs before the claim.
        let is_roomy = buffer.capacity() - buffer.len() >= limit;
        let most = if is_roomy { limit } else { limit.min(self.access().chan().len()) };
        buffer.reserve(most);

        let mut append = |taken: &Taken, len| {
            // SAFETY: the claims are of a channel of `T`, and together fit after the buffer's old messages.
            unsafe {
                Slot::<T, F>::read_run(taken, len, buffer.as_mut_ptr().add(buffer.len()));
                buffer.set_len(buffer.len() + len);
            }
        };
        // SAFETY: `append` moves every message out, and cannot panic.
        unsafe { self.access().take_many(most, &mut append) }
    }

    pub(crate) fn try_recv_many(
        &self,
        buffer: &mut Vec<T>,
        limit: usize,
    ) -> Result<usize, TryRecvError> {
        let attempt: Attempt<'_, F> = &mut |_| self.take_many(buffer, limit);
        self.access().insist(attempt)
    }

    pub(crate) fn recv_many<'b>(
        self,
        buffer: &'b mut Vec<T>,
        limit: usize,
    ) -> RecvManyFuture<'a, 'b, T, F> {
        let marker = (Marker::NEW, PhantomPinned);
        RecvManyFuture { wait: self.access().wait(), buffer, limit, marker }
    }

    #[track_caller]
    pub(crate) fn blocking_recv_many(self, buffer: &mut Vec<T>, limit: usize) -> usize {
        debug_assert_may_block();
        match self.try_recv_many(buffer, limit) {
            Ok(count) => count,
            Err(TryRecvError::Disconnected) => 0,
            Err(TryRecvError::Empty) => {
                block_on(self.recv_many(buffer, limit), None).expect("there is no timeout")
            }
        }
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
        let (receiving, chan, polls) = self.parts();
        let access = receiving.access();
        if limit == 0 {
            ready!(access.budget().poll_charge(cx));
            polls.stop_waiting();
            return Poll::Ready(0);
        }

        let attempt: Attempt<'_, F> = &mut |_| receiving.take_many(buffer, limit);
        let has_tried = match access.budget().try_once(polls.is_clear(), cx, || attempt(access)) {
            Ok(count) => return Poll::Ready(count),
            Err(has_tried) => has_tried,
        };
        let count = ready!(polls.poll(chan, access, Wake::InPassing, has_tried, cx, attempt));
        polls.stop_waiting();
        Poll::Ready(count.unwrap_or(0))
    }
}

pin_project! {
    /// It is made from a `Receiving`, and is that access for as long as it lives.
    pub(crate) struct RecvManyFuture<'a, 'b, T, F: Flavor> {
        #[pin]
        wait: F::MessageWait<&'a Chan<F>>,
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
        // SAFETY: the future is the access, to a channel of `T`.
        let receiving = unsafe { Receiving::new(Access::new(*this.wait.owner())) };
        let access = receiving.access();
        let limit = *this.limit;
        if limit == 0 {
            return access.budget().poll_charge(cx).map(|()| 0);
        }

        let attempt: Attempt<'_, F> = &mut |_| receiving.take_many(this.buffer, limit);
        let count = ready!(access.poll(this.wait.as_mut(), Wake::Turn, false, cx, attempt));
        this.wait.cancel();
        Poll::Ready(count.unwrap_or(0))
    }
}
