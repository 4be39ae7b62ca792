//! Busy tasks, in each way of using the channel.

use std::{convert::identity, future::poll_fn, pin::pin, sync::Arc};

use futures::{FutureExt, SinkExt, StreamExt, future::BoxFuture};

use super::{PollSender, ReceiverStream, mpsc};
use crate::meters::{MESSAGES, Tally};

type Tasks = Vec<BoxFuture<'static, ()>>;

/// A closed channel that is full.
fn backlog() -> mpsc::Receiver<usize> {
    let (tx, rx) = mpsc::channel(MESSAGES);
    (0..MESSAGES).for_each(|n| tx.try_send(n).unwrap());
    rx
}

async fn receive_all(mut rx: mpsc::Receiver<usize>, tally: Tally) {
    while rx.recv().await.is_some() {
        tally.add(1);
    }
}

fn task(future: impl Future<Output = ()> + Send + 'static) -> Tasks {
    vec![future.boxed()]
}

pub fn recv(tally: Tally) -> Tasks {
    task(receive_all(backlog(), tally))
}

pub fn stream(tally: Tally) -> Tasks {
    task(ReceiverStream::new(backlog()).map(move |_| tally.add(1)).collect())
}

pub fn recv_many(tally: Tally) -> Tasks {
    let mut rx = backlog();
    task(async move {
        while let count @ 1.. = rx.recv_many(&mut Vec::new(), 4).await {
            tally.add(count);
        }
    })
}

pub fn unbounded_recv(tally: Tally) -> Tasks {
    let (tx, mut rx) = mpsc::unbounded_channel();
    (0..MESSAGES).for_each(|n| tx.send(n).unwrap());
    task(async move {
        while rx.recv().await.is_some() {
            tally.add(1);
        }
    })
}

pub fn select(tally: Tally) -> Tasks {
    let mut rx = backlog();
    task(async move {
        let (_tx, mut idle) = mpsc::channel(1);
        while tokio::select! { biased; n = idle.recv() => n, n = rx.recv() => n }.is_some() {
            tally.add(1);
        }
    })
}

pub fn recv_made_anew_at_each_poll(tally: Tally) -> Tasks {
    let mut rx = backlog();
    task(async move {
        while poll_fn(|cx| pin!(rx.recv()).poll(cx)).await.is_some() {
            tally.add(1);
        }
    })
}

/// A task that repeats `$send` on `$tx`, which is `$wrap` of a sender that never has to wait.
macro_rules! sends {
    ($($name:ident: $wrap:expr, |$tx:pat_param| $send:expr;)+) => {$(
        pub fn $name(tally: Tally) -> Tasks {
            let (tx, rx) = mpsc::channel::<usize>(MESSAGES);
            task(async move {
                let $tx = $wrap(tx);
                for _ in 0..MESSAGES {
                    $send;
                    tally.add(1);
                }
                assert_eq!(rx.len(), MESSAGES);
            })
        }
    )+};
}

sends! {
    send: identity, |tx| tx.send(0).await.unwrap();
    reserve: identity, |tx| tx.reserve().await.unwrap().send(0);
    reserve_owned_on_clones: identity, |tx| tx.clone().reserve_owned().await.unwrap().send(0);
    poll_sender: PollSender::new, |mut tx| tx.send(0).await.unwrap();
    send_made_anew_at_each_poll: identity,
        |tx| poll_fn(|cx| pin!(tx.send(0)).poll(cx)).await.unwrap();
}

pub fn sender_shared_by_reference(tally: Tally) -> Tasks {
    let ends = Arc::new(mpsc::channel(MESSAGES));
    let sender = |(ends, tally): (Arc<(mpsc::Sender<usize>, _)>, Tally)| async move {
        for n in 0..MESSAGES / 2 {
            ends.0.send(n).await.unwrap();
            tally.add(1);
        }
    };
    vec![sender((ends.clone(), tally.clone())).boxed(), sender((ends, tally)).boxed()]
}

pub fn sends_made_anew_at_each_poll_by_two_tasks(tally: Tally) -> Tasks {
    let (tx, rx) = mpsc::channel(MESSAGES);
    let sender = |(tx, tally, rx): (mpsc::Sender<usize>, Tally, Arc<_>)| async move {
        for n in 0..MESSAGES / 2 {
            poll_fn(|cx| pin!(tx.send(n)).poll(cx)).await.unwrap();
            tally.add(1);
        }
        drop(rx);
    };
    vec![(tx, tally, Arc::new(rx)); 2].into_iter().map(|ends| sender(ends).boxed()).collect()
}

pub fn merged_streams(tally: Tally) -> Tasks {
    let [left, right] = [(); 2].map(|()| ReceiverStream::new(backlog()));
    task(futures::stream::select(left, right).take(MESSAGES).map(move |_| tally.add(1)).collect())
}

pub fn stream_in_a_set(tally: Tally) -> Tasks {
    let set = futures::stream::select_all([ReceiverStream::new(backlog())]);
    task(set.map(move |_| tally.add(1)).collect())
}

pub fn pair(tally: Tally) -> Tasks {
    let (tx, rx) = mpsc::channel(1024);
    let sender = async move {
        for n in 0..MESSAGES {
            tx.send(n).await.unwrap();
        }
    };
    vec![sender.boxed(), receive_all(rx, tally).boxed()]
}

pub fn pair_of_wrappers(tally: Tally) -> Tasks {
    let (tx, rx) = mpsc::channel(1024);
    let sender = futures::stream::iter(0..MESSAGES).map(Ok).forward(PollSender::new(tx));
    let receiver = ReceiverStream::new(rx).map(move |_| tally.add(1)).collect();
    vec![sender.map(Result::unwrap).boxed(), receiver.boxed()]
}
