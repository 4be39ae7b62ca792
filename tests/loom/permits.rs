//! Permits: taking, spending and giving them up, also after a close.

use ringlane::error::TryRecvError;

use super::{drain, empty, full};
use crate::{
    harness::{Message, first, model, model_at, race, race3, sorted},
    task::{Task, block_on},
};

#[test]
fn a_spent_permit_races_with_a_park() {
    model(3, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let permit = tx.try_reserve().unwrap();
        let ((), received) = race(|| permit.send(Message::new(7)), || block_on(rx.recv()));
        assert_eq!(received.unwrap().id(), 7);
    });
}

#[test]
fn the_end_waits_for_the_last_permit() {
    model_at([(1, true), (1, false), (3, true), (3, false)], 3, |(capacity, spend)| {
        let (mut tx, mut rx) = empty(capacity);
        let permit = tx.try_reserve().unwrap();
        rx.close();
        let ((), received) = race(
            || if spend { permit.send(Message::new(7)) } else { drop(permit) },
            || block_on(rx.recv()),
        );
        assert_eq!(received.is_some(), spend);
        assert_eq!(rx.try_recv().unwrap_err(), TryRecvError::Disconnected);
    });
}

#[test]
fn a_permit_races_with_a_close_and_a_park() {
    model_at([true, false], 3, |spend| {
        let (mut tx, mut rx) = empty(1);
        let permit = tx.try_reserve().unwrap();
        let ((), received) = race(
            || if spend { permit.send(Message::new(7)) } else { drop(permit) },
            || {
                rx.close();
                block_on(rx.recv())
            },
        );
        assert_eq!(received.is_some(), spend);
    });
}

#[test]
fn a_reservation_that_races_with_a_close_delivers_or_fails() {
    model(2, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let (sent, received) = race(
            || tx.try_reserve().map(|permit| permit.send(Message::new(7))).is_ok(),
            || {
                rx.close();
                block_on(rx.recv()).is_some()
            },
        );
        assert_eq!(sent, received);
    });
}

#[test]
fn a_racing_permit_leaves_no_message_behind_the_last_receiver() {
    model(3, |capacity| {
        let (mut tx, rx) = empty(capacity);
        let permit = tx.try_reserve().unwrap();
        race(|| permit.send(Message::new(7)), || drop(rx));
        assert_eq!(Message::live(), 0);
    });
}

#[test]
fn permits_are_spent_from_two_threads() {
    model_at([2, 3], 3, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let mut permits = tx.try_reserve_many(capacity).unwrap();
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
fn two_permits_race_with_a_park() {
    model_at([2], 1, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let mut permits = tx.try_reserve_many(2).unwrap();
        let permit = permits.next().unwrap();
        let ((), (), received) =
            race3(|| permit.send(Message::new(7)), || drop(permits), || block_on(rx.recv()));
        assert_eq!(received.unwrap().id(), 7);
    });
}

#[test]
fn two_permits_leave_no_message_after_the_last_receiver() {
    model_at([2], 3, |capacity| {
        let (mut tx, rx) = empty(capacity);
        let mut permits = tx.try_reserve_many(2).unwrap();
        let (a, b) = (permits.next().unwrap(), permits.next().unwrap());
        drop(rx);
        race(|| a.send(Message::new(0)), || b.send(Message::new(1)));
        assert_eq!(Message::live(), 0);
    });
}

#[test]
fn a_permit_races_with_the_discarding_of_an_earlier_one() {
    model_at([2], 2, |capacity| {
        let (mut tx, rx) = empty(capacity);
        let permits = tx.try_reserve_many(2).unwrap();
        race(|| permits.for_each(|permit| permit.send(Message::new(7))), || drop(rx));
        assert_eq!(Message::live(), 0);
    });
}

#[test]
fn the_discarding_is_handed_from_the_last_receiver_to_either_permit() {
    model_at([2], 1, |capacity| {
        let (mut tx, rx) = empty(capacity);
        let mut permits = tx.try_reserve_many(2).unwrap();
        let (a, b) = (permits.next().unwrap(), permits.next().unwrap());
        race3(|| a.send(Message::new(0)), || b.send(Message::new(1)), || drop(rx));
        assert_eq!(Message::live(), 0);
    });
}

#[test]
fn a_late_message_that_asked_for_the_discarding_is_left_to_the_receiver() {
    model_at([2], 2, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let mut permits = tx.try_reserve_many(2).unwrap();
        rx.close();
        permits.next().unwrap().send(Message::new(0));
        let receive_and_drop = move || assert_eq!(rx.try_recv().unwrap().id(), 0);
        race(|| permits.next().unwrap().send(Message::new(1)), receive_and_drop);
        assert_eq!(Message::live(), 0);
    });
}

#[test]
fn reserve_many_waits_for_every_slot() {
    model(2, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        let refill = || {
            let permits = block_on(tx.reserve_many(capacity)).unwrap();
            permits.enumerate().for_each(|(id, permit)| permit.send(Message::new(id)));
        };
        race(refill, || (0..capacity).for_each(|id| assert_eq!(rx.try_recv().unwrap().id(), id)));
        assert_eq!(drain(&mut rx), first(capacity));
    });
}

#[test]
fn a_cancelled_reserve_many_gives_back_what_it_had() {
    model_at([2, 3], 2, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        let reserve = Task::parked(tx.reserve_many(capacity));
        rx.try_recv().unwrap();
        race(|| drop(reserve), || rx.try_recv().unwrap());
        assert_eq!(tx.capacity(), 2);
    });
}
