//! A lone receiver's wait for a batch, on top of its plain wait. It knows no clock.
//!
//! The receiver waits for the first message as `recv` does. It then parks in the same cell for `limit`
//! of them, and a sender that finds it so wakes it only if the batch is *due*. Both sides ask
//! [`is_batch_due`](Chan::is_batch_due), each after its own `SeqCst` write, so one of them sees it come true.
//!
//! | a batch comes due by | which is followed by |
//! |---|---|
//! | a message | `wake_receivers` |
//! | a reservation, or a sender that starts to wait | [`announce_demand`](Chan::announce_demand) |
//! | the close | `wake_all`, which does not ask |

use core::{
    future::poll_fn,
    mem,
    pin::pin,
    task::{Poll, Waker, ready},
};

use super::{
    flavor::{Flavor, OneReceiver},
    receivers::{MessageWait, Receivers, Wake},
    senders::Senders,
    state::Chan,
};
use crate::{
    queue::{Refusal, Stock},
    runtime,
    sync::retry_hint,
};

/// The senders' part.
impl<F: Flavor> Chan<F> {
    /// Follows whatever may have reserved slots, or parked a sender. Either can fill the channel
    /// without a message.
    #[inline]
    pub(super) fn announce_demand(&self) {
        if self.receivers.awaited_batch().is_some() {
            self.wake_if_batch_is_due();
        }
    }

    /// Runs `step`, and then announces its demand, even if a waker panics in it.
    #[inline]
    pub(super) fn announce_demand_after<R>(&self, step: impl FnOnce() -> R) -> R {
        let on_unwind = AnnounceOnDrop(self);
        let outcome = step();
        mem::forget(on_unwind);
        self.announce_demand();
        outcome
    }

    #[cold]
    #[inline(never)]
    pub(super) fn wake_if_batch_is_due(&self) {
        // A receiver that has parked in another way since the caller's look has seen the caller's work.
        let Some(limit) = self.receivers.awaited_batch() else { return };
        if self.is_batch_due(limit) {
            self.receivers.wake_all();
        }
    }

    /// Whether `limit` messages are queued, or senders cannot be expected to bring more.
    fn is_batch_due(&self, limit: usize) -> bool {
        if self.queue.settled_len() >= limit as u64 {
            return true;
        }
        match self.queue.room(self.senders.needed_room()) {
            Ok(()) => false,
            // A slot that is only offered is free.
            Err(Refusal::Full) => self.open_offers() == 0,
            Err(Refusal::Closed | Refusal::Busy) => true,
        }
    }
}

struct AnnounceOnDrop<'a, F: Flavor>(&'a Chan<F>);

impl<F: Flavor> Drop for AnnounceOnDrop<'_, F> {
    fn drop(&mut self) {
        self.0.announce_demand();
    }
}

/// The receiver's part.
impl<F: OneReceiver> Chan<F> {
    /// Waits for one message, and then until a batch of `limit` is due or the timer has ended. It takes
    /// nothing, and costs no budget. Returns how many of the batch's messages are queued or being copied in.
    ///
    /// It calls `start_timer` in the poll that first sees a message, unless the batch is due by then.
    pub(crate) async fn await_batch<Timer: Future<Output = ()>>(
        &self,
        limit: usize,
        start_timer: impl FnOnce() -> Timer,
    ) -> usize {
        self.await_message().await;
        if !self.is_batch_due(limit) {
            self.await_rest(limit, start_timer()).await;
        }
        self.queue.settled_len().min(limit as u64) as usize
    }

    /// Waits for a message, or for the end.
    async fn await_message(&self) {
        let mut wait = pin!(F::MessageWait::new(self));
        poll_fn(|cx| {
            ready!(runtime::poll_dump(cx));
            if self.queue.stock() == Stock::Empty {
                self.serve_all_overlooked();
            }
            loop {
                let stock = ready!(wait.as_mut().poll_stock(Wake::Turn, cx.waker()));
                // `Stock::Some` may be a sender that only reserves a slot.
                if stock == Stock::Ended || self.queue.settled_len() > 0 {
                    return Poll::Ready(());
                }
                retry_hint();
            }
        })
        .await;
    }

    async fn await_rest(&self, limit: usize, timer: impl Future<Output = ()>) {
        let mut timer = pin!(timer);
        let _leave = LeaveOnDrop(self);
        poll_fn(|cx| {
            ready!(runtime::poll_dump(cx));
            if timer.as_mut().poll(cx).is_ready() {
                return Poll::Ready(());
            }
            self.poll_due(limit, cx.waker())
        })
        .await;
    }

    fn poll_due(&self, limit: usize, waker: &Waker) -> Poll<()> {
        if self.is_batch_due(limit) {
            return Poll::Ready(());
        }
        self.serve_all_overlooked();
        self.receivers.park_for_batch(limit, waker);
        if self.is_batch_due(limit) { Poll::Ready(()) } else { Poll::Pending }
    }

    /// Serves the senders that `Fairness::Eventual` has left beside a free slot. A plain receive serves one
    /// and stays awake, which would cost a batch a poll for each.
    fn serve_all_overlooked(&self) {
        if self.serve_overlooked_sender() {
            self.senders.serve(&self.queue);
        }
    }
}

/// Ends the wait for a batch, so that senders stop asking whether it is due.
struct LeaveOnDrop<'a, F: Flavor>(&'a Chan<F>);

impl<F: Flavor> Drop for LeaveOnDrop<'_, F> {
    fn drop(&mut self) {
        self.0.drop_receivers_waker();
    }
}
