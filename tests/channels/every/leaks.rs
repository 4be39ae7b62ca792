//! `mem::forget` only leaks.

use super::{
    waiting::{RECEIVES, SENDS},
    *,
};

#[test]
fn a_forgotten_permit_costs_its_slot_and_does_not_hold_off_the_end() {
    let (mut tx, mut rx) = channel(3);
    mem::forget(tx.try_reserve().unwrap());
    mem::forget(tx.try_reserve_many(1).unwrap());
    for n in 0..7 {
        tx.try_send(n).unwrap();
        assert!(tx.is_full());
        assert_eq!(rx.try_recv(), Ok(n));
    }
    let receive = park(rx.recv());
    drop(tx);
    assert_eq!(resume(receive), None);
}

#[test]
fn a_forgotten_send_costs_at_most_one_slot() {
    for send in SENDS {
        let (mut tx, mut rx) = full(2);
        mem::forget(park(send(&mut tx)));
        assert_eq!(drain(&mut rx), [0, 1]);
        now(tx.send(2)).unwrap();
        drop(tx);
        assert_eq!(now(rx.collect::<Vec<_>>()), [2]);
    }
}

#[test]
fn a_forgotten_receive_takes_nothing() {
    for receive in RECEIVES {
        let (mut tx, mut rx) = channel(2);
        mem::forget(park(receive(&mut rx)));
        tx.try_send(1).unwrap();
        assert_eq!(now(rx.recv()), Some(1));
        assert_whole(&mut tx, &mut rx);
    }
}

#[test]
fn a_forgotten_batch_drops_nothing_twice() {
    let ledger = Ledger::default();
    let (mut tx, rx) = channel(2);
    let mut batch = Vec::from_iter((0..4).map(|id| ledger.message(id)));
    mem::forget(park(tx.send_many(&mut batch)));
    mem::forget(park(tx.closed()));
    drop((batch, tx, rx));
    let dropped = ledger.dropped();
    assert!(dropped.starts_with(&[0, 1]) && dropped.is_sorted_by(|a, b| a < b), "{dropped:?}");
}

#[test]
fn a_forgotten_handle_keeps_its_side_open() {
    let (tx, mut rx) = full(1);
    mem::forget(tx);
    assert_eq!([rx.try_recv(), rx.try_recv()], [Ok(0), Err(TryRecvError::Empty)]);

    let (mut tx, rx) = full(1);
    mem::forget(rx);
    assert_eq!(tx.try_send(1), Err(TrySendError::Full(1)));
}
