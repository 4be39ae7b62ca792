//! A close, or the drop of a side's last handle, against the other side.

use std::future::poll_fn;

use ringlane::error::TryRecvError;

use super::{Receiver, Sender, drain, empty, full, holding};
use crate::{
    harness::{Message, Plain, first, model, model_at, race},
    task::{Task, block_on},
};

/// Waits for a message or the end.
type Receive = fn(&mut Receiver<Message>) -> Option<Message>;

const RECEIVE_PATHS: [Receive; 5] = [
    |rx| block_on(rx.recv()),
    |rx| block_on(poll_fn(|cx| rx.poll_recv(cx))),
    |rx| {
        let mut buffer = Vec::new();
        block_on(rx.recv_many(&mut buffer, 2));
        buffer.pop()
    },
    |rx| until_known(|| rx.try_recv()),
    |rx| {
        let mut buffer = Vec::new();
        until_known(|| rx.try_recv_many(&mut buffer, 2)).and_then(|_| buffer.pop())
    },
];

fn until_known<T>(mut attempt: impl FnMut() -> Result<T, TryRecvError>) -> Option<T> {
    loop {
        match attempt() {
            Err(TryRecvError::Empty) => loom::thread::yield_now(),
            known => return known.ok(),
        }
    }
}

#[test]
fn the_last_message_comes_before_the_end() {
    model_at(RECEIVE_PATHS, 2, |receive| {
        let (mut tx, mut rx) = empty(1);
        let send_and_drop = move || tx.try_send(Message::new(7)).unwrap();
        race(send_and_drop, || assert_eq!(receive(&mut rx).unwrap().id(), 7));
        assert!(receive(&mut rx).is_none());
    });
}

#[test]
fn a_send_that_races_with_a_close_arrives_or_fails() {
    model(3, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let (sent, received) = race(
            || tx.try_send(Message::new(7)).is_ok(),
            || {
                rx.close();
                block_on(rx.recv()).is_some()
            },
        );
        assert_eq!(sent, received);
        assert_eq!(rx.try_recv().unwrap_err(), TryRecvError::Disconnected);
    });
}

#[test]
fn the_end_is_final_while_a_sender_keeps_trying() {
    model_at([1, 2], 3, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let (sent, received) = race(
            || (0..2).filter(|&id| tx.try_send(Message::new(id)).is_ok()).count(),
            || {
                rx.close();
                let received = drain(&mut rx);
                assert!(Task::started(rx.recv()).cancel().expect("the end has come").is_none());
                received
            },
        );
        assert_eq!(received, first(sent));
    });
}

#[test]
fn a_racing_message_is_dropped_with_the_last_receiver() {
    model(3, |capacity| {
        let (mut tx, rx) = holding(capacity - 1, capacity);
        race(|| drop(tx.try_send(Message::new(7))), || drop(rx));
        assert_eq!(Message::live(), 0);
    });
}

#[test]
fn both_ends_drop_at_once() {
    model(2, |capacity| {
        let (tx, rx) = full(capacity);
        race(|| drop(tx), || drop(rx));
        assert_eq!(Message::live(), 0);
    });
}

#[test]
fn a_close_races_with_a_sender_that_parks() {
    model(3, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        let (sent, ()) = race(|| block_on(tx.send(Message::new(7))), || rx.close());
        assert_eq!(sent.unwrap_err().0.id(), 7);
        assert_eq!(drain(&mut rx), first(capacity));
    });
}

#[test]
fn a_close_races_with_a_granted_slot() {
    model_at([1, 2], 2, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        let send = Task::parked(tx.send(Message::new(capacity)));
        assert_eq!(rx.try_recv().unwrap().id(), 0);
        let (sent, received) = race(
            || send.finish().is_ok(),
            || {
                rx.close();
                std::iter::from_fn(|| block_on(rx.recv())).count()
            },
        );
        assert_eq!(received, capacity - 1 + usize::from(sent));
    });
}

#[test]
fn the_receiver_sees_what_was_written_before_the_sender_dropped() {
    model_at(RECEIVE_PATHS, 3, |receive| {
        let ((tx, mut rx), plain) = (empty(1), Plain::default());
        race(
            || {
                plain.set(7);
                drop(tx);
            },
            || {
                assert!(receive(&mut rx).is_none());
                assert_eq!(plain.get(), 7);
            },
        );
    });
}

#[test]
fn the_sender_sees_what_was_written_before_the_receiver_dropped() {
    let ways_to_learn: [fn(&mut Sender<Message>) -> bool; 4] = [
        |tx| tx.is_closed(),
        |tx| block_on(tx.send(Message::new(1))).is_err(),
        |tx| Task::started(tx.closed()).cancel().is_some(),
        |tx| {
            block_on(tx.closed());
            true
        },
    ];
    model_at(ways_to_learn, 3, |sees_close| {
        let ((mut tx, rx), plain) = (full(1), Plain::default());
        race(
            || assert!(!sees_close(&mut tx) || plain.get() == 7),
            || {
                plain.set(7);
                drop(rx);
            },
        );
    });
}

#[test]
fn a_close_races_with_a_watcher_that_has_a_new_waker() {
    model_at([1], 3, |capacity| {
        let (tx, mut rx) = empty(capacity);
        let closed = Task::parked(tx.closed()).with_new_waker();
        let watch = || {
            closed.finish();
            assert!(tx.is_closed());
        };
        race(watch, || rx.close());
    });
}
