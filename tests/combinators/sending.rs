//! Random stacks of `Sink` combinators over senders, and random ways to call `send`.

use std::{
    future::{poll_fn, ready},
    iter,
    pin::Pin,
    sync::{Arc, Mutex},
    task::{Context, Poll},
    time::Duration,
};

use fastrand::Rng;
use futures::{FutureExt, Sink, SinkExt, StreamExt, future::BoxFuture, stream};
use tokio::{task::coop, time::sleep};

use crate::{
    ends::{
        BoxSink, Drain, Outbox, POLL_SENDER, SENDERS, SINKS, Sending, TOKIO_SENDER, TOKIO_SINK,
        messages,
    },
    meters::BUDGET,
    place::Place,
    record::{self, Record, Recorder},
};

const MESSAGES: usize = 4 * BUDGET;
/// More than any stack sends.
const ROOMY: usize = 32 * MESSAGES;
/// More than a budget, so that a sender both yields and waits.
const TIGHT: usize = 200;
/// How often the channels are emptied.
const PERIOD: Duration = Duration::from_millis(10);
/// A timeout that fires once in each period, and never as the channels are emptied.
const PATIENCE: Duration = Duration::from_millis(6);

#[derive(Debug)]
enum Tree {
    Sink,
    Buffer(Box<Tree>, usize),
    With(Box<Tree>),
    /// `with`, with a future that uses a unit of budget.
    WithPay(Box<Tree>),
    /// Some of the inner streams are this long.
    WithFlatMap(Box<Tree>, usize),
    Fanout(Box<Tree>, Box<Tree>),
}

impl Tree {
    fn random(rng: &mut Rng, depth: u8) -> Self {
        if depth == 0 {
            return Self::Sink;
        }
        let inner = Box::new(Self::random(rng, depth - 1));
        let size = rng.choice([2, 7, 40, 64]).unwrap();
        match rng.u8(..7) {
            0 => *inner,
            1 | 2 => Self::Buffer(inner, size),
            3 => Self::With(inner),
            4 => Self::WithPay(inner),
            5 => Self::WithFlatMap(inner, size),
            _ => Self::Fanout(inner, Box::new(Self::random(rng, depth - 1))),
        }
    }

    fn build(&self, channel: &mut dyn FnMut() -> BoxSink) -> BoxSink {
        match self {
            Self::Sink => channel(),
            Self::Buffer(inner, size) => Box::pin(inner.build(channel).buffer(*size)),
            Self::With(inner) => Box::pin(inner.build(channel).with(|n: usize| ready(Ok(n + 1)))),
            Self::WithPay(inner) => {
                let pay = |n| coop::consume_budget().map(move |()| Ok(n));
                Box::pin(inner.build(channel).with(pay))
            }
            &Self::WithFlatMap(ref inner, length) => {
                let copies = move |n: usize| {
                    let count = if n % 100 == 27 { length } else { 1 };
                    stream::iter(n..n + count).map(Ok)
                };
                Box::pin(inner.build(channel).with_flat_map(copies))
            }
            Self::Fanout(left, right) => Box::pin(left.build(channel).fanout(right.build(channel))),
        }
    }
}

/// How the messages get into a Sink.
#[derive(Clone, Copy, Debug)]
enum Pump {
    Forward,
    SendAll,
    Feed,
    Send,
}

impl Pump {
    async fn run(self, mut sink: BoxSink) -> Result<(), ()> {
        match self {
            Self::Forward => return messages(MESSAGES).forward(sink).await,
            Self::SendAll => sink.send_all(&mut messages(MESSAGES)).await?,
            Self::Feed => {
                for n in 0..MESSAGES {
                    sink.feed(n).await?;
                }
            }
            Self::Send => {
                for n in 0..MESSAGES {
                    sink.send(n).await?;
                }
            }
        }
        sink.close().await
    }
}

/// How the calls of `send` or `send_timeout` are made.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Calls {
    Loop,
    /// Three loops under `join`, which share their caller's waker.
    Joined,
    ForEachConcurrent(usize),
    Buffered(usize),
    BufferUnordered(usize),
}

/// Sends through `send`, or `send_timeout` if it has a limit, and records the outcome.
struct Caller {
    outbox: Box<dyn Outbox>,
    limit: Option<Duration>,
    recorder: Recorder,
}

