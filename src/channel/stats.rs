//! Looking at a channel without changing it.

use core::fmt;

use super::{flavor::Flavor, receivers::Receivers, senders::Senders, state::Chan};
use crate::{sync::Relaxed, wait::Parks};

/// A channel's counters, from `stats()` on any of its handles.
///
/// They are worked out from what the channel keeps anyway, so they cost its operations nothing.
/// They are exact when the channel is still. While it is in use, each may be from a slightly
/// different moment.
///
/// # Examples
///
/// ```
/// let (tx, rx) = ringlane::bounded(8);
/// tx.try_send('a').unwrap();
/// tx.try_send('b').unwrap();
/// rx.try_recv().unwrap();
///
/// let stats = tx.stats();
/// assert_eq!((stats.len, stats.sent, stats.received), (1, 2, 1));
/// println!("{stats}");
/// ```
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Stats {
    /// Messages in the channel now.
    pub len: usize,
    /// The capacity that the channel was made with.
    pub max_capacity: usize,
    /// Slots that permits hold, or that a woken `send` has not collected. If senders wait for a channel
    /// that is empty, this is why.
    pub reserved: usize,
    /// Messages ever sent.
    pub sent: u64,
    /// Messages ever received. Those dropped with the last receiver do not count.
    pub received: u64,
    /// Messages ever evicted by `force_send`.
    pub evicted: u64,
    /// Senders waiting for a slot now.
    pub senders_parked: usize,
    /// Receivers waiting for a message now.
    pub receivers_parked: usize,
    /// Times that a sender has parked.
    pub sender_parks: u64,
    /// Times that a receiver has parked.
    pub receiver_parks: u64,
}

impl Stats {
    /// Adds senders that wait for something other than a slot.
    pub(crate) fn with_sender_parks(mut self, parks: Parks) -> Self {
        self.senders_parked += parks.now;
        self.sender_parks += parks.ever;
        self
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{} queued; ", self.len, self.max_capacity)?;
        if self.reserved > 0 {
            write!(f, "{} reserved; ", self.reserved)?;
        }
        write!(f, "{} sent, {} received, {} evicted; ", self.sent, self.received, self.evicted)?;
        write!(f, "senders parked: {} now, {} ever; ", self.senders_parked, self.sender_parks)?;
        write!(f, "receivers parked: {} now, {} ever", self.receivers_parked, self.receiver_parks)
    }
}

impl<F: Flavor> Chan<F> {
    pub(crate) fn len(&self) -> usize {
        self.queue.counts().len
    }

    /// The slots that hold no message and are not reserved. One that is only offered is free.
    pub(crate) fn capacity(&self) -> usize {
        let bound = self.queue.capacity();
        let counts = self.queue.counts();
        let reserved = counts.reserved.saturating_sub(self.open_offers());
        let free = bound - counts.len.saturating_add(reserved);
        // A channel with no bound is never full.
        if bound == usize::MAX { free.max(1) } else { free }
    }

    /// Bounds on the messages that one receiver has yet to receive.
    pub(crate) fn size_hint(&self) -> (usize, Option<usize>) {
        // The close comes first: after it, messages and permits can only get fewer.
        let is_closed = self.is_closed();
        let counts = self.queue.counts();
        let is_alone = self.receiver_handles.strong() == 1 && self.receiver_handles.weak() == 0;
        let least = if is_alone { counts.len } else { 0 };
        let most = if is_closed { counts.len.checked_add(counts.reserved) } else { None };
        (least, most)
    }

    pub(crate) fn stats(&self) -> Stats {
        let counts = self.queue.counts();
        // These come after the head, so that no message counts as received that was not.
        let evicted_at_most = self.evicted_at_most.load(Relaxed);
        let (delivered, _) = self.delivered();
        let senders = self.senders.parks();
        let receivers = self.receivers.parks();
        Stats {
            len: counts.len,
            max_capacity: self.queue.capacity(),
            reserved: counts.reserved.saturating_sub(self.open_offers()),
            sent: counts.head + counts.len as u64,
            received: counts.head.min(delivered).saturating_sub(evicted_at_most),
            evicted: self.evicted.load(Relaxed),
            senders_parked: senders.now,
            receivers_parked: receivers.now,
            sender_parks: senders.ever,
            receiver_parks: receivers.ever,
        }
    }

    /// The `Debug` form of a handle called `name`.
    pub(crate) fn describe(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct(name);
        fields.field("len", &self.len());
        if self.queue.capacity() < usize::MAX {
            fields.field("max_capacity", &self.queue.capacity());
        }
        fields.field("is_closed", &self.is_closed()).finish()
    }
}
