//! The unbounded `mpsc` has handles of its own, so the checklists do not fit it.

use futures::{FutureExt, StreamExt, executor::block_on};
use ringlane::{
    compat::UnboundedReceiverStream,
    mpsc::{UnboundedReceiver, unbounded_channel},
};

use crate::{
    allocator::measure,
    meters::{BUDGET, MESSAGES, Tally, assert_as_prompt},
    support::prepare,
    tokios,
};

fn backlog() -> UnboundedReceiver<usize> {
    prepare();
    let (tx, rx) = unbounded_channel();
    (0..MESSAGES).for_each(|n| tx.send(n).unwrap());
    rx
}

#[test]
fn a_stream_delays_no_neighbour() {
    let load = |tally: Tally| {
        vec![UnboundedReceiverStream::new(backlog()).map(move |_| tally.add(1)).collect().boxed()]
    };
    assert_as_prompt("stream", load, tokios::backlog);
}

#[tokio::test]
async fn a_nested_executor_finishes_after_a_cancelled_receive_and_grows_no_heap() {
    let mut rx = backlog();
    let taken = (0..=BUDGET).map_while(|_| rx.recv().now_or_never()).count();
    tokio::task::yield_now().await;
    let (usage, rest) = measure(|| std::iter::from_fn(|| block_on(rx.recv())).count());
    assert_eq!(taken + rest, MESSAGES);
    assert!(usage.held < 4096, "{usage:?}");
}
