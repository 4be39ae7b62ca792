//! Waiting until the messages that were sent have left the channel.
//!
//! The waiters for one position share an `Event`. While there is any, the senders' parking is
//! *followed*, so a receive finds them with the look that it makes anyway.

use alloc::{collections::VecDeque, sync::Arc};
use core::{future::poll_fn, mem, pin::pin};

use super::{Chan, Flavor, Tx};
use crate::{
    error::SendError,
    sync::atomic::{
        AtomicU64,
        Ordering::{Relaxed, SeqCst},
        fence,
    },
    wait::{Event, Lock, Panics, Parking},
};

const NEVER: u64 = u64::MAX;

pub(super) struct Drain {
    /// The positions that the head is awaited at, in order.
    events: Lock<VecDeque<(u64, Arc<Event>)>>,
    /// Where the head was when the last receiver went. Later messages were dropped, not received.
    last_head: AtomicU64,
}

impl Drain {
    #[inline]
    pub(super) fn new() -> Self {
        Self { events: Lock::default(), last_head: AtomicU64::new(NEVER) }
    }

    /// The event for `position`. The allocator runs only between the visits to the lock.
    fn event_at(&self, position: u64, senders: &impl Parking) -> Arc<Event> {
        let (new, mut larger) = (Arc::<Event>::default(), VecDeque::new());
        loop {
            let found = self.events.with(|events| {
                let index = match events.binary_search_by_key(&position, |&(at, _)| at) {
                    Ok(index) => return Ok(events[index].1.clone()),
                    Err(index) => index,
                };
                if events.len() == events.capacity() {
                    if larger.capacity() <= events.len() {
                        return Err(2 * events.len() + 1);
                    }
                    larger.append(events);
                    mem::swap(events, &mut larger);
                }
                events.insert(index, (position, new.clone()));
                senders.set_followed(true);
                Ok(new.clone())
            });
            match found {
                Ok(event) => return event,
                Err(capacity) => larger = VecDeque::with_capacity(capacity),
            }
        }
    }

    /// Wakes the waiters for the positions up to `head`.
    fn wake_up_to(&self, head: u64, senders: &impl Parking) {
        let mut panics = Panics::default();
        while let Some((_, event)) = self.events.with(|events| {
            events.front().filter(|&&(at, _)| at <= head)?;
            senders.set_followed(events.len() > 1);
            events.pop_front()
        }) {
            panics.catch(|| event.wake_all());
        }
        panics.resume();
    }
}

impl<F: Flavor> Chan<F> {
    /// The number of messages that were received or evicted, and whether that is final.
    pub(super) fn delivered(&self) -> (u64, bool) {
        let head = self.queue.head();
        // Relaxed: a head that has moved past discarded messages brings the store in `end_draining`
        // with it, and so does the lock of the events.
        let last_head = self.drain.last_head.load(Relaxed);
        if last_head == NEVER { (head, false) } else { (last_head, true) }
    }

    /// Follows a claim of messages.
    #[inline]
    pub(super) fn announce_drained(&self) {
        if self.senders.is_followed() {
            self.drain.wake_up_to(self.queue.head(), &self.senders);
        }
    }

    /// For the last receiver, before it discards anything.
    pub(super) fn end_draining(&self) {
        // Relaxed: the lock and the updates of the head that follow release it.
        self.drain.last_head.store(self.queue.head(), Relaxed);
        self.drain.wake_up_to(NEVER, &self.senders);
    }
}

impl<F: Flavor> Tx<F> {
    pub(crate) fn drained(&self) -> impl Future<Output = Result<(), SendError<()>>> {
        let (chan, tail) = (self.chan(), self.chan.queue.tail());
        let outcome = move || match chan.delivered() {
            (delivered, _) if delivered >= tail => Some(Ok(())),
            (_, is_final) => is_final.then_some(Err(SendError(()))),
        };
        async move {
            let outcome = loop {
                if let Some(outcome) = outcome() {
                    break outcome;
                }
                let woken = chan.drain.event_at(tail, &chan.senders).listen();
                // Pairs with the receivers' `SeqCst` claim.
                // Unmodelled: `listen` ends with a fence of its own, which it does not promise.
                fence(SeqCst);
                if outcome().is_none() {
                    woken.await;
                }
            };
            let mut ticket = pin!(self.ticket());
            poll_fn(|cx| ticket.as_mut().poll_pay(cx.waker())).await;
            outcome
        }
    }
}
