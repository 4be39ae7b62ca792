//! One sender against one receiver, while pages are linked, followed, used again and freed.

use ringlane::error::TryRecvError;

use super::{drain, empty, paged, receive};
use crate::{
    harness::{ALLOCATING, Message, PAGED, RESERVED, first, ids, messages, model_at, race, sorted},
    task::{Task, block_on},
};

#[test]
fn leaving_the_first_page_races_with_a_park() {
    model_at(PAGED, 2, |capacity| {
        let (mut tx, mut rx) = paged(capacity, 0..1);
        let (_, received) = race(|| tx.try_send(Message::new(1)).unwrap(), || receive(&mut rx, 2));
        assert_eq!(received, [0, 1]);
    });
}

#[test]
fn a_page_is_left_as_soon_as_it_is_sealed() {
    model_at(PAGED, 2, |capacity| {
        let (mut tx, mut rx) = paged(capacity, 1..3);
        let (_, received) = race(|| tx.try_send(Message::new(3)).unwrap(), || receive(&mut rx, 3));
        assert_eq!(received, [1, 2, 3]);
    });
}

#[test]
fn a_page_is_put_back_while_the_sender_needs_one() {
    model_at(PAGED, 2, |capacity| {
        let (mut tx, mut rx) = paged(capacity, 3..5);
        let (_, received) = race(|| tx.try_send(Message::new(5)).unwrap(), || rx.try_recv());
        assert_eq!(received.unwrap().id(), 3);
        assert_eq!(drain(&mut rx), [4, 5]);
    });
}

#[test]
fn a_sender_waits_for_the_only_page_that_is_left() {
    model_at([RESERVED], 2, |capacity| {
        let (mut tx, mut rx) = paged(capacity, 3..7);
        let (_, received) = race(|| block_on(tx.send(Message::new(7))).unwrap(), || rx.try_recv());
        assert_eq!(received.unwrap().id(), 3);
        assert!(tx.try_send(Message::new(8)).unwrap_err().is_full());
        assert_eq!(drain(&mut rx), [4, 5, 6, 7]);
    });
}

#[test]
fn a_turn_that_races_with_a_close_delivers_or_fails() {
    model_at(PAGED, 2, |capacity| {
        let (mut tx, mut rx) = paged(capacity, 0..1);
        let (sent, received) = race(
            || tx.try_send(Message::new(1)).is_ok(),
            || {
                rx.close();
                Vec::from_iter(std::iter::from_fn(|| block_on(rx.recv())))
            },
        );
        assert_eq!(ids(&received), first(1 + usize::from(sent)));
    });
}

#[test]
fn a_turn_leaves_no_message_behind_the_last_receiver() {
    model_at(PAGED, 2, |capacity| {
        let (mut tx, rx) = paged(capacity, 1..3);
        race(|| drop(tx.try_send(Message::new(3))), || drop(rx));
        assert_eq!(Message::live(), 0);
    });
}

#[test]
fn a_run_is_split_over_pages_as_they_are_read() {
    model_at(PAGED, 2, |capacity| {
        let (mut tx, mut rx) = paged(capacity, 1..2);
        let (mut unsent, mut received) = (messages(2..4), Vec::with_capacity(3));
        race(
            || assert_eq!(tx.try_send_many(&mut unsent), Ok(2)),
            || assert!(block_on(rx.recv_many(&mut received, 3)) > 0),
        );
        assert_eq!([ids(&received), drain(&mut rx)].concat(), [1, 2, 3]);
    });
}

#[test]
fn a_waiting_run_is_given_slots_in_two_pages() {
    model_at([RESERVED], 1, |capacity| {
        let (mut tx, mut rx) = paged(capacity, 2..6);
        let (mut unsent, mut received) = (messages(6..8), Vec::new());
        let send = Task::parked(tx.send_many(&mut unsent));
        race(|| send.finish().unwrap(), || rx.try_recv_many(&mut received, 2).unwrap());
        assert_eq!([ids(&received), drain(&mut rx)].concat(), first(8)[2..]);
    });
}

#[test]
fn a_run_that_is_closed_between_pages_keeps_its_tail() {
    model_at(PAGED, 2, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let mut unsent = messages(0..4);
        let (sent, ()) = race(|| tx.try_send_many(&mut unsent).unwrap_or(0), || rx.close());
        assert_eq!([drain(&mut rx), ids(&unsent)], [&first(4)[..sent], &first(4)[sent..]]);
    });
}

// Two reservations outnumber the slots of the first page, and so are spilled.

#[test]
fn a_spilled_permit_turns_an_empty_page_against_a_park() {
    model_at(PAGED, 2, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let mut permits = tx.try_reserve_many(2).unwrap();
        let permit = permits.next().unwrap();
        let ((), received) = race(|| permit.send(Message::new(7)), || receive(&mut rx, 1));
        assert_eq!(received, [7]);
    });
}

#[test]
fn the_end_waits_for_spilled_permits() {
    model_at([(RESERVED, 0), (RESERVED, 1), (ALLOCATING, 1)], 2, |(capacity, spent)| {
        let (mut tx, mut rx) = empty(capacity);
        let permits = tx.try_reserve_many(2).unwrap();
        let ((), received) = race(
            || permits.take(spent).for_each(|permit| permit.send(Message::new(7))),
            || {
                rx.close();
                std::iter::from_fn(|| block_on(rx.recv())).count()
            },
        );
        assert_eq!(received, spent);
        assert_eq!(rx.try_recv().unwrap_err(), TryRecvError::Disconnected);
    });
}

#[test]
fn spilling_races_with_a_close() {
    model_at([RESERVED], 3, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let (permits, answer) = race(
            || tx.try_reserve_many(2),
            || {
                rx.close();
                rx.try_recv().unwrap_err()
            },
        );
        assert_eq!(permits.is_ok(), answer == TryRecvError::Empty);
    });
}

#[test]
fn spilled_permits_are_spent_and_released_from_two_threads() {
    model_at(PAGED, 2, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let mut permits = tx.try_reserve_many(4).unwrap();
        let (a, b) = (permits.next().unwrap(), permits.next().unwrap());
        race(
            || a.send(Message::new(0)),
            || {
                drop(permits);
                b.send(Message::new(1));
            },
        );
        assert_eq!(sorted(drain(&mut rx)), [0, 1]);
        assert_eq!(tx.capacity(), capacity);
    });
}

#[test]
fn spilled_permits_leave_no_message_behind_the_last_receiver() {
    model_at(PAGED, 2, |capacity| {
        let (mut tx, rx) = empty(capacity);
        let permits = tx.try_reserve_many(2).unwrap();
        race(|| permits.for_each(|permit| permit.send(Message::new(7))), || drop(rx));
        assert_eq!(Message::live(), 0);
    });
}
