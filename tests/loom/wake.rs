//! One sender against one receiver: parking, waking and cancelling.

use super::{drain, empty, full};
use crate::{
    harness::{Message, first, model, model_at, race},
    task::{Task, block_on},
};

#[test]
fn messages_arrive_in_order_through_a_reused_slot() {
    model(1, |capacity| {
        let count = capacity.next_power_of_two() + 1;
        let (mut tx, mut rx) = full(capacity);
        race(
            || (capacity..count).for_each(|id| block_on(tx.send(Message::new(id))).unwrap()),
            || (0..count).for_each(|id| assert_eq!(block_on(rx.recv()).unwrap().id(), id)),
        );
    });
}

#[test]
fn both_sides_park_in_turn() {
    model_at([1], 2, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        race(
            || (0..2).for_each(|id| block_on(tx.send(Message::new(id))).unwrap()),
            || (0..2).for_each(|id| assert_eq!(block_on(rx.recv()).unwrap().id(), id)),
        );
    });
}

#[test]
fn a_send_races_with_a_park() {
    model(3, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let (sent, received) = race(|| tx.try_send(Message::new(7)), || block_on(rx.recv()));
        sent.unwrap();
        assert_eq!(received.unwrap().id(), 7);
    });
}

#[test]
fn a_receive_races_with_a_park() {
    model(3, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        let (sent, received) = race(|| block_on(tx.send(Message::new(capacity))), || rx.try_recv());
        sent.unwrap();
        assert_eq!(received.unwrap().id(), 0);
        assert_eq!(drain(&mut rx), first(capacity + 1)[1..]);
    });
}

#[test]
fn a_send_races_with_a_new_waker() {
    model(3, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let recv = Task::parked(rx.recv()).with_new_waker();
        let (_, received) = race(|| tx.try_send(Message::new(7)).unwrap(), || recv.finish());
        assert_eq!(received.unwrap().id(), 7);
    });
}

#[test]
fn a_receive_races_with_a_new_waker() {
    model(3, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        let send = Task::parked(tx.send(Message::new(capacity))).with_new_waker();
        race(|| send.finish().unwrap(), || rx.try_recv().unwrap());
        assert_eq!(drain(&mut rx), first(capacity + 1)[1..]);
    });
}

#[test]
fn a_cancelled_receive_takes_nothing() {
    model(3, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let recv = Task::parked(rx.recv());
        race(|| tx.try_send(Message::new(7)).unwrap(), || drop(recv));
        assert_eq!(drain(&mut rx), [7]);
    });
}

#[test]
fn a_cancelled_send_sends_nothing_and_keeps_no_slot() {
    model(3, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        let send = Task::parked(tx.send(Message::new(7)));
        race(|| drop(send), || rx.try_recv().unwrap());
        assert_eq!(tx.capacity(), 1);
        assert_eq!(drain(&mut rx), first(capacity)[1..]);
    });
}

#[test]
fn a_send_parks_again_after_a_cancel() {
    model_at([1, 2], 2, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        let send_twice = || {
            let sent = Task::started(tx.send(Message::new(7))).cancel();
            sent.unwrap_or_else(|| block_on(tx.send(Message::new(7)))).unwrap();
        };
        race(send_twice, || rx.try_recv().unwrap());
        assert_eq!(drain(&mut rx)[capacity - 1..], [7]);
    });
}

#[test]
fn the_counts_stay_within_the_bound() {
    model(2, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        let (sent, ()) = race(
            || {
                let sent = tx.try_send(Message::new(capacity)).is_ok();
                assert!(tx.len() <= capacity && tx.capacity() <= 1);
                sent
            },
            || {
                assert_eq!(rx.try_recv().unwrap().id(), 0);
                assert!((capacity - 1..=capacity).contains(&rx.len()));
            },
        );
        assert_eq!(rx.len(), capacity - 1 + usize::from(sent));
    });
}

#[test]
fn a_blocked_receiver_wakes() {
    model(3, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let (_, received) = race(|| tx.try_send(Message::new(7)).unwrap(), || rx.blocking_recv());
        assert_eq!(received.unwrap().id(), 7);
    });
}

#[test]
fn a_blocked_sender_wakes() {
    model(2, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        race(|| tx.blocking_send(Message::new(capacity)).unwrap(), || rx.try_recv().unwrap());
        assert_eq!(drain(&mut rx), first(capacity + 1)[1..]);
    });
}
