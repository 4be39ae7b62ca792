//! What a monitor reports for one name.

use alloc::string::String;
use core::{fmt, time::Duration};

use crate::Stats;

/// The channels of one name, added up, from [`Monitor::sample`](super::Monitor::sample).
///
/// The *gauges* cover the channels that still have a sender or a receiver. The *totals* include those
/// that have gone, so they never fall. Times are on tokio's clock inside a runtime, and on the system's
/// outside one. On WebAssembly they are zero.
#[derive(Clone, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The name that the channels are watched under.
    pub name: String,
    /// Gauge: the channels that still have a sender or a receiver.
    pub channels: usize,
    /// Gauge: the messages in them.
    pub len: usize,
    /// Gauge: the capacities that they were made with, or `usize::MAX` if one has no bound.
    pub max_capacity: usize,
    /// Gauge: the slots that permits hold, or that a woken `send` has not collected. A `send` that
    /// waits for weight holds one too.
    pub reserved: usize,
    /// Gauge: the senders that are waiting.
    pub senders_parked: usize,
    /// Gauge: the receivers that are waiting.
    pub receivers_parked: usize,
    /// Gauge: how long a message waits, in the channel where that is longest.
    ///
    /// A sample marks each channel's newest message, unless the last mark is still queued. Later samples
    /// give the time from the mark until that message left, or until now. With no mark it is zero.
    pub delay: Duration,
    /// Total: the messages that were sent.
    pub sent: u64,
    /// Total: the messages that were received. Those dropped with the last receiver do not count.
    pub received: u64,
    /// Total: the messages that `force_send` evicted.
    pub evicted: u64,
    /// Total: the times that a sender has parked.
    pub sender_parks: u64,
    /// Total: the times that a receiver has parked.
    pub receiver_parks: u64,
    /// Total: the time for which at least one sender was waiting, for a slot or for weight. A wait in
    /// progress counts. Each channel adds its own time.
    pub blocked: Duration,
}

impl Sample {
    pub(super) fn empty(name: String) -> Self {
        Self {
            name,
            channels: 0,
            len: 0,
            max_capacity: 0,
            reserved: 0,
            senders_parked: 0,
            receivers_parked: 0,
            delay: Duration::ZERO,
            sent: 0,
            received: 0,
            evicted: 0,
            sender_parks: 0,
            receiver_parks: 0,
            blocked: Duration::ZERO,
        }
    }

    pub(super) fn add_gauges(&mut self, stats: &Stats, delay: Duration) {
        self.channels += 1;
        self.len = self.len.saturating_add(stats.len);
        self.max_capacity = self.max_capacity.saturating_add(stats.max_capacity);
        self.reserved = self.reserved.saturating_add(stats.reserved);
        self.senders_parked += stats.senders_parked;
        self.receivers_parked += stats.receivers_parked;
        self.delay = self.delay.max(delay);
    }

    pub(super) fn add_totals(&mut self, totals: Totals) {
        self.sent += totals.sent;
        self.received += totals.received;
        self.evicted += totals.evicted;
        self.sender_parks += totals.sender_parks;
        self.receiver_parks += totals.receiver_parks;
        self.blocked = self.blocked.saturating_add(totals.blocked);
    }
}

/// One line, for a person to read. Its form may change.
impl fmt::Display for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.name.escape_debug(), self.len)?;
        if (1..usize::MAX).contains(&self.max_capacity) {
            write!(f, "/{}", self.max_capacity)?;
        }
        f.write_str(" queued")?;
        if self.channels != 1 {
            write!(f, " in {} channels", self.channels)?;
        }
        if self.reserved > 0 {
            write!(f, ", {} reserved", self.reserved)?;
        }
        write!(f, ", delay {:.1?}; {} sent, {} received", self.delay, self.sent, self.received)?;
        if self.evicted > 0 {
            write!(f, ", {} evicted", self.evicted)?;
        }
        write!(f, "; senders blocked for {:.1?}, {} now", self.blocked, self.senders_parked)
    }
}

/// The fields of a sample that never fall.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    sent: u64,
    received: u64,
    evicted: u64,
    sender_parks: u64,
    receiver_parks: u64,
    blocked: Duration,
}

impl Totals {
    pub(super) fn of(stats: &Stats, blocked: Duration) -> Self {
        let Stats { sent, received, evicted, sender_parks, receiver_parks, .. } = *stats;
        Self { sent, received, evicted, sender_parks, receiver_parks, blocked }
    }

    pub(super) fn add(&mut self, other: Self) {
        self.sent += other.sent;
        self.received += other.received;
        self.evicted += other.evicted;
        self.sender_parks += other.sender_parks;
        self.receiver_parks += other.receiver_parks;
        self.blocked = self.blocked.saturating_add(other.blocked);
    }

    pub(super) fn raise_to(&mut self, other: Self) {
        self.sent = self.sent.max(other.sent);
        self.received = self.received.max(other.received);
        self.evicted = self.evicted.max(other.evicted);
        self.sender_parks = self.sender_parks.max(other.sender_parks);
        self.receiver_parks = self.receiver_parks.max(other.receiver_parks);
        self.blocked = self.blocked.max(other.blocked);
    }
}
