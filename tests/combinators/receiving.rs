//! Random stacks of `Stream` combinators over receivers.
//!
//! Every channel gets its messages in the same few bursts. Stages pick messages by their position and
//! never by their value, so how many have passed by each tick does not depend on their order.

use std::{future::ready, iter, ops::RangeFrom, sync::Arc, task::Poll, time::Duration};

use fastrand::Rng;
use futures::{
    FutureExt, StreamExt,
    stream::{self, BoxStream},
};
use tokio::{
    task::{coop, yield_now},
    time::sleep,
};
use tokio_stream::StreamMap;

use crate::{
    ends::{Feed, Inbox, RECEIVERS, Receiving, TOKIO_RECEIVER},
    meters::BUDGET,
    place::Place,
    record::{self, Record, Recorder},
};

type Messages = BoxStream<'static, usize>;

/// The messages that each channel gets at the start, and after each [`GAP`].
const BURSTS: [usize; 3] = [4 * BUDGET, 70, 30];
const GAP: Duration = Duration::from_millis(100);
/// What `flat_map` adds to the messages.
const FILLER: usize = usize::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Map,
    /// `then`, with a future that uses a unit of budget.
    ThenPay,
    /// `then`, with a future that now and then yields.
    ThenYield,
    Filter,
    /// Some of the inner streams are this long.
    FlatMap(usize),
    Buffered(usize),
    BufferUnordered(usize),
    ReadyChunks(usize),
    Chunks(usize),
    ChunksTimeout(usize),
    Timeout,
    /// Ends the stream before the last burst.
    TakeUntil,
    Peekable,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Join {
    Merge,
    Select,
    Zip,
    Chain,
    SelectAll,
    FlattenUnordered,
    StreamMap,
}

#[derive(Debug)]
enum Tree {
    Stream,
    /// A loop of `recv` calls.
    Recv,
    /// A stream under a timeout of zero, which fires at any `Pending` that leaves budget.
    Impatient,
    Staged(Box<Tree>, Stage),
    Joined(Join, Vec<Tree>),
}

impl Stage {
    fn random(rng: &mut Rng) -> Self {
        let size = rng.choice([2, 7, 40, 64]).unwrap();
        let stages = [
            Self::Map,
            Self::ThenPay,
            Self::ThenYield,
            Self::Filter,
            Self::FlatMap(3 * size),
            Self::Buffered(size),
            Self::BufferUnordered(size),
            Self::ReadyChunks(size),
            Self::Chunks(size),
            Self::ChunksTimeout(size),
            Self::Timeout,
            Self::TakeUntil,
            Self::Peekable,
        ];
        rng.choice(stages).unwrap()
    }

    fn apply(self, input: Messages, recorder: &Recorder) -> Messages {
        match self {
            Self::Map => input.map(std::convert::identity).boxed(),
            Self::ThenPay => input.then(|n| coop::consume_budget().map(move |()| n)).boxed(),
            Self::ThenYield => input.enumerate().then(sometimes_yield).boxed(),
            Self::Filter => filter(input, recorder.clone()),
            Self::FlatMap(length) => flat_map(input, length),
            Self::Buffered(size) => input.map(ready).buffered(size).boxed(),
            Self::BufferUnordered(size) => input.map(ready).buffer_unordered(size).boxed(),
            Self::ReadyChunks(size) => input.ready_chunks(size).flat_map(stream::iter).boxed(),
            Self::Chunks(size) => input.chunks(size).flat_map(stream::iter).boxed(),
            Self::ChunksTimeout(size) => {
                let chunks = tokio_stream::StreamExt::chunks_timeout(input, size, GAP / 14);
                chunks.flat_map(stream::iter).boxed()
            }
            Self::Timeout => count_timeouts(input, GAP / 3, recorder.clone()),
            Self::TakeUntil => input.take_until(sleep(GAP * 8 / 5)).boxed(),
            Self::Peekable => peek_at_each(input),
        }
    }
}

async fn sometimes_yield((position, message): (usize, usize)) -> usize {
    if position % 200 == 199 {
        yield_now().await;
    }
    message
}

/// Every third message goes straight to the record.
fn filter(input: Messages, recorder: Recorder) -> Messages {
    let kept = input.enumerate().filter(move |&(position, message)| {
        let is_kept = position % 3 != 0;
        if !is_kept {
            recorder.edit().messages.push(message);
        }
        ready(is_kept)
    });
    kept.map(|(_, message)| message).boxed()
}

