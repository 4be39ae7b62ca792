//! Sampling the queues while the pipeline runs, and printing what they showed.

use std::{
    collections::BTreeMap,
    io::{self, Write},
    pin::pin,
    time::Duration,
};

use ringlane::monitor::Monitor;
use tokio::time::{self, MissedTickBehavior};

use crate::verdict::Times;

/// A run may last only a few milliseconds. A service would sample far less often.
const SAMPLE_EVERY: Duration = Duration::from_millis(1);

/// The totals of a queue's last sample, and the peaks of its gauges.
#[derive(Default)]
struct Queue {
    sent: u64,
    blocked: Duration,
    most_queued: usize,
    longest_delay: Duration,
}

#[derive(Default)]
pub struct Queues(BTreeMap<String, Queue>);

/// Samples on a timer until `work` is done. A gauge is zero once its channel has gone, and a delay
/// takes two samples, so one sample at the end would have only the totals.
pub async fn sample_during<T>(monitor: &Monitor, work: impl Future<Output = T>) -> (T, Queues) {
    let mut queues = Queues::default();
    let mut timer = time::interval(SAMPLE_EVERY);
    timer.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let mut work = pin!(work);
    loop {
        tokio::select! {
            _ = timer.tick() => queues.sample(monitor),
            output = &mut work => {
                queues.sample(monitor);
                return (output, queues);
            }
        }
    }
}

impl Queues {
    fn sample(&mut self, monitor: &Monitor) {
        for sample in monitor.sample() {
            let queue = self.0.entry(sample.name).or_default();
            queue.sent = sample.sent;
            queue.blocked = sample.blocked;
            queue.most_queued = queue.most_queued.max(sample.len);
            queue.longest_delay = queue.longest_delay.max(sample.delay);
        }
    }

    /// The most messages that went through one queue.
    pub fn most_sent(&self) -> u64 {
        self.0.values().map(|queue| queue.sent).max().unwrap_or(0)
    }

    /// Writes the queues in the pipeline's order, and then the verdict.
    pub fn write(&self, mut out: impl Write, walk: Duration, run: Duration) -> io::Result<()> {
        writeln!(out, "\nqueue     messages  most queued  longest delay  senders blocked")?;
        for name in ["paths", "chunks", "tallies"] {
            let Queue { sent, blocked, most_queued, longest_delay } = self.0[name];
            let delay = longest_delay.as_secs_f64() * 1e3;
            let blocked = blocked.as_secs_f64() * 1e3;
            writeln!(out, "{name:7} {sent:10} {most_queued:12} {delay:11.1} ms {blocked:13.1} ms")?;
        }

        let times = Times {
            run,
            walk,
            paths_blocked: self.0["paths"].blocked,
            chunks_blocked: self.0["chunks"].blocked,
            tallies_blocked: self.0["tallies"].blocked,
        };
        writeln!(out, "{}", times.verdict())?;
        out.flush()
    }
}
