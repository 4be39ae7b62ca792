//! Slots that are reserved before there is a message for them.

use super::{channel, full};
use crate::support::{Ledger, now, park};

#[test]
fn a_permit_is_spent_or_given_back() {
    let ledger = Ledger::new(2);
    let (mut tx, mut rx) = channel(1);
    drop(tx.try_reserve().unwrap());
    now(tx.reserve()).unwrap().send(ledger.message(0));

    let reserve = park(tx.reserve_owned());
    assert_eq!(rx.try_recv().unwrap().id, 0);
    let tx = reserve.resume().unwrap().release();
    let tx = tx.try_reserve_owned().unwrap().send(ledger.message(1));
    assert!(tx.is_full());
    assert_eq!(rx.try_recv().unwrap().id, 1);
    ledger.assert_each_dropped_once();
}

#[test]
fn a_wait_for_many_slots_ends_with_the_last() {
    let ledger = Ledger::new(4);
    let (mut tx, mut rx) = full(&ledger, 3);
    let cancelled = park(tx.reserve_many(2));
    rx.try_recv().unwrap();
    drop(cancelled);

    let reserve = park(tx.reserve_many(3));
    rx.try_recv().unwrap();
    rx.try_recv().unwrap();
    let mut permits = reserve.resume().unwrap();
    permits.next().unwrap().send(ledger.message(3));
    drop(permits);
    assert_eq!(tx.capacity(), 2);
    assert_eq!(rx.try_recv().unwrap().id, 3);
    ledger.assert_each_dropped_once();
}

#[test]
fn a_permit_delivers_after_a_close() {
    let (mut tx, mut rx) = channel(1);
    let permit = tx.try_reserve().unwrap();
    rx.close();
    let receive = park(rx.recv());
    permit.send(Box::new(7));
    assert_eq!(receive.resume(), Some(Box::new(7)));
    assert_eq!(now(rx.recv()), None);
}

#[test]
fn a_permit_that_outlives_the_receiver_drops_its_message() {
    let ledger = Ledger::new(1);
    let (tx, rx) = channel(1);
    let permit = tx.try_reserve_owned().unwrap();
    drop(rx);
    let _tx = permit.send(ledger.message(0));
    ledger.assert_each_dropped_once();
}

#[test]
fn a_huge_reservation_is_only_a_count() {
    let capacity = usize::MAX >> 3;
    let (mut tx, mut rx) = channel(capacity);
    let mut permits = tx.try_reserve_many(capacity - 1).unwrap();
    permits.next().unwrap().send(Box::new(1));
    assert_eq!(rx.capacity(), 1);
    drop(permits);
    assert_eq!(rx.try_recv(), Ok(Box::new(1)));
    assert_eq!(rx.capacity(), capacity);
}
