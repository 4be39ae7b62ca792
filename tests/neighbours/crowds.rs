//! Many waiters, or one that keeps giving up, cost the others little.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use futures::{FutureExt, SinkExt, StreamExt, future::try_join_all, stream::{self, FuturesUnordered}};
use tokio::{
    task::yield_now,
    time::{advance, timeout},
};

use super::{Receiver, Sender, channel, full};
use crate::meters::{Count, counting_polls, in_task, paused, workers};

/// The most attempts that an offer to a `Sink` outlasts.
const GRACE: usize = 32;

/// An empty channel of one slot, and a handle whose `SinkExt::send` has timed out `count` times. It
/// lost the slot to another sender after each but the last.
async fn after_timeouts(count: usize) -> (Sender<usize>, Receiver<usize>, Sender<usize>) {
    let (tx, mut rx) = channel(1);
    let mut sink = tx.clone();
    for _ in 0..count {
        tx.send(0).await.unwrap();
        timeout(Duration::from_secs(1), SinkExt::send(&mut sink, 1)).await.unwrap_err();
        assert_eq!(rx.try_recv(), Ok(0));
    }
    (tx, rx, sink)
}

#[tokio::test(start_paused = true)]
async fn a_sink_that_keeps_timing_out_costs_a_send_a_few_dozen_polls() {
    for count in [1, 2, 3, 4, 12, 40] {
        let (tx, mut rx, _sink) = after_timeouts(count).await;
        let polls = Count::default();
        let send = counting_polls(polls.clone(), async move { tx.send(2).await });
        tokio::spawn(send).await.unwrap().unwrap();
        assert_eq!(rx.try_recv(), Ok(2));
        assert!(polls.get() <= GRACE + 4, "{} polls after {count} timeouts", polls.get());
    }
}

#[tokio::test(start_paused = true)]
async fn it_costs_try_send_at_most_32_refusals() {
    for count in [1, 2, 3, 4, 12, 40] {
        let (tx, _rx, _sink) = after_timeouts(count).await;
        assert!((0..=GRACE).any(|_| tx.try_send(2).is_ok()), "after {count} timeouts");
    }
}

#[tokio::test(start_paused = true)]
async fn it_costs_try_send_nothing_after_10_ms_on_tokios_clock() {
    // A count of milliseconds wraps at the third, if it has 16 bits, and at the last if it has 32.
    for milliseconds in [10, 11, 1 << 16, 3_600_000, 1 << 32] {
        for count in [2, 3, 12] {
            let (tx, _rx, _sink) = after_timeouts(count).await;
            advance(Duration::from_millis(milliseconds)).await;
            assert_eq!(tx.try_send(2), Ok(()), "{milliseconds} ms after {count} timeouts");
        }
    }
}

/// A call that is quadratic in this many waiters takes minutes, and the watchdog fails it.
#[test]
fn a_call_behind_a_crowd_of_cancelled_sinks_is_linear() {
    let (tx, mut rx) = full(1);
    let mut sinks = vec![tx.clone(); 250_000];
    assert!(sinks.iter_mut().all(|sink| sink.feed(1).now_or_never().is_none()));
    assert_eq!(rx.try_recv(), Ok(0));
    assert_eq!(tx.try_send(2), Ok(()));
    drop(sinks);
    assert_eq!(Vec::from_iter(rx.try_iter()), [2]);
}

/// The order in which `count` tasks began to wait as `Sink`s, and that of their messages.
async fn line_of_sinks(count: usize, holds_message: bool) -> (Vec<usize>, Vec<usize>) {
    let ((tx, rx), arrivals) = (full(1), Arc::new(Mutex::new(Vec::new())));
    for (id, mut tx) in vec![tx; count].into_iter().enumerate() {
        let arrivals = arrivals.clone();
        tokio::spawn(async move {
            arrivals.lock().unwrap().push(id);
            match holds_message {
                true => tx.into_sink().send(id).await.unwrap(),
                false => SinkExt::send(&mut tx, id).await.unwrap(),
            }
        });
    }
    while arrivals.lock().unwrap().len() < count {
        yield_now().await;
    }
    let delivered = rx.skip(1).collect().await;
    (arrivals.lock().unwrap().clone(), delivered)
}

#[test]
fn live_sinks_deliver_in_the_order_that_they_came() {
    for (count, holds_message) in [(8, false), (8, true), (1000, false)] {
        for runtime in [paused(), workers(1)] {
            let kind = runtime.handle().runtime_flavor();
            let (came, delivered) = in_task(runtime, line_of_sinks(count, holds_message));
            assert!(came == delivered, "{kind:?}: {:?} went as {:?}", &came[..8], &delivered[..8]);
        }
    }
}

#[tokio::test]
async fn each_of_a_thousand_waits_for_drained_takes_a_few_polls() {
    const TASKS: usize = 1000;
    for capacity in [1, 16, TASKS] {
        let ((tx, mut rx), polls) = (channel(capacity), Count::default());
        let task = |tx: Sender<usize>| {
            tokio::spawn(counting_polls(polls.clone(), async move {
                tx.send(0).await.unwrap();
                tx.drained().await.unwrap();
            }))
        };
        let tasks = Vec::from_iter(vec![tx; TASKS].into_iter().map(task));
        while polls.get() < TASKS {
            yield_now().await;
        }
        for _ in 0..TASKS {
            rx.recv().await.unwrap();
            // Whoever was woken runs before the next receive.
            yield_now().await;
        }
        try_join_all(tasks).await.unwrap();
        assert!(polls.get() <= 4 * TASKS, "{} polls at capacity {capacity}", polls.get());
    }
}

#[tokio::test(start_paused = true)]
async fn a_send_that_is_polled_only_once_gets_past_an_abandoned_offer() {
    let (tx, mut rx, _sink) = after_timeouts(1).await;
    assert!((0..=GRACE).any(|_| tx.send(2).now_or_never().is_some()));
    assert_eq!(rx.try_recv(), Ok(2));
}

#[tokio::test]
async fn two_sinks_of_one_channel_finish_in_a_nested_executor() {
    let (tx, rx) = channel(1000);
    let forward = |tx: Sender<usize>| stream::iter(0..500).map(Ok).forward(tx.into_sink());
    let set = FuturesUnordered::from_iter([tx.clone(), tx].map(forward));
    assert_eq!(futures::executor::block_on(set.collect::<Vec<_>>()), [Ok(()), Ok(())]);
    assert_eq!(rx.len(), 1000);
}
