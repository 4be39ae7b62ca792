//! A dump of a parked task names the function that waits, and the task still finishes.

use std::{
    future::poll_fn,
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
};

use futures_util::{SinkExt, StreamExt};
use ringlane::compat;
use tokio::{
    runtime::Handle,
    task::{self, JoinHandle},
};

use crate::{LONG, dump_count, on_each_runtime};

/// Stands for the user's code, which a trace must name.
async fn function_that_waits<F: Future>(wait: F, polls: Arc<AtomicUsize>) -> F::Output {
    let mut wait = pin!(wait);
    poll_fn(|cx| {
        polls.fetch_add(1, SeqCst);
        wait.as_mut().poll(cx)
    })
    .await
}

/// Spawns `wait`, and checks its trace each time that it has parked: at first, and after a dump.
async fn dumped<F>(wait: F) -> Parked<F::Output>
where
    F: Future<Output: Send> + Send + 'static,
{
    let polls = Arc::new(AtomicUsize::new(0));
    let waiting = task::spawn(function_that_waits(wait, polls.clone()));

    for dumps_so_far in 0..dump_count() {
        // A dump polls the task once, and wakes it to be polled again.
        let polls_when_parked = 1 + 2 * dumps_so_far;
        while polls.load(SeqCst) < polls_when_parked && !waiting.is_finished() {
            task::yield_now().await;
        }
        let dump = Handle::current().dump().await;
        assert!(!waiting.is_finished(), "the task did not wait");

        let traced = dump.tasks().iter().find(|task| task.id() == waiting.id());
        let trace = traced.expect("the dump has the task").trace().to_string();
        assert!(trace.contains("function_that_waits"), "the trace is {trace:?}");
    }
    Parked(waiting)
}

struct Parked<T>(JoinHandle<T>);

impl<T> Parked<T> {
    async fn output(self) -> T {
        self.0.await.unwrap()
    }
}

/// A channel of one slot, which holds the message 1.
macro_rules! full {
    ($channel:path) => {{
        let (mut tx, rx) = $channel(1);
        tx.try_send(1).unwrap();
        (tx, rx)
    }};
}

/// What every channel can do, tokio's too.
macro_rules! plain_cases {
    ($channel:path) => {
        on_each_runtime! {
            async fn recv() {
                let (mut tx, mut rx) = $channel(1);
                let parked = dumped(async move { rx.recv().await }).await;
                tx.try_send(1).unwrap();
                assert_eq!(parked.output().await, Some(1));
            }

            async fn recv_many() {
                let (mut tx, mut rx) = $channel(1);
                let parked = dumped(async move {
                    let mut received = Vec::new();
                    rx.recv_many(&mut received, 4).await;
                    received
                })
                .await;
                tx.try_send(1).unwrap();
                assert_eq!(parked.output().await, [1]);
            }

            async fn send() {
                let (mut tx, mut rx) = full!($channel);
                let parked = dumped(async move { tx.send(2).await }).await;
                assert_eq!(rx.try_recv(), Ok(1));
                parked.output().await.unwrap();
                assert_eq!(rx.try_recv(), Ok(2));
            }

            async fn send_timeout() {
                let (mut tx, mut rx) = full!($channel);
                let parked = dumped(async move { tx.send_timeout(2, LONG).await }).await;
                assert_eq!(rx.try_recv(), Ok(1));
                parked.output().await.unwrap();
                assert_eq!(rx.try_recv(), Ok(2));
            }

            async fn closed() {
                let (mut tx, rx) = full!($channel);
                let parked = dumped(async move {
                    tx.closed().await;
                    tx.is_closed()
                })
                .await;
                drop(rx);
                assert!(parked.output().await);
            }
        }
    };
}

/// A case for the Stream that `$wrap` makes of a receiver.
macro_rules! stream_case {
    ($name:ident, $channel:path, $wrap:expr) => {
        on_each_runtime! {
            async fn $name() {
                let (mut tx, rx) = $channel(1);
                let mut stream = $wrap(rx);
                let parked = dumped(async move { stream.next().await }).await;
                tx.try_send(1).unwrap();
                assert_eq!(parked.output().await, Some(1));
            }
        }
    };
}

/// A case for the Sink that `$wrap` makes of a sender. It waits in `poll_ready`, or in `poll_flush`
/// if it is `weighted`'s, which must see a message to weigh it.
macro_rules! sink_case {
    ($name:ident, $channel:path, $wrap:expr) => {
        on_each_runtime! {
            async fn $name() {
                let (tx, mut rx) = full!($channel);
                let mut sink = $wrap(tx);
                let parked = dumped(async move { SinkExt::send(&mut sink, 2).await }).await;
                assert_eq!(rx.try_recv(), Ok(1));
                parked.output().await.unwrap();
                assert_eq!(rx.try_recv(), Ok(2));
            }
        }
    };
}

