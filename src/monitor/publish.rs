//! Samples as the gauges and counters of the `metrics` crate.

use alloc::{string::String, vec::Vec};

use metrics::{Label, counter, describe_counter, describe_gauge, gauge};

use super::{Monitor, Sample};

/// A metric's name, its help text, and where a sample has its value.
type Metric<V> = (&'static str, &'static str, fn(&Sample) -> V);

const GAUGES: [Metric<f64>; 8] = [
    ("ringlane_channels", "Channels that have a handle.", |s| s.channels as f64),
    ("ringlane_queued_messages", "Messages in the queue.", |s| s.len as f64),
    ("ringlane_capacity_messages", "The most messages that it holds.", capacity),
    ("ringlane_reserved_slots", "Slots that senders hold.", |s| s.reserved as f64),
    ("ringlane_parked_senders", "Senders that wait.", |s| s.senders_parked as f64),
    ("ringlane_parked_receivers", "Receivers that wait.", |s| s.receivers_parked as f64),
    ("ringlane_delay_seconds", "How long a message waits.", |s| s.delay.as_secs_f64()),
    ("ringlane_blocked_seconds", "Time with a sender waiting, in all.", |s| {
        s.blocked.as_secs_f64()
    }),
];

const COUNTERS: [Metric<u64>; 5] = [
    ("ringlane_sent_messages_total", "Messages sent.", |s| s.sent),
    ("ringlane_received_messages_total", "Messages received.", |s| s.received),
    ("ringlane_evicted_messages_total", "Messages evicted.", |s| s.evicted),
    ("ringlane_sender_parks_total", "Times that a sender parked.", |s| s.sender_parks),
    ("ringlane_receiver_parks_total", "Times that a receiver parked.", |s| s.receiver_parks),
];

fn capacity(sample: &Sample) -> f64 {
    if sample.max_capacity == usize::MAX { f64::INFINITY } else { sample.max_capacity as f64 }
}

/// The Prometheus exporter takes a backslash as an escape if another, a quote or a line feed follows it.
/// Two names could then be one series. It reads a pair as one backslash, so doubling gives the name back.
fn label_value(name: &str) -> String {
    name.replace('\\', r"\\")
}

impl Monitor {
    /// Takes a [sample](Self::sample), and gives it to the current recorder of the `metrics` crate.
    ///
    /// Each series has one label, `name`. Call this before each scrape, or on a timer. Two monitors that
    /// publish the same name write to the same series, and do not add up.
    ///
    /// | metric | kind | field |
    /// |---|---|---|
    /// | `ringlane_channels` | gauge | `channels` |
    /// | `ringlane_queued_messages` | gauge | `len` |
    /// | `ringlane_capacity_messages` | gauge | `max_capacity`, or infinity with no bound |
    /// | `ringlane_reserved_slots` | gauge | `reserved` |
    /// | `ringlane_parked_senders`, `ringlane_parked_receivers` | gauge | `senders_parked`, `receivers_parked` |
    /// | `ringlane_delay_seconds` | gauge | `delay` |
    /// | `ringlane_blocked_seconds` | gauge | `blocked` |
    /// | `ringlane_sent_messages_total`, and the same for `received` and `evicted` | counter | `sent`, `received`, `evicted` |
    /// | `ringlane_sender_parks_total`, `ringlane_receiver_parks_total` | counter | `sender_parks`, `receiver_parks` |
    ///
    /// `ringlane_blocked_seconds` never falls, so `rate` works on it. It is a gauge because that crate's
    /// counters hold only whole numbers.
    ///
    /// A name may have any characters. Each backslash in it is doubled, because
    /// `metrics-exporter-prometheus` reads a pair as one. So Prometheus gets the name exactly, and another
    /// recorder may show both backslashes.
    ///
    /// # Examples
    ///
    /// ```
    /// let monitor = ringlane::monitor::Monitor::new();
    /// let (tx, rx) = ringlane::mpsc::channel::<u8>(8);
    /// monitor.watch("ingest", &tx);
    /// monitor.publish();
    /// ```
    pub fn publish(&self) {
        describe();
        for sample in self.sample() {
            let labels = Vec::from([Label::new("name", label_value(&sample.name))]);
            for (metric, _, value) in GAUGES {
                gauge!(metric, labels.clone()).set(value(&sample));
            }
            for (metric, _, value) in COUNTERS {
                counter!(metric, labels.clone()).absolute(value(&sample));
            }
        }
    }
}

/// It is repeated for each call, since the recorder may have changed.
fn describe() {
    for (metric, help, _) in GAUGES {
        describe_gauge!(metric, help);
    }
    for (metric, help, _) in COUNTERS {
        describe_counter!(metric, help);
    }
}
