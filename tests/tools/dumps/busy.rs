//! A dump beside a task that never has to wait returns, and the task goes on where it was.
//!
//! Most of these tasks serve the other side with `try_` calls. So only the operation under test can
//! stop them.

use std::sync::{
    Arc,
    atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst},
};

use futures_util::{SinkExt, StreamExt};
use ringlane::compat;
use tokio::{runtime::Handle, task};

use crate::{LONG, dump_count, is_on_one_thread, on_each_runtime};

/// What a test shares with its busy tasks. Their messages are the numbers from zero.
#[derive(Default)]
struct Work {
    sent: AtomicUsize,
    received: AtomicUsize,
    is_stopped: AtomicBool,
}

impl Work {
    /// The next message to send, until the dumps are over.
    fn next(&self) -> Option<usize> {
        if self.is_stopped.load(SeqCst) {
            return None;
        }
        Some(self.sent.fetch_add(1, SeqCst))
    }

    /// The next few messages to send, until the dumps are over.
    fn next_batch(&self) -> Option<Vec<usize>> {
        let mut batch = vec![self.next()?];
        batch.extend(self.next());
        batch.extend(self.next());
        Some(batch)
    }

    fn receive(&self, message: usize) {
        assert_eq!(message, self.received.fetch_add(1, SeqCst), "a message is out of turn");
    }
}

/// Takes a dump. On one thread nothing else runs meanwhile, so no message may move.
async fn dump(work: &Work) {
    let before = work.received.load(SeqCst);
    Handle::current().dump().await;
    if is_on_one_thread() {
        assert_eq!(work.received.load(SeqCst), before, "the task went on inside the dump");
    }
}

/// Spawns the task that `start` makes, and takes dumps while it works.
async fn dump_beside<F>(start: impl FnOnce(Arc<Work>) -> F)
where
    F: Future<Output = ()> + Send + 'static,
{
    let work = Arc::new(Work::default());
    let busy = task::spawn(start(work.clone()));
    for _ in 0..dump_count() {
        let before = work.received.load(SeqCst);
        while work.received.load(SeqCst) == before && !busy.is_finished() {
            task::yield_now().await;
        }
        dump(&work).await;
    }
    assert!(!busy.is_finished(), "the task ended early: {:?}", busy.await);

    work.is_stopped.store(true, SeqCst);
    busy.await.unwrap();
    assert_eq!(work.received.load(SeqCst), work.sent.load(SeqCst));
}

/// What every channel can do, tokio's too.
macro_rules! plain_cases {
    ($channel:path) => {
        on_each_runtime! {
            async fn recv() {
                let (mut tx, mut rx) = $channel(4);
                dump_beside(async move |work| {
                    while let Some(message) = work.next() {
                        tx.try_send(message).unwrap();
                        work.receive(rx.recv().await.unwrap());
                    }
                })
                .await;
            }

            async fn recv_many() {
                let (mut tx, mut rx) = $channel(4);
                dump_beside(async move |work| {
                    while let Some(batch) = work.next_batch() {
                        for &message in &batch {
                            tx.try_send(message).unwrap();
                        }
                        let mut received = Vec::new();
                        assert_eq!(rx.recv_many(&mut received, 4).await, batch.len());
                        for message in received {
                            work.receive(message);
                        }
                    }
                })
                .await;
            }

            async fn send() {
                let (mut tx, mut rx) = $channel(4);
                dump_beside(async move |work| {
                    while let Some(message) = work.next() {
                        tx.send(message).await.unwrap();
                        work.receive(rx.try_recv().unwrap());
                    }
                })
                .await;
            }

            async fn send_timeout() {
                let (mut tx, mut rx) = $channel(4);
                dump_beside(async move |work| {
                    while let Some(message) = work.next() {
                        tx.send_timeout(message, LONG).await.unwrap();
                        work.receive(rx.try_recv().unwrap());
                    }
                })
                .await;
            }

            async fn two_tasks_that_wake_each_other() {
                let (mut tx, mut rx) = $channel(1);
                dump_beside(async move |work| {
                    let source = work.clone();
                    let sending = task::spawn(async move {
                        while let Some(message) = source.next() {
                            tx.send(message).await.unwrap();
                        }
                    });
                    while let Some(message) = rx.recv().await {
                        work.receive(message);
                    }
                    sending.await.unwrap();
                })
                .await;
            }
        }
    };
}