impl Caller {
    fn another(&self) -> Self {
        let outbox = self.outbox.another().unwrap();
        Self { outbox, limit: self.limit, recorder: self.recorder.clone() }
    }

    async fn send_each(mut self, messages: impl Iterator<Item = usize>) {
        for message in messages {
            let mut call = match self.limit {
                Some(limit) => self.outbox.deliver_within(message, limit),
                None => self.outbox.deliver(message).map(|()| true).boxed(),
            };
            let is_sent = poll_fn(|cx| self.recorder.watch(call.poll_unpin(cx))).await;
            let mut record = self.recorder.edit();
            if is_sent {
                record.passed.push(0);
            } else {
                record.timeouts += 1;
                record.messages.push(message);
            }
        }
    }
}

impl Calls {
    fn run(self, caller: Caller) -> BoxFuture<'static, ()> {
        let sends = |caller: Caller| {
            stream::iter(0..MESSAGES).map(move |n| caller.another().send_each(iter::once(n)))
        };
        match self {
            Self::Loop => caller.send_each(0..MESSAGES).boxed(),
            Self::Joined => {
                let third = |first| caller.another().send_each((first..MESSAGES).step_by(3));
                futures::future::join3(third(0), third(1), third(2)).map(drop).boxed()
            }
            Self::ForEachConcurrent(size) => {
                sends(caller).for_each_concurrent(size, |send| send).boxed()
            }
            Self::Buffered(size) => sends(caller).buffered(size).collect().boxed(),
            Self::BufferUnordered(size) => sends(caller).buffer_unordered(size).collect().boxed(),
        }
    }

    fn has_a_set(self) -> bool {
        !matches!(self, Self::Loop | Self::Joined)
    }
}

/// Runs `work` beside a task that empties the channels in each [`PERIOD`]. The record has each
/// channel's messages in turn.
fn run(
    recorder: &Recorder,
    place: Place,
    work: BoxFuture<'static, ()>,
    drains: Vec<Drain>,
) -> Record {
    let channels = Vec::from_iter(drains.into_iter().map(|drain| (drain, Vec::new())));
    let channels = Arc::new(Mutex::new(channels));
    let shared = channels.clone();
    let empty = move || {
        for (drain, received) in shared.lock().unwrap().iter_mut() {
            received.extend(iter::from_fn(drain));
        }
    };
    let empty_in_each_period = empty.clone();
    let work = async move {
        tokio::spawn(async move {
            // It stops in the end, so that the clock can get to the timeout for a hang.
            for _ in 0..1000 {
                sleep(PERIOD).await;
                empty_in_each_period();
            }
        });
        work.await;
    };
    let mut record = recorder.run(place, work.boxed());
    empty();
    for (_, received) in channels.lock().unwrap().iter() {
        record.messages.extend(received);
    }
    record
}

#[derive(Debug)]
struct SinkStack {
    flavor: Sending<BoxSink>,
    capacity: usize,
    pump: Pump,
    tree: Tree,
}

impl SinkStack {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self {
            flavor: if rng.u8(..4) == 0 { POLL_SENDER } else { rng.choice(SINKS).unwrap() },
            capacity: rng.choice([ROOMY, TIGHT]).unwrap(),
            pump: rng.choice([Pump::Forward, Pump::SendAll, Pump::Feed, Pump::Send]).unwrap(),
            tree: Tree::random(&mut rng, 3),
        }
    }

    fn run(&self, flavor: &Sending<BoxSink>, place: Place) -> Record {
        let recorder = Recorder::default();
        let mut drains = Vec::new();
        let sink = self.tree.build(&mut || {
            let (sink, drain) = (flavor.channel)(self.capacity);
            let index = drains.len();
            drains.push(drain);
            Box::pin(Recorded { sink, index, recorder: recorder.clone() })
        });
        run(&recorder, place, self.pump.run(sink).map(Result::unwrap).boxed(), drains)
    }

    fn check(&self, place: Place) {
        let tokios = self.run(&TOKIO_SINK, place);
        let ours = self.run(&self.flavor, place);
        if place.has_a_tasks_waker() && self.flavor.name == POLL_SENDER.name {
            return record::assert_identical(&ours, &tokios);
        }

        // Each channel has one sender, so the order is fixed too.
        record::assert_same("the messages", &ours.messages, &tokios.messages);
        let channels = tokios.passed.iter().max().unwrap() + 1;
        let passes = ours.passes(if place.has_a_tasks_waker() { 0 } else { channels });
        record::assert_runs_within(passes, &ours, &tokios);
        // These Sinks can yield at another message than `PollSender`: a `Sender` gives its slot back
        // at a flush and pays for it again, and an `IntoSink` takes a message when there is no room.
        record::assert_shares_within(BUDGET, MESSAGES, &ours, &tokios);
    }
}

