//! `recv_batch` on a channel that is never full.

#![cfg(feature = "tokio")]

use std::time::Duration;

use tokio::time::Instant;

use super::unbounded;
use crate::support::*;

#[test]
fn a_batch_of_many_pages_wakes_the_receiver_once() {
    prepare();
    let (tx, mut rx) = unbounded();
    let mut buffer = Vec::new();
    tx.send(0).unwrap();
    let receive = park(rx.recv_batch(&mut buffer, 10_000, Duration::MAX));
    for n in 1..10_000 {
        assert!(!receive.is_woken());
        tx.send(n).unwrap();
    }
    assert_eq!(resume(receive), 10_000);
    assert!(buffer.into_iter().eq(0..10_000));
}

#[tokio::test(start_paused = true)]
async fn with_no_limit_only_the_time_or_the_close_ends_a_batch() {
    prepare();
    let (tx, mut rx) = unbounded();
    let mut buffer = Vec::new();
    let linger = Duration::from_secs(1);
    let start = Instant::now();
    (0..3000).for_each(|n| tx.send(n).unwrap());
    assert_eq!(rx.recv_batch(&mut buffer, usize::MAX, linger).await, 3000);
    assert_eq!(start.elapsed(), linger);

    tx.send(3000).unwrap();
    let receive = park(rx.recv_batch(&mut buffer, usize::MAX, linger));
    drop(tx);
    assert_eq!(resume(receive), 1);
}
