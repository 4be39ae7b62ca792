//! What a run of a random stack did, and how far ours may be from tokio's.

use std::{
    fmt::Debug,
    future::poll_fn,
    panic::{self, AssertUnwindSafe},
    sync::{Arc, Mutex, MutexGuard},
    task::Poll,
    time::Duration,
};

use futures::future::BoxFuture;
use tokio::{task::coop, time::timeout};

use crate::{
    meters::{BUDGET, paused},
    place::Place,
};

/// The random stacks for each side of the channel.
const STACKS: u64 = 150;

#[derive(Debug, Default)]
pub struct Record {
    /// For each message that passed between the stack and a channel, that channel's index.
    pub passed: Vec<usize>,
    /// How many passed in each poll.
    pub runs: Vec<usize>,
    /// The messages, as they came out at the far end.
    pub messages: Vec<usize>,
    pub timeouts: usize,
    /// The operations that were `Pending` with no budget left: in this poll, and the most in any.
    refusals: usize,
    most_refusals: usize,
}

impl Record {
    fn longest_run(&self) -> usize {
        self.runs.iter().copied().max().unwrap()
    }

    /// The most operations that may have gone ahead without budget in one poll, if `sides` were polled
    /// with a waker that is not a task's own.
    pub fn passes(&self, sides: usize) -> usize {
        if sides == 0 {
            return 0;
        }
        // One goes ahead after 33 refusals, and each side may bring some from an earlier poll.
        let earned = self.most_refusals / 33 + sides;
        // Each can lead to more refusals, so that alone would let a stack that never yields through.
        earned.min(BUDGET / 4)
    }

    fn sorted_messages(&self) -> Vec<usize> {
        let mut messages = self.messages.clone();
        messages.sort_unstable();
        messages
    }

    /// How many of the first `count` messages passed through `channel`.
    fn share(&self, channel: usize, count: usize) -> usize {
        self.passed.iter().take(count).filter(|&&index| index == channel).count()
    }
}

/// A [`Record`] that the stages of a stack write to.
#[derive(Clone, Default)]
pub struct Recorder(Arc<Mutex<Record>>);

impl Recorder {
    pub fn edit(&self) -> MutexGuard<'_, Record> {
        self.0.lock().unwrap()
    }

    /// Counts `poll`, the outcome of an operation on a channel, if it is a refusal.
    pub fn watch<T>(&self, poll: Poll<T>) -> Poll<T> {
        if poll.is_pending() && !coop::has_budget_remaining() {
            self.edit().refusals += 1;
        }
        poll
    }

    /// Runs `work` to its end on a paused clock.
    pub fn run(&self, place: Place, work: BoxFuture<'static, ()>) -> Record {
        let recorder = self.clone();
        place.run_metered(paused(), work, |work| async move {
            // The clock gets this far only if a wake-up is lost.
            let ending = timeout(Duration::from_secs(3600), recorder.count_runs(work));
            let start = tokio::time::Instant::now();
            ending.await.expect("the stack hangs");
            assert!(start.elapsed() < Duration::from_secs(3600), "a wake-up was lost");
        });
        std::mem::take(&mut self.edit())
    }

    async fn count_runs(&self, mut work: BoxFuture<'static, ()>) {
        poll_fn(|cx| {
            let before = self.edit().passed.len();
            let poll = work.as_mut().poll(cx);
            let mut record = self.edit();
            let run = record.passed.len() - before;
            record.runs.push(run);
            record.most_refusals = record.most_refusals.max(record.refusals);
            record.refusals = 0;
            poll
        })
        .await;
    }
}

/// Expects the same run, poll for poll.
pub fn assert_identical(ours: &Record, tokios: &Record) {
    assert_same_timeouts(ours, tokios);
    assert_same("the runs", &ours.runs, &tokios.runs);
    assert_same("the channels' turns", &ours.passed, &tokios.passed);
    assert_same("the messages", &ours.messages, &tokios.messages);
}

/// Expects the same messages in any order, since an extra poll can change whose turn it is.
pub fn assert_same_messages(ours: &Record, tokios: &Record) {
    assert_same("the sorted messages", &ours.sorted_messages(), &tokios.sorted_messages());
}

/// Expects the same timeouts. A yield takes no time on a paused clock, so where it falls cannot change
/// what has been done by each tick.
pub fn assert_same_timeouts(ours: &Record, tokios: &Record) {
    assert_eq!(ours.timeouts, tokios.timeouts, "the timeouts");
}

/// Expects as many messages to have passed as with tokio's channel, or up to `extra` more.
pub fn assert_total_within(extra: usize, ours: &Record, tokios: &Record) {
    let ours = ours.passed.len();
    let tokios = tokios.passed.len();
    assert!((tokios..=tokios + extra).contains(&ours), "{ours} passed, and {tokios} with tokio");
}

/// Expects no poll to pass more than a budget or tokio's longest run, and `extra` messages.
pub fn assert_runs_within(extra: usize, ours: &Record, tokios: &Record) {
    let ours = ours.longest_run();
    let tokios = tokios.longest_run();
    assert!(ours <= tokios.max(BUDGET) + extra, "the longest run is {ours}, and tokio's {tokios}");
}

/// Expects each channel's share of the first `count` messages to be within `slack` of tokio's.
pub fn assert_shares_within(slack: usize, count: usize, ours: &Record, tokios: &Record) {
    let last = tokios.passed.iter().copied().max().unwrap();
    let shares = |record: &Record| Vec::from_iter((0..=last).map(|at| record.share(at, count)));
    let ours = shares(ours);
    let tokios = shares(tokios);
    let is_near = ours.iter().zip(&tokios).all(|(ours, &tokios)| ours.abs_diff(tokios) <= slack);
    assert!(is_near, "the shares are {ours:?}, and tokio's {tokios:?}");
}

/// Names the first difference, since the lists are too long to print.
pub fn assert_same(what: &str, ours: &[usize], tokios: &[usize]) {
    if ours == tokios {
        return;
    }
    for at in 0..ours.len().max(tokios.len()) {
        assert_eq!(ours.get(at), tokios.get(at), "{what} differ from tokio's at {at}");
    }
}

/// Checks the stack of every seed, and then fails with the seed and the stack of each that panicked.
pub fn check_stacks<S: Debug>(make: fn(u64) -> S, check: impl Fn(&S)) {
    let mut failures = Vec::new();
    for seed in 0..STACKS {
        let stack = make(seed);
        if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| check(&stack))) {
            let reason = payload.downcast_ref::<String>().map(String::as_str);
            let reason = reason.or(payload.downcast_ref().copied()).unwrap_or("a panic");
            failures.push(format!("seed {seed}: {reason}\n    {stack:?}"));
        }
    }
    assert!(failures.is_empty(), "{} stacks failed:\n{}", failures.len(), failures.join("\n"));
}