/// Records each message that goes into the Sink of a channel, and polls nothing of its own.
struct Recorded {
    sink: BoxSink,
    index: usize,
    recorder: Recorder,
}

impl Sink<usize> for Recorded {
    type Error = ();

    fn poll_ready(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), ()>> {
        let poll = self.sink.poll_ready_unpin(cx);
        self.recorder.watch(poll)
    }

    fn start_send(mut self: Pin<&mut Self>, message: usize) -> Result<(), ()> {
        self.recorder.edit().passed.push(self.index);
        self.sink.start_send_unpin(message)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), ()>> {
        self.sink.poll_flush_unpin(cx)
    }

    fn poll_close(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), ()>> {
        self.sink.poll_close_unpin(cx)
    }
}

#[derive(Debug)]
struct CallStack {
    flavor: Sending<Box<dyn Outbox>>,
    capacity: usize,
    calls: Calls,
    limit: Option<Duration>,
}

impl CallStack {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let flavor = rng.choice(SENDERS).unwrap();
        let size = rng.choice([2, 7, 40, 64]).unwrap();
        let for_many_senders = [
            Calls::Loop,
            Calls::Joined,
            Calls::ForEachConcurrent(size),
            Calls::Buffered(size),
            Calls::BufferUnordered(size),
        ];
        let has_many_senders = (flavor.channel)(1).0.another().is_some();
        Self {
            flavor,
            capacity: rng.choice([ROOMY, TIGHT]).unwrap(),
            calls: if has_many_senders {
                rng.choice(for_many_senders).unwrap()
            } else {
                Calls::Loop
            },
            limit: rng.choice([None, Some(Duration::ZERO), Some(PATIENCE)]).unwrap(),
        }
    }

    fn run(&self, flavor: &Sending<Box<dyn Outbox>>, place: Place) -> Record {
        let recorder = Recorder::default();
        let (outbox, drain) = (flavor.channel)(self.capacity);
        let caller = Caller { outbox, limit: self.limit, recorder: recorder.clone() };
        run(&recorder, place, self.calls.run(caller), vec![drain])
    }

    fn check(&self, place: Place) {
        let tokios = self.run(&TOKIO_SENDER, place);
        let ours = self.run(&self.flavor, place);
        if place.has_a_tasks_waker() && !self.calls.has_a_set() {
            return record::assert_identical(&ours, &tokios);
        }

        record::assert_same_timeouts(&ours, &tokios);
        record::assert_same_messages(&ours, &tokios);
        record::assert_runs_within(ours.passes(1), &ours, &tokios);
    }
}

#[test]
fn sinks_in_a_task() {
    record::check_stacks(SinkStack::new, |stack| stack.check(Place::Task));
}

#[test]
fn sinks_in_a_set() {
    record::check_stacks(SinkStack::new, |stack| stack.check(Place::Set));
}

#[test]
fn sinks_in_a_local_set() {
    record::check_stacks(SinkStack::new, |stack| stack.check(Place::LocalSet));
}

#[test]
fn sinks_in_block_on() {
    record::check_stacks(SinkStack::new, |stack| stack.check(Place::BlockOn));
}

#[test]
fn calls_in_a_task() {
    record::check_stacks(CallStack::new, |stack| stack.check(Place::Task));
}

#[test]
fn calls_in_a_set() {
    record::check_stacks(CallStack::new, |stack| stack.check(Place::Set));
}

#[test]
fn calls_in_a_local_set() {
    record::check_stacks(CallStack::new, |stack| stack.check(Place::LocalSet));
}

#[test]
fn calls_in_block_on() {
    record::check_stacks(CallStack::new, |stack| stack.check(Place::BlockOn));
}
