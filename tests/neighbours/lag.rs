//! A busy task delays sockets, timers and other tasks no more than it would on tokio's channel.

use std::{future::poll_fn, pin::pin, time::Duration};

use futures::{FutureExt, SinkExt, StreamExt};

use super::{channel, full};
use crate::{
    meters::{MESSAGES, Tally, assert_as_prompt, assert_equal_shares, assert_repeats, paused},
    support::flavors::Handle,
    tokios,
};

/// A test for each operation, which one task repeats on a channel that is always ready for it.
macro_rules! operations {
    ($make:ident: $($name:ident: |$tx:pat_param, $rx:pat_param| $operation:expr;)+) => {$(
        #[test]
        fn $name() {
            let load = |tally: Tally| {
                let task = async move {
                    let (mut tx, mut rx) = $make(MESSAGES);
                    let ($tx, $rx) = (&mut tx, &mut rx);
                    for _ in 0..MESSAGES {
                        _ = $operation;
                        tally.add(1);
                    }
                };
                vec![task.boxed()]
            };
            assert_as_prompt(stringify!($name), load, tokios::backlog);
        }
    )+};
}

const NEVER: Duration = Duration::from_secs(3600);

operations! { full:
    recv: |_, rx| rx.recv().await.unwrap();
    stream: |_, rx| rx.next().await.unwrap();
    recv_many: |_, rx| rx.recv_many(&mut Vec::new(), 1).await;
    recv_timeout: |_, rx| rx.recv_timeout(NEVER).await.unwrap();
    recv_made_anew_at_each_poll: |_, rx| poll_fn(|cx| pin!(rx.recv()).poll(cx)).await.unwrap();
    select: |tx, rx| tokio::select! { biased; () = tx.closed() => 0, n = rx.recv() => n.unwrap() };
}

operations! { channel:
    send: |tx, _| tx.send(0).await.unwrap();
    send_many: |tx, _| tx.send_many(&mut vec![0]).await.unwrap();
    reserve: |tx, _| tx.reserve().await.unwrap().send(0);
    sink: |tx, _| SinkExt::send(tx, 0).await.unwrap();
    send_made_anew_at_each_poll: |tx, _| poll_fn(|cx| pin!(tx.send(0)).poll(cx)).await.unwrap();
    drained: |tx, rx| (tx.try_send(0), rx.try_recv(), tx.drained().await).1.unwrap();
}

#[test]
fn into_sink() {
    let load = |tally: Tally| {
        let (tx, rx) = channel(MESSAGES);
        let messages = futures::stream::iter(0..MESSAGES).map(Ok);
        let sink = tx.into_sink().with(move |n: usize| {
            tally.add(1);
            std::future::ready(Ok::<_, ringlane::error::SendError<()>>(n))
        });
        vec![messages.forward(sink).map(move |_| assert_eq!(rx.len(), MESSAGES)).boxed()]
    };
    assert_as_prompt("into_sink", load, tokios::backlog);
}

#[test]
fn pair() {
    let load = |tally: Tally| {
        let (mut tx, rx) = channel(1024);
        let sender = async move {
            for n in 0..MESSAGES {
                tx.send(n).await.unwrap();
            }
        };
        vec![sender.boxed(), rx.map(move |_| tally.add(1)).collect().boxed()]
    };
    assert_as_prompt("pair", load, tokios::pair);
}

#[test]
fn a_task_on_both_ends_shares_its_thread_equally() {
    assert_equal_shares(|steps| async move {
        let (mut tx, mut rx) = channel(1);
        loop {
            tx.send(0_usize).await.unwrap();
            steps.add(1);
            rx.recv().await.unwrap();
            steps.add(1);
        }
    });
}

#[test]
fn senders_and_receivers_interleave_in_the_same_way_in_every_run() {
    for capacity in [2, 4096] {
        assert_repeats(|| {
            paused().block_on(async {
                let (tx, rx) = channel(capacity);
                for (id, mut tx) in tx.up_to(3).into_iter().enumerate() {
                    tokio::spawn(async move {
                        for _ in 0..400 {
                            // One of them waits as a `Sink`.
                            match id {
                                1 => SinkExt::send(&mut tx, id).await.unwrap(),
                                _ => tx.send(id).await.unwrap(),
                            }
                        }
                    });
                }
                let (log, mut order) = std::sync::mpsc::channel();
                let receivers = rx.up_to(2).into_iter().enumerate().map(|(id, rx)| {
                    let log = log.clone();
                    tokio::spawn(rx.map(move |from| log.send((from, id)).unwrap()).count())
                });
                futures::future::try_join_all(receivers).await.unwrap();
                let order = Vec::from_iter(order.try_iter());
                assert!(order.len() >= 400);
                order
            })
        });
    }
}
