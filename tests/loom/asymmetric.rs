//! Asymmetric fences, with a stand-in for the process-wide barrier.
//!
//! Under loom an end takes a licence in its first operation, and skips its fence from the second.
//! The set-up runs on the main thread, so as a race is run both ways round, the licence is once the
//! running thread's, which has to be revoked, and once the parking thread's own.

use ringlane::{enable_asymmetric_fences, refuse_asymmetric_fences};

use super::{Receiver, Sender, drain, full, holding};
use crate::{
    harness::{Message, beside, model_at, race},
    task::{Task, block_on},
};

/// A capacity, and whether the barrier fails once licences are out.
const CASES: [(usize, bool); 4] = [(1, false), (2, false), (3, false), (1, true)];

/// A channel that holds the messages `0..len`, with both ends licensed to this thread.
fn licensed(len: usize, (capacity, fails): (usize, bool)) -> (Sender<Message>, Receiver<Message>) {
    enable_asymmetric_fences().unwrap();
    let (mut tx, mut rx) = holding(1, capacity);
    rx.try_recv().unwrap();
    (0..len).for_each(|id| tx.try_send(Message::new(id)).unwrap());
    if fails {
        refuse_asymmetric_fences();
    }
    (tx, rx)
}

#[test]
fn a_licensed_send_races_with_a_park() {
    model_at(CASES, 3, |case| {
        let (mut tx, mut rx) = licensed(0, case);
        let (_, received) = race(|| tx.try_send(Message::new(7)).unwrap(), || block_on(rx.recv()));
        assert_eq!(received.unwrap().id(), 7);
    });
}

#[test]
fn a_licensed_receive_races_with_a_park() {
    model_at(CASES, 3, |case| {
        let (mut tx, mut rx) = licensed(case.0, case);
        race(|| block_on(tx.send(Message::new(7))).unwrap(), || rx.try_recv().unwrap());
        assert_eq!(drain(&mut rx).last(), Some(&7));
    });
}

#[test]
fn a_licence_is_taken_while_a_sender_parks() {
    model_at([false, true], 2, |fails| {
        enable_asymmetric_fences().unwrap();
        let (mut tx, mut rx) = full(2);
        race(
            || assert_eq!(block_on(tx.reserve_many(2)).unwrap().len(), 2),
            || {
                rx.try_recv().unwrap();
                if fails {
                    refuse_asymmetric_fences();
                }
                rx.try_recv().unwrap();
            },
        );
    });
}

#[test]
fn a_licence_is_taken_while_a_receiver_parks() {
    model_at([2], 1, |capacity| {
        enable_asymmetric_fences().unwrap();
        let (mut tx, mut rx) = holding(0, capacity);
        race(
            || (0..2).for_each(|id| tx.try_send(Message::new(id)).unwrap()),
            || (0..2).for_each(|id| assert_eq!(block_on(rx.recv()).unwrap().id(), id)),
        );
    });
}

#[test]
fn a_licence_is_revoked_and_taken_again() {
    model_at([(3, false), (3, true)], 2, |case| {
        let (mut tx, mut rx) = licensed(3, case);
        race(
            || assert_eq!(block_on(tx.reserve_many(3)).unwrap().len(), 3),
            || (0..3).for_each(|id| assert_eq!(rx.try_recv().unwrap().id(), id)),
        );
    });
}

#[test]
fn a_receiver_moves_to_another_thread_while_a_sender_parks() {
    model_at([(2, false), (2, true)], 1, |case| {
        let (mut tx, mut rx) = licensed(2, case);
        let receive_here_and_there = || {
            rx.try_recv().unwrap();
            beside(|| rx.try_recv().unwrap(), || ());
        };
        race(|| assert_eq!(block_on(tx.reserve_many(2)).unwrap().len(), 2), receive_here_and_there);
    });
}

#[test]
fn a_thread_parks_behind_its_own_licence_and_the_end_moves_on() {
    model_at(CASES, 2, |case| {
        let (mut tx, mut rx) = licensed(case.0, case);
        let send = Task::parked(tx.send(Message::new(7)));
        beside(|| rx.try_recv().unwrap(), || send.finish().unwrap());
        assert_eq!(drain(&mut rx).last(), Some(&7));
    });
}

#[test]
fn a_licensed_send_that_races_with_a_close_arrives_or_fails() {
    model_at(CASES, 3, |case| {
        let (mut tx, mut rx) = licensed(0, case);
        let (sent, received) = race(
            || tx.try_send(Message::new(7)).is_ok(),
            || {
                rx.close();
                drain(&mut rx)
            },
        );
        assert_eq!(received.len(), usize::from(sent));
    });
}

#[test]
fn a_sender_moves_to_another_thread_while_the_channel_closes() {
    model_at([(2, false)], 2, |case| {
        let (mut tx, mut rx) = licensed(0, case);
        let (received, sent) = beside(
            || {
                rx.close();
                Task::started(rx.recv()).cancel().map(|message| message.is_some())
            },
            || {
                let sent = tx.try_send(Message::new(0)).is_ok();
                beside(|| drop(tx.try_reserve()), || ());
                sent
            },
        );
        assert_ne!(received, Some(!sent));
    });
}

#[test]
fn a_licensed_send_leaves_no_message_behind_the_last_receiver() {
    model_at(CASES, 3, |case| {
        let (mut tx, rx) = licensed(0, case);
        race(|| drop(tx.try_send(Message::new(7))), || drop(rx));
        assert_eq!(Message::live(), 0);
    });
}
