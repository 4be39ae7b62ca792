//! What a hand-over costs with no channel at all.

use std::{
    future::poll_fn,
    hint::spin_loop,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    task::{Poll, Waker},
};

use tokio::task::yield_now;

use crate::{
    cell::Cell,
    place::{on_two_cores, task},
    sample::{Sample, per_message},
};

/// The contestant that runs [`bare_wakes`].
pub const NAME: &str = "bare wakes";

/// Ping-pong between two tasks that only count and wake each other. Each stores its waker once.
pub fn bare_wakes(cell: &Cell, count: u64) -> Sample {
    // Relaxed pairs with nothing: a wake orders the ball before the next poll.
    let table = Arc::new((AtomicU64::new(1), [const { OnceLock::<Waker>::new() }; 2]));
    let [first, second] = [0, 1].map(|side| {
        let table = Arc::clone(&table);
        task(async move {
            let (ball, wakers) = &*table;
            poll_fn(|cx| Poll::Ready(wakers[side].get_or_init(|| cx.waker().clone()))).await;
            let other = loop {
                match wakers[1 - side].get() {
                    Some(waker) => break waker,
                    None => yield_now().await,
                }
            };
            let mut sum = 0;
            for value in (1 + side as u64..=count).step_by(2) {
                let has_come = || ball.load(Relaxed) == value;
                poll_fn(|_| if has_come() { Poll::Ready(()) } else { Poll::Pending }).await;
                sum += value;
                ball.store(value + 1, Relaxed);
                other.wake_by_ref();
            }
            sum
        })
    });
    per_message(cell.place.run(vec![first], vec![second]), count)
}

/// The nanoseconds that it takes one core to see what the other has written.
pub fn cache_line_trip() -> f64 {
    const TRIPS: u64 = 2_000;
    // Relaxed pairs with nothing: the ball is all that the two share.
    let ball = AtomicU64::new(0);
    let play = |side| {
        for value in (side..TRIPS).step_by(2) {
            while ball.load(Relaxed) != value {
                spin_loop();
            }
            ball.store(value + 1, Relaxed);
        }
        0
    };
    on_two_cores(|| play(0), || play(1)).elapsed.as_nanos() as f64 / TRIPS as f64
}
