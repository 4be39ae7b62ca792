//! The wake of a `recv_batch`, whose timer never ends here.

use std::time::Duration;

use super::{Receiver, empty, holding, receive};
use crate::{
    harness::{Message, ids, model_at, race},
    task::{Task, block_on},
};

pub async fn batch(rx: &mut Receiver<Message>, limit: usize) -> Vec<usize> {
    let mut received = Vec::new();
    rx.recv_batch(&mut received, limit, Duration::MAX).await;
    ids(&received)
}

#[test]
fn a_send_completes_the_batch_or_fills_the_channel() {
    model_at([(3, 2), (2, usize::MAX), (4, 2)], 3, |(capacity, limit)| {
        let (mut tx, mut rx) = holding(1, capacity);
        let (_, received) =
            race(|| tx.try_send(Message::new(1)).unwrap(), || block_on(batch(&mut rx, limit)));
        assert_eq!(received, [0, 1]);
    });
}

#[test]
fn two_sends_race_both_parts_of_the_wait() {
    model_at([3], 3, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let ((), received) = race(
            || (0..2).for_each(|id| tx.try_send(Message::new(id)).unwrap()),
            || block_on(batch(&mut rx, 2)),
        );
        assert_eq!(received, [0, 1]);
    });
}

#[test]
fn a_reservation_fills_the_channel() {
    // At the largest capacity, the reservation outgrows the page and takes the lock.
    model_at([2, 3, 4], 3, |capacity| {
        let (mut tx, mut rx) = holding(1, capacity);
        let (_permits, received) = race(
            || tx.try_reserve_many(capacity - 1).unwrap(),
            || block_on(batch(&mut rx, capacity)),
        );
        assert_eq!(received, [0]);
    });
}

#[test]
fn a_reservation_under_the_lock_is_not_taken_for_the_first_message() {
    model_at([4], 2, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let ((), received) = race(
            || {
                drop(tx.try_reserve_many(capacity).unwrap());
                (0..2).for_each(|id| tx.try_send(Message::new(id)).unwrap());
            },
            || block_on(batch(&mut rx, 2)),
        );
        assert_eq!(received, [0, 1]);
    });
}

#[test]
fn a_sender_starts_to_wait_for_more_slots_than_are_free() {
    model_at([2], 2, |capacity| {
        let (mut tx, mut rx) = holding(1, capacity);
        let (_permits, received) = race(
            || block_on(tx.reserve_many(capacity)).unwrap(),
            || block_on(batch(&mut rx, capacity)),
        );
        assert_eq!(received, [0]);
    });
}

#[test]
fn a_close_ends_the_wait() {
    model_at([0, 1], 3, |len| {
        let (tx, mut rx) = holding(len, 3);
        let ((), received) = race(|| drop(tx), || block_on(batch(&mut rx, 3)));
        assert_eq!(received.len(), len);
    });
}

#[test]
fn a_send_wakes_the_plain_receive_that_follows_a_cancel() {
    // The send would complete the batch, or would not.
    model_at([2, 3], 3, |limit| {
        let (mut tx, mut rx) = holding(1, 3);
        let (_, received) = race(
            || tx.try_send(Message::new(1)).unwrap(),
            || {
                let finished = Task::started(batch(&mut rx, limit)).cancel();
                finished.unwrap_or_else(|| receive(&mut rx, 2))
            },
        );
        assert_eq!(received, [0, 1]);
    });
}

#[test]
fn a_send_wakes_the_smaller_batch_that_follows_a_cancel() {
    model_at([3], 3, |capacity| {
        let (mut tx, mut rx) = holding(1, capacity);
        let (_, received) = race(
            || tx.try_send(Message::new(1)).unwrap(),
            || {
                assert_eq!(Task::started(batch(&mut rx, 3)).cancel(), None);
                block_on(batch(&mut rx, 2))
            },
        );
        assert_eq!(received, [0, 1]);
    });
}
