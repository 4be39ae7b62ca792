//! A `Sink` that holds a message outside the channel until it is flushed.

use std::future::poll_fn;

use futures::SinkExt;

use super::{drain, empty, full};
use crate::{
    harness::{Message, first, model_at, race},
    task::{Task, block_on},
};

#[test]
fn a_flush_races_with_a_receive() {
    model_at([1, 2], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let mut sink = tx.into_sink();
        block_on(sink.feed(Message::new(capacity))).unwrap();
        race(|| block_on(sink.flush()).unwrap(), || rx.try_recv().unwrap());
        assert_eq!(drain(&mut rx), first(capacity + 1)[1..]);
    });
}

#[test]
fn a_message_is_held_or_sent_as_room_is_made_and_comes_before_the_end() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let mut sink = tx.into_sink();
        race(|| block_on(sink.feed(Message::new(1))).unwrap(), || rx.try_recv().unwrap());
        block_on(sink.close()).unwrap();
        assert_eq!(drain(&mut rx), [1]);
        assert!(block_on(rx.recv()).is_none());
    });
}

#[test]
fn a_cancelled_flush_keeps_its_message_for_the_next() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let mut sink = tx.into_sink();
        race(|| drop(Task::started(sink.send(Message::new(1)))), || rx.try_recv().unwrap());
        block_on(sink.flush()).unwrap();
        assert_eq!(drain(&mut rx), [1]);
    });
}

#[test]
fn a_close_fails_a_flush_and_drops_its_message() {
    model_at([1], 3, |capacity| {
        let (tx, mut rx) = full(capacity);
        let mut sink = tx.into_sink();
        block_on(sink.feed(Message::new(1))).unwrap();
        race(|| block_on(sink.flush()).unwrap_err(), || rx.close());
        assert_eq!((drain(&mut rx), Message::live()), (vec![0], 0));
    });
}

#[test]
fn a_ready_sender_that_gave_up_its_slot_still_accepts_a_message() {
    model_at([1], 2, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        block_on(poll_fn(|cx| tx.poll_ready_unpin(cx))).unwrap();
        block_on(tx.flush()).unwrap();
        tx.try_send(Message::new(0)).unwrap();
        race(
            || {
                tx.start_send_unpin(Message::new(1)).unwrap();
                block_on(tx.flush()).unwrap();
            },
            || assert_eq!(rx.try_recv().unwrap().id(), 0),
        );
        assert_eq!((drain(&mut rx), tx.capacity()), (vec![1], 1));
    });
}
