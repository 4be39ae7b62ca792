//! Under a waker that is not a task's own, only a side's first yield may keep a socket waiting.

use std::{
    future::ready,
    io::Write,
    os::unix::net::UnixStream,
    sync::{Arc, Mutex},
};

use futures::{
    FutureExt, SinkExt, StreamExt,
    future::BoxFuture,
    stream::{self, FuturesUnordered},
};
use tokio::runtime::{Builder, Runtime};

use crate::{
    ends::{
        BoxSink, Outbox, RECEIVERS, Receiving, SENDERS, SINKS, Sending, TOKIO_RECEIVER,
        TOKIO_SENDER, TOKIO_SINK, messages,
    },
    meters::{BUDGET, Count, paused},
    place::Place,
};

/// What each busy future passes.
const MESSAGES: usize = 24 * BUDGET;

/// Makes the busy future, which adds each of its messages to the count.
type Load<'a> = &'a dyn Fn(Count) -> BoxFuture<'static, ()>;

/// Makes a socket readable again each time that it has read it, and notes how far `count` has got.
async fn watch_a_socket(count: Count, marks: Arc<Mutex<Vec<usize>>>) {
    let (mut writer, reader) = UnixStream::pair().unwrap();
    reader.set_nonblocking(true).unwrap();
    let reader = tokio::net::UnixStream::from_std(reader).unwrap();
    loop {
        writer.write_all(&[0]).unwrap();
        reader.readable().await.unwrap();
        while reader.try_read(&mut [0]).is_ok() {}
        marks.lock().unwrap().push(count.get());
    }
}

/// The messages that passed during each of the socket's waits.
fn lags(runtime: Runtime, place: Place, load: Load<'_>) -> Vec<usize> {
    let count = Count::default();
    let marks = Arc::new(Mutex::new(vec![0]));
    let watcher = watch_a_socket(count.clone(), marks.clone());
    let busy = load(count.clone());
    place.run_metered(runtime, busy, |busy| async {
        tokio::spawn(watcher);
        tokio::task::yield_now().await;
        busy.await;
    });
    let mut marks = marks.lock().unwrap().clone();
    marks.push(count.get());
    marks.windows(2).map(|pair| pair[1] - pair[0]).filter(|&lag| lag > 0).collect()
}

/// A worker that polls I/O only when a task yields or none is ready, so that runs repeat.
fn one_worker() -> Runtime {
    Builder::new_multi_thread()
        .worker_threads(1)
        .event_interval(u32::MAX)
        .enable_all()
        .build()
        .unwrap()
}

/// Expects the socket to wait no longer than beside tokio's channel, once each of the load's `sides`
/// has had its first yield.
#[track_caller]
fn assert_prompt(name: &str, sides: usize, ours: Load<'_>, tokios: Load<'_>) {
    let settings: [(_, fn() -> Runtime, _); 3] = [
        ("one thread", paused, Place::Set),
        ("one thread", paused, Place::BlockOn),
        ("one worker", one_worker, Place::Set),
    ];
    for (threads, runtime, place) in settings {
        let tokios = lags(runtime(), place, tokios);
        let ours = lags(runtime(), place, ours);
        let context = format!("{name}, {threads}, {place:?}: {ours:?}, and tokio {tokios:?}");
        let usual = tokios.iter().copied().max().unwrap();
        assert!(usual <= 3 * BUDGET, "{context}");

        let lateness =
            |lags: &[usize]| lags.iter().map(|lag| lag.saturating_sub(usual)).sum::<usize>();
        // A side is woken at once until it has come back with budget, and a busy one keeps a whole
        // budget to itself. So each takes up to two polls, and only the last of all is not late.
        let late_polls = 2 * sides - 1;
        assert!(lateness(&ours) <= late_polls * BUDGET, "{context}");
        // The socket's first wait may end before the first yield.
        assert_eq!(lateness(&ours[1 + sides..]), 0, "{context}");
    }
}

