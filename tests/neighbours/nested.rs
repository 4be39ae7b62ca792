//! An executor nested in a task never lets tokio renew the budget, or deliver a deferred wake. Its
//! operations finish all the same, so most failures here are hangs.

use std::{future::ready, pin::pin};

use futures::{
    FutureExt, SinkExt, StreamExt,
    executor::block_on,
    future::{self, LocalBoxFuture},
    stream,
};
use tokio::task::{coop, yield_now};

use super::{Receiver, Sender, channel, full};
use crate::{allocator::measure, meters::{BUDGET, workers}};

/// Enough operations to run out of budget twice over.
const MANY: usize = 3 * BUDGET;

type Ends = (Sender<usize>, Receiver<usize>);
type Operation = for<'a> fn(&'a mut Ends) -> LocalBoxFuture<'a, ()>;

/// Each of these changes the length of a channel by one.
const OPERATIONS: [Operation; 7] = [
    |(_, rx)| rx.recv().map(drop).boxed_local(),
    |(_, rx)| rx.next().map(drop).boxed_local(),
    |(_, rx)| async { _ = rx.recv_many(&mut Vec::new(), 1).await }.boxed_local(),
    |(_, rx)| future::poll_fn(|cx| pin!(rx.recv()).poll(cx)).map(drop).boxed_local(),
    |(tx, _)| tx.send(0).map(drop).boxed_local(),
    |(tx, _)| tx.reserve().map(|permit| permit.unwrap().send(0)).boxed_local(),
    |(tx, _)| SinkExt::send(tx, 0).map(drop).boxed_local(),
];

fn half_full() -> Ends {
    let (mut tx, rx) = channel(4 * MANY);
    (0..2 * MANY).for_each(|n| tx.try_send(n).unwrap());
    (tx, rx)
}

fn use_up_the_budget() {
    while coop::has_budget_remaining() {
        coop::consume_budget().now_or_never().unwrap();
    }
}

#[track_caller]
fn assert_finishes(operation: Operation, ends: &mut Ends) {
    let before = ends.1.len();
    (0..MANY).for_each(|_| block_on(operation(ends)));
    assert_eq!(ends.1.len().abs_diff(before), MANY);
}

#[tokio::test]
async fn every_operation_finishes() {
    for operation in OPERATIONS {
        yield_now().await;
        assert_finishes(operation, &mut half_full());
    }
}

#[tokio::test]
async fn every_operation_finishes_after_one_was_cancelled_for_want_of_budget() {
    let cancellations: [fn(LocalBoxFuture<'_, ()>); 3] = [
        |operation| _ = operation.now_or_never(),
        |operation| _ = future::select(operation, ready(())).now_or_never(),
        // This one has the same waker as the operations that follow.
        |operation| _ = block_on(future::select(operation, ready(()))),
    ];
    for (cancel, operation) in cancellations.iter().flat_map(|c| OPERATIONS.map(|o| (c, o))) {
        let mut ends = half_full();
        use_up_the_budget();
        cancel(operation(&mut ends));
        yield_now().await;
        assert_finishes(operation, &mut ends);
    }
}

#[tokio::test]
async fn any_operation_finishes_after_the_task_itself_cancelled_any_other() {
    for (cancelled, operation) in OPERATIONS.iter().flat_map(|c| OPERATIONS.map(|o| (c, o))) {
        let mut ends = half_full();
        use_up_the_budget();
        future::select(cancelled(&mut ends), ready(())).await;
        yield_now().await;
        let before = ends.1.len();
        block_on(operation(&mut ends));
        assert_eq!(ends.1.len().abs_diff(before), 1);
    }
}

#[tokio::test]
async fn an_operation_that_the_task_began_finishes_in_a_nested_executor() {
    for operation in OPERATIONS {
        let mut ends = half_full();
        use_up_the_budget();
        let mut begun = operation(&mut ends);
        assert!(futures::poll!(&mut begun).is_pending());
        yield_now().await;
        block_on(begun);
        assert_eq!(ends.1.len().abs_diff(2 * MANY), 1);
    }
}

#[tokio::test]
async fn a_select_over_two_receives_finishes() {
    for (_tx, mut left) in [channel(1), full(MANY)] {
        let (_tx, mut right) = full(MANY);
        let left_over = left.len();
        for _ in 0..MANY {
            block_on(future::select(pin!(left.recv()), pin!(right.recv())));
        }
        assert_eq!(left.len() + right.len(), left_over);
        yield_now().await;
    }
}

#[tokio::test]
async fn a_select_over_two_streams_finishes() {
    let backlog = || full(MANY).1;
    let (_tx, idle) = channel(1);
    assert_eq!(block_on(stream::select(idle, backlog()).take(MANY).count()), MANY);
    yield_now().await;
    assert_eq!(block_on(stream::select(backlog(), backlog()).count()), 2 * MANY);
    yield_now().await;
    assert_eq!(block_on(stream::select_all([backlog(), backlog()]).count()), 2 * MANY);
}

#[test]
fn a_stream_finishes_inside_the_block_on_of_a_multi_thread_runtime() {
    let (_, rx) = full(MANY);
    assert_eq!(workers(1).block_on(async { block_on(rx.count()) }), MANY);
}

#[tokio::test]
async fn the_heap_does_not_grow_with_the_messages() {
    let (mut tx, mut rx) = channel(1);
    let (usage, ()) = measure(|| {
        block_on(async {
            for n in 0..5000_usize {
                tx.send(n).await.unwrap();
                assert_eq!(rx.recv().await, Some(n));
            }
        });
    });
    assert!(usage.held < 4096, "{usage:?}");
}