fn flat_map(input: Messages, length: usize) -> Messages {
    let inner = move |(position, message)| {
        let fillers = if position % 100 == 27 { length } else { 0 };
        stream::iter(iter::once(message).chain(iter::repeat_n(FILLER, fillers)))
    };
    input.enumerate().flat_map(inner).boxed()
}

fn count_timeouts(input: Messages, limit: Duration, recorder: Recorder) -> Messages {
    let messages = tokio_stream::StreamExt::timeout(input, limit).filter_map(move |outcome| {
        if outcome.is_err() {
            recorder.edit().timeouts += 1;
        }
        ready(outcome.ok())
    });
    messages.boxed()
}

fn peek_at_each(input: Messages) -> Messages {
    let messages = stream::unfold(Box::pin(input.peekable()), |mut input| async {
        input.as_mut().peek().await?;
        Some((input.next().await?, input))
    });
    messages.fuse().boxed()
}

impl Join {
    const ALL: [Self; 7] = [
        Self::Merge,
        Self::Select,
        Self::Zip,
        Self::Chain,
        Self::SelectAll,
        Self::FlattenUnordered,
        Self::StreamMap,
    ];

    fn apply(self, inputs: Vec<Messages>) -> Messages {
        let inputs = inputs.into_iter();
        let joined = match self {
            Self::Merge => inputs.reduce(|a, b| tokio_stream::StreamExt::merge(a, b).boxed()),
            Self::Select => inputs.reduce(|a, b| stream::select(a, b).boxed()),
            Self::Zip => inputs.reduce(zip_to_the_end),
            Self::Chain => inputs.reduce(|a, b| a.chain(b).boxed()),
            Self::SelectAll => Some(stream::select_all(inputs).boxed()),
            Self::FlattenUnordered => Some(stream::iter(inputs).flatten_unordered(None).boxed()),
            Self::StreamMap => {
                Some(StreamMap::from_iter(inputs.enumerate()).map(|(_, n)| n).boxed())
            }
        };
        joined.unwrap()
    }
}

/// `zip`, which goes on until the longer stream ends.
fn zip_to_the_end(left: Messages, right: Messages) -> Messages {
    let padded = |input: Messages| input.map(Some).chain(stream::repeat(None));
    let pairs = padded(left).zip(padded(right)).take_while(|pair| ready(*pair != (None, None)));
    pairs.flat_map(|(left, right)| stream::iter(left.into_iter().chain(right))).boxed()
}

impl Tree {
    /// A tree with up to `depth` joins above each channel.
    fn random(rng: &mut Rng, depth: u8) -> Self {
        let mut tree = if rng.u8(..3) < depth {
            let join = rng.choice(Join::ALL).unwrap();
            let branches = (0..rng.u8(2..=depth + 1)).map(|_| Self::random(rng, depth - 1));
            Self::Joined(join, branches.collect())
        } else {
            rng.choice([Self::Stream, Self::Stream, Self::Recv, Self::Impatient]).unwrap()
        };
        for _ in 0..rng.u8(..=depth + 1) {
            tree = Self::Staged(Box::new(tree), Stage::random(rng));
        }
        tree
    }

    /// How many of the tree's nodes pass `test`.
    fn count(&self, test: fn(&Self) -> bool) -> usize {
        let below = match self {
            Self::Stream | Self::Recv | Self::Impatient => 0,
            Self::Staged(input, _) => input.count(test),
            Self::Joined(_, inputs) => inputs.iter().map(|input| input.count(test)).sum(),
        };
        below + usize::from(test(self))
    }

    fn channels(&self) -> usize {
        self.count(|tree| matches!(tree, Self::Stream | Self::Recv | Self::Impatient))
    }

    /// Whether a channel is polled with the waker of a set. `buffered` and `buffer_unordered` have a
    /// set too, but they poll their input with their caller's waker.
    fn has_a_set(&self) -> bool {
        self.count(|tree| matches!(tree, Self::Joined(Join::SelectAll | Join::FlattenUnordered, _)))
            > 0
    }

    /// A `StreamMap` picks its first stream at random, and takes no seed.
    fn is_random(&self) -> bool {
        self.count(|tree| matches!(tree, Self::Joined(Join::StreamMap, _))) > 0
    }

    fn ends_early(&self) -> bool {
        self.count(|tree| matches!(tree, Self::Staged(_, Stage::TakeUntil))) > 0
    }
}

/// Turns a [`Tree`] into a stream.
struct Builder {
    flavor: Receiving,
    recorder: Recorder,
    feeds: Vec<Feed>,
}