/// A case for the Stream that `$wrap` makes of a receiver.
macro_rules! stream_case {
    ($name:ident, $channel:path, $wrap:expr) => {
        on_each_runtime! {
            async fn $name() {
                let (mut tx, rx) = $channel(4);
                let mut stream = $wrap(rx);
                dump_beside(async move |work| {
                    while let Some(message) = work.next() {
                        tx.try_send(message).unwrap();
                        work.receive(stream.next().await.unwrap());
                    }
                })
                .await;
            }
        }
    };
}

/// A case for the Sink that `$wrap` makes of a sender.
macro_rules! sink_case {
    ($name:ident, $channel:path, $wrap:expr) => {
        on_each_runtime! {
            async fn $name() {
                let (tx, mut rx) = $channel(4);
                let mut sink = $wrap(tx);
                dump_beside(async move |work| {
                    while let Some(message) = work.next() {
                        SinkExt::send(&mut sink, message).await.unwrap();
                        work.receive(rx.try_recv().unwrap());
                    }
                })
                .await;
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
            async fn recv_timeout() {
                let (mut tx, mut rx) = channel(4);
                dump_beside(async move |work| {
                    while let Some(message) = work.next() {
                        tx.try_send(message).unwrap();
                        work.receive(rx.recv_timeout(LONG).await.unwrap());
                    }
                })
                .await;
            }

            async fn reserve() {
                let (mut tx, mut rx) = channel(4);
                dump_beside(async move |work| {
                    while let Some(message) = work.next() {
                        tx.reserve().await.unwrap().send(message);
                        work.receive(rx.try_recv().unwrap());
                    }
                })
                .await;
            }

            async fn reserve_owned() {
                let (mut tx, mut rx) = channel(4);
                dump_beside(async move |work| {
                    while let Some(message) = work.next() {
                        tx = tx.reserve_owned().await.unwrap().send(message);
                        work.receive(rx.try_recv().unwrap());
                    }
                })
                .await;
            }

            async fn reserve_many() {
                let (mut tx, mut rx) = channel(4);
                dump_beside(async move |work| {
                    while let Some(batch) = work.next_batch() {
                        let permits = tx.reserve_many(batch.len()).await.unwrap();
                        for (permit, message) in permits.zip(batch) {
                            permit.send(message);
                            work.receive(rx.try_recv().unwrap());
                        }
                    }
                })
                .await;
            }

            async fn send_many() {
                let (mut tx, mut rx) = channel(4);
                dump_beside(async move |work| {
                    while let Some(mut batch) = work.next_batch() {
                        tx.send_many(&mut batch).await.unwrap();
                        for message in rx.try_iter() {
                            work.receive(message);
                        }
                    }
                })
                .await;
            }

            async fn drained() {
                let (mut tx, mut rx) = channel(4);
                dump_beside(async move |work| {
                    while let Some(message) = work.next() {
                        tx.try_send(message).unwrap();
                        work.receive(rx.try_recv().unwrap());
                        tx.drained().await.unwrap();
                    }
                })
                .await;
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
        async fn unbounded_recv() {
            let (tx, mut rx) = ringlane::mpsc::unbounded_channel();
            dump_beside(async move |work| {
                while let Some(message) = work.next() {
                    tx.send(message).unwrap();
                    work.receive(rx.recv().await.unwrap());
                }
            })
            .await;
        }
    }
}

mod mpmc {
    use super::*;

    flavor_cases!(mpmc);
    stream_case!(into_stream, channel, ringlane::mpmc::Receiver::into_stream);
}

mod weighted {
    use super::*;
    use crate::bound_by_weight as channel;

    plain_cases!(channel);
    stream_case!(stream, channel, std::convert::identity);
    sink_case!(into_sink, channel, ringlane::weighted::Sender::into_sink);
    sink_case!(fair_sink, channel, |tx| ringlane::weighted::Sender::into_sink(tx).fair());

    on_each_runtime! {
        async fn recv_leased() {
            let (tx, mut rx) = channel(4);
            dump_beside(async move |work| {
                while let Some(message) = work.next() {
                    tx.try_send(message).unwrap();
                    let (received, _lease) = rx.recv_leased().await.unwrap();
                    work.receive(received);
                }
            })
            .await;
        }
    }
}
