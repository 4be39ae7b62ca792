//! What the public interface cannot reach: counters that start just below their wrap.

use alloc::vec::Vec;

use crate::{
    channel::{Flavor, Mpmc, Mpsc, Options, Spsc},
    error::{TryRecvError, TrySendError},
    typed::{self, Ends},
};

/// Starting positions before the wrap of a stamp, a 32-bit index and the senders' word.
fn starts() -> impl Iterator<Item = u64> {
    let wraps: [u64; 4] = [1 << 31, 1 << 32, 1 << 38, 1 << 39];
    wraps.into_iter().flat_map(|wrap| (1..=12).map(move |before| wrap - before))
}

fn starting_at<F: Flavor>(capacity: usize, start: u64) -> Option<Ends<usize, F>> {
    typed::reserving(capacity, Options { start, ..Options::default() }).ok()
}

fn fill_and_drain_across_the_wrap<F: Flavor>() {
    for (capacity, start) in
        [1, 2, 3, 6, 1100].into_iter().flat_map(|c| starts().map(move |s| (c, s)))
    {
        let (tx, mut rx) = starting_at::<F>(capacity, start).unwrap();
        for lap in 0..16 {
            match lap % 3 {
                0 => {
                    (0..capacity).for_each(|value| tx.try_send(value, TrySendError::with).unwrap())
                }
                1 => {
                    let sent = tx.try_send_many(&mut (0..=capacity).collect());
                    assert_eq!(sent, Ok(capacity));
                }
                _ => {
                    drop(tx.try_reserve(capacity).unwrap());
                    let mut slots = tx.try_reserve(capacity).unwrap();
                    (0..capacity).for_each(|value| slots.take_one().unwrap().send(value));
                }
            }
            assert_eq!((tx.chan().len(), tx.chan().capacity()), (capacity, 0));
            assert_eq!(tx.try_send(9, TrySendError::with), Err(TrySendError::Full(9)));

            let mut received = Vec::from([rx.exclusive().try_recv(Ok).unwrap()]);
            assert_eq!((rx.chan().len(), rx.chan().capacity()), (capacity - 1, 1));
            let _ = rx.exclusive().try_recv_many(&mut received, usize::MAX);
            assert!(received.into_iter().eq(0..capacity));
            assert_eq!(rx.exclusive().try_recv(Ok), Err(TryRecvError::Empty));
        }
        assert_eq!(tx.chan().stats().sent, start.wrapping_add(16 * capacity as u64));
        drop(tx);
        assert_eq!(rx.exclusive().try_recv(Ok), Err(TryRecvError::Disconnected));
    }
}

#[test]
fn counters_wrap_unnoticed() {
    fill_and_drain_across_the_wrap::<Spsc>();
    fill_and_drain_across_the_wrap::<Mpsc>();
    fill_and_drain_across_the_wrap::<Mpmc>();
}

#[test]
fn eviction_crosses_the_wrap() {
    for start in starts() {
        let (tx, _rx) = starting_at::<Mpmc>(3, start).unwrap();
        for value in 0..24_usize {
            assert_eq!(tx.force_send(value), Ok(value.checked_sub(3)));
        }
    }
}
