//! tokio's task budget, seen through other executors and through combinators.

use futures::stream::FuturesUnordered;

use super::{
    runtime::assert_yields,
    waiting::{RECEIVES, SENDS},
    *,
};

#[tokio::test]
async fn an_executor_nested_in_a_task_is_never_left_without_budget() {
    let (mut tx, mut rx) = channel(4096);
    (0..2000).for_each(|n| block_on(tx.send(n)).unwrap());
    (0..2000).for_each(|n| assert_eq!(block_on(rx.recv()), Some(n)));
    for send in SENDS {
        (0..1000).for_each(|_| block_on(send(&mut tx)));
        drain(&mut rx);
    }
    for receive in RECEIVES {
        for _ in 0..1000 {
            tx.try_send(1).unwrap();
            block_on(receive(&mut rx));
            assert!(rx.is_empty());
        }
    }
    (0..1000).for_each(|_| block_on(tx.drained()).unwrap());
}

/// One receive for each of `count` ready channels, which count their polls.
fn ready_receives(count: usize, polls: &Cell<usize>) -> FuturesUnordered<impl Future> {
    let receive = |(_tx, mut rx): (Sender<u32>, Receiver<u32>)| async move {
        let mut receive = pin!(rx.recv());
        let counted = poll_fn(|cx| {
            polls.set(polls.get() + 1);
            receive.as_mut().poll(cx)
        });
        assert_eq!(counted.await, Some(0));
    };
    (0..count).map(|_| receive(full(1))).collect()
}

#[tokio::test]
async fn each_of_thousands_of_ready_channels_is_polled_about_once() {
    const COUNT: usize = 20_000;
    let polls = Cell::new(0);
    assert_eq!(ready_receives(COUNT, &polls).count().await, COUNT);
    assert!(polls.get() < COUNT + COUNT / 20, "{} polls", polls.get());
}

#[tokio::test]
async fn a_nested_executor_takes_a_bounded_number_of_polls_for_each_of_many_operations() {
    const COUNT: usize = 1200;
    let polls = Cell::new(0);
    assert_eq!(block_on(ready_receives(COUNT, &polls).count()), COUNT);
    assert!(polls.get() < 100 * COUNT, "{} polls", polls.get());
}

#[tokio::test]
async fn one_busy_channel_among_merged_streams_still_yields() {
    type Merged = stream::LocalBoxStream<'static, u32>;
    let merges: [fn(Merged, Merged) -> Merged; 3] = [
        |busy, idle| stream::select_all([busy, idle]).boxed_local(),
        |busy, idle| stream::select(busy, idle).boxed_local(),
        |busy, idle| stream::select(stream::select_all([busy]), idle).boxed_local(),
    ];
    for merge in merges {
        let ((mut tx, busy), (_quiet, idle)) = (channel(1), channel(1));
        let mut merged = merge(busy.boxed_local(), idle.boxed_local());
        assert_yields(async || {
            tx.try_send(1).unwrap();
            assert_eq!(merged.next().await, Some(1));
        })
        .await;
    }
}

#[tokio::test]
async fn one_busy_future_in_nested_sets_still_yields() {
    for depth in 1..=3 {
        let (steps, (mut tx, mut rx)) = (Cell::new(0), channel(1));
        let busy = async {
            for n in 0..5000 {
                tx.try_send(n).unwrap();
                assert_eq!(rx.recv().await, Some(n));
                steps.set(steps.get() + 1);
            }
        };
        let mut nested = (0..depth).fold(busy.boxed_local(), |inner, _| {
            let set = FuturesUnordered::from_iter([inner, std::future::pending().boxed_local()]);
            set.into_future().map(drop).boxed_local()
        });
        poll_fn(|cx| {
            let (poll, run) = (nested.poll_unpin(cx), steps.take());
            assert!(run <= 128, "{run} operations without a yield, {depth} sets deep");
            poll
        })
        .await;
    }
}

#[tokio::test]
async fn into_sink_and_drained_yield_within_128_operations() {
    let (tx, mut rx) = channel(1);
    assert_yields(async || tx.drained().await.unwrap()).await;
    let mut sink = tx.into_sink();
    assert_yields(async || _ = (sink.send(1).await, rx.try_recv())).await;
}

#[tokio::test]
async fn a_task_that_makes_a_new_receive_for_each_of_many_channels_still_yields() {
    let (mut senders, mut receivers): (Vec<_>, Vec<_>) = (0..100).map(|_| channel(1)).unzip();
    assert_yields(async || {
        senders[99].try_send(1).unwrap();
        let first_ready = poll_fn(|cx| {
            let mut polls = receivers.iter_mut().map(|rx| pin!(rx.recv()).poll(cx));
            polls.find(Poll::is_ready).unwrap_or(Poll::Pending)
        });
        assert_eq!(first_ready.await, Some(1));
    })
    .await;
}
