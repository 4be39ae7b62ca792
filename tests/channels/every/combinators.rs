//! futures' own combinators, polled in a random order and cancelled at random. Everything must end,
//! with nothing lost or repeated, although the `Sink`s that have come to rest are never dropped.

use std::pin::Pin;

use fastrand::Rng;
use futures::Sink;

use super::*;

/// The sender's index, and a count.
type Message = (usize, u32);
type AnySink = Pin<Box<dyn Sink<Message, Error = SendError<()>>>>;

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Plain,
    IntoSink,
    Buffer,
    BufferedIntoSink,
    With,
    /// The only one that reaches the second channel.
    Fanout,
}

impl Shape {
    const ALL: [Self; 6] = [
        Self::Plain,
        Self::IntoSink,
        Self::Buffer,
        Self::BufferedIntoSink,
        Self::With,
        Self::Fanout,
    ];

    fn sink(self, first: Sender<Message>, second: Sender<Message>) -> AnySink {
        match self {
            Self::Plain => Box::pin(first),
            Self::IntoSink => Box::pin(first.into_sink()),
            Self::Buffer => Box::pin(first.buffer(2)),
            Self::BufferedIntoSink => Box::pin(first.into_sink().buffer(2)),
            Self::With => Box::pin(first.with(|message| dawdle(2).map(move |()| Ok(message)))),
            Self::Fanout => Box::pin(first.into_sink().fanout(second.into_sink())),
        }
    }
}

/// Yields `polls` times.
fn dawdle(mut polls: u8) -> impl Future<Output = ()> + Unpin {
    poll_fn(move |cx| {
        let Some(left) = polls.checked_sub(1) else { return Poll::Ready(()) };
        polls = left;
        cx.waker().wake_by_ref();
        Poll::Pending
    })
}

/// Returns the sink, and the counts that it is bound to have delivered.
async fn produce(who: usize, shape: Shape, mut sink: AnySink, mut rng: Rng) -> (AnySink, Vec<u32>) {
    let next = Cell::new(0);
    let message = || (who, next.replace(next.get() + 1));
    let slow_stream =
        |pause| stream::repeat(()).take(3).then(move |()| dawdle(pause)).map(|()| Ok(message()));
    let (mut accepted, mut flushed) = (Vec::new(), 0);
    for _ in 0..rng.usize(1..8) {
        let first = next.get();
        let operation = match rng.bool() {
            true => sink.send(message()).boxed_local(),
            false => {
                let (mut messages, sink) = (slow_stream(rng.u8(..2)), &mut sink);
                async move { sink.send_all(&mut messages).await }.boxed_local()
            }
        };
        let patience = rng.bool().then(|| dawdle(rng.u8(..5)));
        let cancel = match patience {
            Some(patience) => patience.left_future(),
            None => std::future::pending().right_future(),
        };
        if let futures::future::Either::Left((sent, _)) =
            futures::future::select(operation, cancel).await
        {
            sent.unwrap();
            accepted.extend(first..next.get());
            flushed = accepted.len();
        } else {
            // The last message may have gone with the future.
            accepted.extend(first..next.get().saturating_sub(1));
        }
    }
    let first = next.get();
    match rng.u8(..3) {
        0 => slow_stream(1).forward(&mut sink).await.unwrap(),
        // In the middle of its step, `with` has a sender that is ready, and so holds a slot.
        1 if shape != Shape::With => return (sink, accepted[..flushed].to_vec()),
        _ => sink.flush().await.unwrap(),
    }
    accepted.extend(first..next.get());
    (sink, accepted)
}

fn play(seed: u64) {
    let mut rng = Rng::with_seed(seed);
    let [(first, first_rx), (second, second_rx)] = [(); 2].map(|()| channel(rng.usize(1..=3)));
    let count = rng.usize(1..=5);
    let pairs = first.up_to(count).into_iter().zip(second.up_to(count));
    let mut producers = Vec::from_iter(pairs.enumerate().map(|(who, (first, second))| {
        let shape = rng.choice(Shape::ALL).unwrap();
        let work = produce(who, shape, shape.sink(first, second), rng.fork());
        (who, shape, task::spawn(work), true)
    }));
    let tagged = |(index, rx): (usize, Receiver<Message>)| rx.map(move |message| (index, message));
    let merged = stream::select_all([first_rx, second_rx].into_iter().enumerate().map(tagged));
    let (mut consumer, mut may_consume) = (task::spawn(merged), true);

    let (mut received, mut rested) = (vec![[vec![], vec![]]; count], Vec::new());
    for step in 0.. {
        assert!(step < 100_000, "seed {seed} never ends");
        if producers.is_empty() {
            consumer.iter_mut().for_each(|rx| rx.get_mut().close());
        }
        let mut awake = Vec::from_iter((0..producers.len()).map(Some));
        awake.retain(|at| at.is_some_and(|at| producers[at].3 || producers[at].2.is_woken()));
        awake.extend((may_consume || consumer.is_woken()).then_some(None));
        match rng.choice(awake).unwrap_or_else(|| panic!("seed {seed} hangs")) {
            Some(at) => {
                producers[at].3 = false;
                if let Poll::Ready(outcome) = producers[at].2.poll() {
                    let (who, shape, ..) = producers.swap_remove(at);
                    rested.push((who, shape, outcome));
                }
            }
            None => match consumer.poll_next() {
                Poll::Ready(Some((index, (who, n)))) => {
                    received[who][index].push(n);
                    may_consume = true;
                }
                Poll::Ready(None) if producers.is_empty() => break,
                poll => may_consume = poll.is_ready(),
            },
        }
    }

    for (who, shape, (_sink, due)) in rested {
        for got in &received[who][..if shape == Shape::Fanout { 2 } else { 1 }] {
            assert!(got.is_sorted_by(|a, b| a < b), "seed {seed} repeats or reorders: {got:?}");
            assert!(
                due.iter().all(|n| got.contains(n)),
                "seed {seed}: {got:?} lacks some of {due:?}"
            );
        }
    }
}

#[test]
fn everything_ends_and_nothing_is_lost_or_repeated() {
    (0..400).for_each(play);
}
