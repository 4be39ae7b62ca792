//! Payloads that report their drops, and waiting that fails rather than hangs.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use crate::kinds::{Pop, Push};

/// How many values a threaded test moves.
pub const MESSAGES: usize = if cfg!(miri) { 200 } else { 20_000 };

/// Records which of its payloads have been dropped.
#[derive(Clone, Debug, Default)]
pub struct Drops(Arc<Mutex<Vec<usize>>>);

impl Drops {
    pub fn payload(&self, id: usize) -> Payload {
        Payload { id, panics: false, drops: self.clone() }
    }

    /// A payload whose destructor panics, after recording the drop.
    pub fn bomb(&self, id: usize) -> Payload {
        Payload { id, panics: true, drops: self.clone() }
    }

    /// The ids dropped since the last call, in order.
    pub fn take(&self) -> Vec<usize> {
        std::mem::take(&mut self.0.lock().unwrap())
    }
}

#[derive(Debug)]
pub struct Payload {
    pub id: usize,
    panics: bool,
    drops: Drops,
}

impl Drop for Payload {
    fn drop(&mut self) {
        self.drops.0.lock().unwrap().push(self.id);
        assert!(!self.panics, "payload {} panics on drop", self.id);
    }
}

#[track_caller]
pub fn assert_panics<R>(body: impl FnOnce() -> R) {
    assert!(catch_unwind(AssertUnwindSafe(body)).is_err(), "expected a panic");
}

/// Repeats `attempt` until it succeeds, giving way to the thread that it waits for.
pub fn retry<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    let mut since = None;
    loop {
        if let Some(done) = attempt() {
            return done;
        }
        let waited = since.get_or_insert_with(Instant::now).elapsed();
        assert!(waited < Duration::from_secs(60), "the other thread made no progress");
        // A yield would give a busy neighbour process a whole time slice for each value.
        if waited > Duration::from_micros(5) {
            thread::park_timeout(Duration::from_micros(1));
        }
    }
}

pub fn push<T>(producer: &mut impl Push<T>, value: T) {
    let mut value = Some(value);
    retry(|| producer.try_push(value.take()?).map_err(|back| value = Some(back)).ok());
}

pub fn pop<T>(consumer: &mut impl Pop<T>) -> T {
    retry(|| consumer.try_pop())
}
