//! `Sink` and `Stream`, whose waits live in the handles.

use std::future::poll_fn;

use futures::{SinkExt, StreamExt};

use super::{Sender, drain, empty, full};
use crate::{
    harness::{Message, first, model, model_at, race},
    task::{Task, block_on},
};

#[test]
fn a_sink_feeds_a_stream_and_ends_it() {
    model(2, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        race(
            || {
                block_on(tx.feed(Message::new(7))).unwrap();
                block_on(tx.close()).unwrap();
            },
            || {
                assert_eq!(block_on(rx.next()).unwrap().id(), 7);
                assert!(block_on(rx.next()).is_none());
            },
        );
    });
}

#[test]
fn a_receive_races_with_a_sink_that_has_a_new_waker() {
    model(2, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        let feed = Task::parked(tx.feed(Message::new(capacity))).with_new_waker();
        race(|| feed.finish().unwrap(), || rx.try_recv().unwrap());
        assert_eq!(drain(&mut rx), first(capacity + 1)[1..]);
    });
}

#[test]
fn a_stream_parks_again_after_its_message_was_taken() {
    model(3, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        drop(Task::parked(rx.next()));
        tx.try_send(Message::new(0)).unwrap();
        assert_eq!(drain(&mut rx), [0]);
        let (_, received) = race(|| tx.try_send(Message::new(1)).unwrap(), || block_on(rx.next()));
        assert_eq!(received.unwrap().id(), 1);
    });
}

#[test]
fn an_aborted_sink_keeps_no_slot() {
    model(3, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        drop(Task::parked(poll_fn(|cx| tx.poll_ready_unpin(cx))));
        race(|| assert!(tx.abort_send()), || rx.try_recv().unwrap());
        assert_eq!(tx.capacity(), 1);
    });
}

#[test]
fn a_send_takes_over_the_wait_of_its_own_sink() {
    model_at([1, 2], 2, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        drop(Task::parked(poll_fn(|cx| tx.poll_ready_unpin(cx))));
        race(
            || block_on(Sender::send(&mut tx, Message::new(7))).unwrap(),
            || rx.try_recv().unwrap(),
        );
        assert_eq!(drain(&mut rx)[capacity - 1..], [7]);
        assert_eq!(tx.capacity(), capacity);
    });
}