#[track_caller]
fn assert_receivers_prompt(sides: usize, load: fn(Receiving, Count) -> BoxFuture<'static, ()>) {
    for flavor in RECEIVERS {
        let ours = |count| load(flavor, count);
        assert_prompt(flavor.name, sides, &ours, &|count| load(TOKIO_RECEIVER, count));
    }
}

fn recv_loop(flavor: Receiving, count: Count) -> BoxFuture<'static, ()> {
    let mut rx = flavor.backlog(MESSAGES);
    Box::pin(async move {
        while rx.receive().await.is_some() {
            count.add(1);
        }
    })
}

#[test]
fn beside_a_loop_of_receives() {
    assert_receivers_prompt(1, recv_loop);
}

#[test]
fn beside_a_stream() {
    assert_receivers_prompt(1, |flavor, count| {
        flavor.backlog(MESSAGES).map(move |_| count.add(1)).collect().boxed()
    });
}

#[test]
fn beside_a_select_of_an_idle_stream_and_a_busy_one() {
    assert_receivers_prompt(2, |flavor, count| {
        let (feed, idle) = (flavor.channel)(1);
        let both = stream::select(idle, flavor.backlog(MESSAGES)).take(MESSAGES);
        both.map(move |_| count.add(1)).collect().map(move |()| drop(feed)).boxed()
    });
}

#[test]
fn beside_a_select_of_an_idle_receive_and_a_busy_one() {
    assert_receivers_prompt(2, |flavor, count| {
        let (feed, mut idle) = (flavor.channel)(1);
        let mut busy = flavor.backlog(MESSAGES);
        Box::pin(async move {
            for _ in 0..MESSAGES {
                futures::future::select(idle.receive(), busy.receive()).await;
                count.add(1);
            }
            drop(feed);
        })
    });
}

#[test]
fn beside_several_busy_receivers_in_one_set() {
    assert_receivers_prompt(4, |flavor, count| {
        let loops = (0..4).map(|_| recv_loop(flavor, count.clone()));
        FuturesUnordered::from_iter(loops).collect().boxed()
    });
}

fn send_loop(mut tx: Box<dyn Outbox>, count: Count) -> BoxFuture<'static, ()> {
    Box::pin(async move {
        for n in 0..MESSAGES {
            tx.deliver(n).await;
            count.add(1);
        }
    })
}

/// Up to `most` loops of `send` on one channel, in one set.
fn send_loops(
    flavor: &Sending<Box<dyn Outbox>>,
    most: usize,
    count: Count,
) -> BoxFuture<'static, ()> {
    let (tx, drain) = (flavor.channel)(most * MESSAGES);
    let mut senders = Vec::from_iter((1..most).map_while(|_| tx.another()));
    senders.push(tx);
    let loops = senders.into_iter().map(|tx| send_loop(tx, count.clone()));
    FuturesUnordered::from_iter(loops).collect().map(move |()| drop(drain)).boxed()
}

#[test]
fn beside_one_or_several_busy_senders_in_one_set() {
    for flavor in &SENDERS {
        for most in [1, 4] {
            let ours = |count| send_loops(flavor, most, count);
            assert_prompt(flavor.name, 1, &ours, &|count| send_loops(&TOKIO_SENDER, most, count));
        }
    }
}

#[test]
fn beside_a_busy_sink() {
    let load = |flavor: &Sending<BoxSink>, count: Count| {
        let (sink, drain) = (flavor.channel)(MESSAGES);
        let counted = sink.with(move |n: usize| {
            count.add(1);
            ready(Ok(n))
        });
        messages(MESSAGES - 1)
            .forward(counted)
            .map(Result::unwrap)
            .map(move |()| drop(drain))
            .boxed()
    };
    for flavor in &SINKS {
        assert_prompt(flavor.name, 1, &|count| load(flavor, count), &|count| {
            load(&TOKIO_SINK, count)
        });
    }
}