impl Builder {
    fn build(&mut self, tree: &Tree) -> Messages {
        match tree {
            Tree::Stream => self.channel(|inbox| inbox.boxed()),
            Tree::Recv => self.channel(recv_loop),
            Tree::Impatient => {
                let input = self.channel(|inbox| inbox.boxed());
                count_timeouts(input, Duration::ZERO, self.recorder.clone())
            }
            Tree::Staged(input, stage) => stage.apply(self.build(input), &self.recorder),
            Tree::Joined(join, inputs) => {
                join.apply(inputs.iter().map(|input| self.build(input)).collect())
            }
        }
    }

    fn channel(&mut self, read: fn(Box<dyn Inbox>) -> Messages) -> Messages {
        let (feed, inbox) = (self.flavor.channel)(BURSTS.iter().sum());
        let index = self.feeds.len();
        self.feeds.push(feed);
        let recorder = self.recorder.clone();
        let mut messages = read(inbox);
        let recorded = stream::poll_fn(move |cx| {
            let poll = recorder.watch(messages.poll_next_unpin(cx));
            if let Poll::Ready(Some(_)) = poll {
                recorder.edit().passed.push(index);
            }
            poll
        });
        recorded.fuse().boxed()
    }
}

fn recv_loop(inbox: Box<dyn Inbox>) -> Messages {
    stream::unfold(inbox, |mut inbox| async { Some((inbox.receive().await?, inbox)) }).boxed()
}

/// Sends a burst of new numbers to each channel.
fn send_burst(feeds: &mut [Feed], size: usize, numbers: &mut RangeFrom<usize>) {
    for feed in feeds {
        numbers.take(size).for_each(feed);
    }
}

fn run(tree: Arc<Tree>, flavor: Receiving, place: Place) -> Record {
    let recorder = Recorder::default();
    let mut builder = Builder { flavor, recorder: recorder.clone(), feeds: Vec::new() };
    let work = async move {
        let mut output = builder.build(&tree);
        let Builder { mut feeds, recorder, .. } = builder;
        let mut numbers = 0..;
        send_burst(&mut feeds, BURSTS[0], &mut numbers);
        tokio::spawn(async move {
            for &size in &BURSTS[1..] {
                sleep(GAP).await;
                send_burst(&mut feeds, size, &mut numbers);
            }
        });
        while let Some(message) = output.next().await {
            recorder.edit().messages.push(message);
        }
    };
    recorder.run(place, work.boxed())
}

#[derive(Debug)]
struct Stack {
    flavor: Receiving,
    tree: Arc<Tree>,
}

impl Stack {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let flavor = rng.choice(RECEIVERS).unwrap();
        Self { flavor, tree: Arc::new(Tree::random(&mut rng, 2)) }
    }

    fn check(&self, place: Place) {
        let tree = &self.tree;
        let tokios = run(tree.clone(), TOKIO_RECEIVER, place);
        let ours = run(tree.clone(), self.flavor, place);
        let has_a_tasks_waker = place.has_a_tasks_waker() && !tree.has_a_set();
        if has_a_tasks_waker && !tree.is_random() {
            return record::assert_identical(&ours, &tokios);
        }

        let passes = ours.passes(if has_a_tasks_waker { 0 } else { tree.channels() });
        record::assert_same_timeouts(&ours, &tokios);
        record::assert_runs_within(passes, &ours, &tokios);
        if tree.ends_early() {
            // With no budget, `take_until` cannot see that its timer has expired, so an operation that
            // goes ahead gets past it. And which messages are left behind depends on their order.
            record::assert_total_within(passes, &ours, &tokios);
        } else {
            record::assert_same_messages(&ours, &tokios);
        }
        if !tree.is_random() {
            // At its first yield a channel is woken at once, and can take a budget from another. The
            // count ends before any channel can have run dry.
            let slack = (tree.channels() - 1) * BUDGET;
            record::assert_shares_within(slack, BURSTS[0], &ours, &tokios);
        }
    }
}

#[test]
fn in_a_task() {
    record::check_stacks(Stack::new, |stack| stack.check(Place::Task));
}

#[test]
fn in_a_set() {
    record::check_stacks(Stack::new, |stack| stack.check(Place::Set));
}

#[test]
fn in_a_local_set() {
    record::check_stacks(Stack::new, |stack| stack.check(Place::LocalSet));
}

#[test]
fn in_block_on() {
    record::check_stacks(Stack::new, |stack| stack.check(Place::BlockOn));
}
