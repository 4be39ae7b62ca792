//! Sending and receiving a run of messages with one claim and one look for parked tasks.

use alloc::vec::Vec;
use core::{
    future::poll_fn,
    pin::pin,
    ptr,
    task::{Context, Poll, ready},
};

use super::{
    Rx,
    flavor::Flavor,
    queue::{Miss, Queue},
    receive::{Receiving, Take},
    reserve::Pause,
    send::Sending,
};
use crate::{
    error::{SendError, TryRecvError, TrySendError},
    ring::Run,
    runtime,
    wait::Need,
};

/// The most slots that a waiting batch is given at once. They are counted under the line's lock.
const LONGEST_GRANT: usize = 256;

/// Gives away the front of a `Vec` run by run, and closes the gap once, when it is dropped.
///
/// Meanwhile the `Vec`'s length is zero, so forgetting the feed leaks the rest and no more.
struct Feed<'a, T> {
    vec: &'a mut Vec<T>,
    /// The messages that are left are those from `next` up to `end`.
    next: usize,
    end: usize,
}

impl<'a, T> Feed<'a, T> {
    #[inline]
    fn new(vec: &'a mut Vec<T>) -> Self {
        let end = vec.len();
        // SAFETY: no element has to be valid for a length of zero. The feed now owns them.
        unsafe { vec.set_len(0) };
        Self { vec, next: 0, end }
    }

    #[inline]
    fn len(&self) -> usize {
        self.end - self.next
    }

    /// Moves the next messages into `run`.
    ///
    /// # Safety
    ///
    /// The run is the caller's latest claim, not yet written, and no longer than the feed.
    #[inline]
    unsafe fn fill(&mut self, queue: &impl Queue<Item = T>, run: Run) {
        // SAFETY: these messages are valid, and moving `next` gives them up.
        unsafe { queue.write_run(run, self.vec.as_ptr().add(self.next)) };
        self.next += run.len;
    }
}

impl<T> Drop for Feed<'_, T> {
    #[inline]
    fn drop(&mut self) {
        let front = self.vec.as_mut_ptr();
        // SAFETY: the messages that are left are valid, and move within the `Vec`'s allocation.
        unsafe {
            if self.next > 0 && self.len() > 0 {
                ptr::copy(front.add(self.next), front, self.len());
            }
            self.vec.set_len(self.len());
        }
    }
}

impl<F: Flavor> Sending<'_, F> {
    /// One attempt to send from a feed that is not empty, which fails for any obstacle.
    #[inline]
    fn send_run_now(&mut self, feed: &mut Feed<'_, F::Item>) -> Option<usize> {
        let chan = self.chan();
        // SAFETY: the write follows at once.
        let run = Miss::persist(|| unsafe { self.claim(feed.len()) }, || ())?;
        // SAFETY: the run was just claimed, and is no longer than the feed.
        unsafe { feed.fill(&chan.queue, run) };
        chan.announce_messages(run.len);
        Some(run.len)
    }

    #[inline]
    pub(crate) fn try_send_many(
        &mut self,
        messages: &mut Vec<F::Item>,
    ) -> Result<usize, TrySendError<()>> {
        let mut feed = Feed::new(messages);
        while feed.len() > 0 {
            if let Some(sent) = self.send_run_now(&mut feed) {
                return Ok(sent);
            }
            Self::true_answer(self.tx, 1)?;
        }
        Ok(0)
    }

    pub(crate) async fn send_many(
        mut self,
        messages: &mut Vec<F::Item>,
    ) -> Result<(), SendError<()>> {
        let mut feed = Feed::new(messages);
        if feed.len() == 0 {
            return poll_fn(|cx| runtime::budgeted(cx, |_| Poll::Ready(Ok(())))).await;
        }
        let mut ticket = pin!(self.ticket());
        poll_fn(|cx| {
            let mut pause = Pause::Spin;
            while feed.len() > 0 {
                let may_try = ticket.is_idle() && runtime::has_budget(cx);
                if may_try && self.send_run_now(&mut feed).is_some() {
                    runtime::spend_budget();
                    continue;
                }
                let need = Need { least: 1, most: feed.len().min(LONGEST_GRANT) };
                // A ticket that has been waiting makes no pause.
                let next = if ticket.is_idle() { Pause::Spent } else { pause };
                let slots = ready!(self.poll_reserve(ticket.as_mut(), need, pause, cx))?;
                pause = next;
                // SAFETY: the feed has not shrunk since it set `need`, so it fills the whole run.
                unsafe { slots.spend(|queue, run| feed.fill(queue, run)) };
            }
            Poll::Ready(Ok(()))
        })
        .await
    }
}

/// Appends up to `limit` messages to `buffer`. With a limit of zero, nothing stands in its way.
struct Many<'a, T> {
    buffer: &'a mut Vec<T>,
    limit: usize,
}

impl<F: Flavor> Take<F> for Many<'_, F::Item> {
    type Output = usize;

    #[inline]
    fn take(&mut self, receiving: &mut Receiving<'_, F>) -> Result<usize, Miss> {
        if self.limit == 0 {
            return Ok(0);
        }
        // SAFETY: `receiving` is the access.
        let count = unsafe { receiving.chan.queue.pop_run(self.buffer, self.limit) }?;
        receiving.chan.announce_room();
        Ok(count)
    }
}

impl<F: Flavor> Receiving<'_, F> {
    #[inline]
    pub(crate) fn try_recv_many(
        self,
        buffer: &mut Vec<F::Item>,
        limit: usize,
    ) -> Result<usize, TryRecvError> {
        self.try_take(Many { buffer, limit })
    }

    pub(crate) async fn recv_many(mut self, buffer: &mut Vec<F::Item>, limit: usize) -> usize {
        let (mut ticket, mut many) = (pin!(self.ticket()), Many { buffer, limit });
        poll_fn(|cx| self.poll_take(ticket.as_mut(), Need::ONE, cx, &mut many)).await.unwrap_or(0)
    }
}

impl<F: Flavor> Rx<F> {
    #[inline]
    pub(crate) fn poll_recv_many(
        &mut self,
        cx: &mut Context<'_>,
        buffer: &mut Vec<F::Item>,
        limit: usize,
    ) -> Poll<usize> {
        self.poll_take(cx, Many { buffer, limit }).map(|count| count.unwrap_or(0))
    }
}
