//! Runs of messages against each other, a cancel and a close.

use super::{drain, empty, full};
use crate::{
    harness::{Message, first, ids, messages, model, model_at, race},
    task::{Task, block_on},
};

#[test]
fn a_run_arrives_in_order() {
    model(2, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let (mut unsent, mut received) = (messages(0..=capacity), Vec::new());
        race(
            || block_on(tx.send_many(&mut unsent)).unwrap(),
            || assert!(block_on(rx.recv_many(&mut received, 2)) > 0),
        );
        assert_eq!([ids(&received), drain(&mut rx)].concat(), first(capacity + 1));
    });
}

#[test]
fn a_run_wraps_into_slots_as_they_are_read() {
    model(2, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        let (mut unsent, mut received) = (messages(capacity..2 * capacity), Vec::new());
        race(
            || tx.blocking_send_many(&mut unsent).unwrap(),
            || assert_eq!(rx.try_recv_many(&mut received, capacity), Ok(capacity)),
        );
        assert_eq!([ids(&received), drain(&mut rx)].concat(), first(2 * capacity));
    });
}

#[test]
fn a_cancelled_run_keeps_its_tail() {
    model(2, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        let mut unsent = messages(capacity..capacity + 2);
        race(|| drop(Task::started(tx.send_many(&mut unsent))), || rx.try_recv().unwrap());
        assert_eq!([drain(&mut rx), ids(&unsent)].concat(), first(capacity + 2)[1..]);
        assert_eq!(tx.capacity(), capacity);
    });
}

#[test]
fn a_run_that_is_closed_halfway_keeps_its_tail() {
    model_at([2], 2, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let (mut unsent, mut received) = (messages(0..=capacity), Vec::new());
        race(
            || block_on(tx.send_many(&mut unsent)).unwrap_err(),
            || {
                rx.close();
                while block_on(rx.recv_many(&mut received, capacity)) > 0 {}
            },
        );
        assert_eq!([ids(&received), ids(&unsent)].concat(), first(capacity + 1));
    });
}

#[test]
fn a_racing_run_is_dropped_with_the_last_receiver() {
    model(2, |capacity| {
        let (mut tx, rx) = empty(capacity);
        let mut unsent = messages(0..capacity);
        let (sent, ()) = race(|| tx.try_send_many(&mut unsent), || drop(rx));
        assert_eq!(Message::live(), capacity - sent.unwrap_or(0));
    });
}