macro_rules! flavor_cases {
    ($flavor:ident) => {
        use ringlane::$flavor::{Sender, channel};

        plain_cases!(channel);
        stream_case!(stream, channel, std::convert::identity);
        sink_case!(sender_as_sink, channel, std::convert::identity);
        sink_case!(into_sink, channel, Sender::into_sink);
        sink_case!(fair_sink, channel, |tx| Sender::into_sink(tx).fair());

        on_each_runtime! {
            async fn reserve() {
                let (mut tx, mut rx) = full!(channel);
                let parked = dumped(async move { tx.reserve().await.unwrap().send(2) }).await;
                assert_eq!(rx.try_recv(), Ok(1));
                parked.output().await;
                assert_eq!(rx.try_recv(), Ok(2));
            }

            async fn reserve_owned() {
                let (tx, mut rx) = full!(channel);
                let parked = dumped(tx.reserve_owned()).await;
                assert_eq!(rx.try_recv(), Ok(1));
                parked.output().await.unwrap().send(2);
                assert_eq!(rx.try_recv(), Ok(2));
            }

            async fn reserve_many() {
                let (mut tx, mut rx) = channel(2);
                tx.try_send(1).unwrap();
                let parked = dumped(async move { tx.reserve_many(2).await.unwrap().len() }).await;
                assert_eq!(rx.try_recv(), Ok(1));
                assert_eq!(parked.output().await, 2);
            }

            async fn send_many() {
                let (mut tx, mut rx) = full!(channel);
                let parked = dumped(async move { tx.send_many(&mut vec![2, 3]).await }).await;
                for message in 1..=3 {
                    assert_eq!(rx.recv().await, Some(message));
                }
                parked.output().await.unwrap();
            }

            async fn drained() {
                let (tx, mut rx) = full!(channel);
                let parked = dumped(async move { tx.drained().await }).await;
                assert_eq!(rx.try_recv(), Ok(1));
                assert_eq!(parked.output().await, Ok(()));
            }
        }
    };
}

macro_rules! weighted_cases {
    ($channel:path) => {
        plain_cases!($channel);
        stream_case!(stream, $channel, std::convert::identity);
        sink_case!(sink_flush, $channel, ringlane::weighted::Sender::into_sink);
        sink_case!(fair_sink, $channel, |tx| ringlane::weighted::Sender::into_sink(tx).fair());

        on_each_runtime! {
            async fn sink_ready() {
                let (tx, mut rx) = full!($channel);
                let mut sink = tx.into_sink();
                sink.feed(2).await.unwrap();
                let parked = dumped(async move { poll_fn(|cx| sink.poll_ready_unpin(cx)).await });
                let parked = parked.await;
                assert_eq!(rx.try_recv(), Ok(1));
                parked.output().await.unwrap();
                assert_eq!(rx.try_recv(), Ok(2));
            }
        }
    };
}

/// These show that the cases ask for no more than tokio's channel gives.
mod tokios {
    use super::*;

    plain_cases!(tokio::sync::mpsc::channel);
}

mod spsc {
    use super::*;

    flavor_cases!(spsc);
}

mod mpsc {
    use super::*;

    flavor_cases!(mpsc);
    stream_case!(receiver_stream, channel, compat::ReceiverStream::new);
    sink_case!(poll_sender, channel, compat::PollSender::new);

    on_each_runtime! {
        async fn recv_batch() {
            // It waits for its first message or for the rest, with a timer or without.
            for (queued, linger) in [(0, LONG), (1, LONG), (1, std::time::Duration::MAX)] {
                let (tx, mut rx) = channel(4);
                (0..queued).for_each(|n| tx.try_send(n).unwrap());
                let parked = dumped(async move { rx.recv_batch(&mut Vec::new(), 2, linger).await });
                let parked = parked.await;
                (queued..2).for_each(|n| tx.try_send(n).unwrap());
                assert_eq!(parked.output().await, 2);
                // See `dump_count`.
                if !crate::is_on_one_thread() {
                    break;
                }
            }
        }

        async fn unbounded_recv() {
            let (tx, mut rx) = ringlane::mpsc::unbounded_channel();
            let parked = dumped(async move { rx.recv().await }).await;
            tx.send(1).unwrap();
            assert_eq!(parked.output().await, Some(1));
        }
    }
}

mod mpmc {
    use super::*;

    flavor_cases!(mpmc);
    stream_case!(into_stream, channel, ringlane::mpmc::Receiver::into_stream);
}

mod weighted_without_a_slot {
    use super::*;

    weighted_cases!(crate::bound_by_slots);
}

mod weighted_without_weight {
    use super::*;

    weighted_cases!(crate::bound_by_weight);
}
