//! Operations that wait, and are woken, cancelled or forgotten.

use std::{future::poll_fn, time::Duration};

use ringlane::error::{RecvTimeoutError, SendTimeoutError};

use super::{channel, full};
use crate::support::{Ledger, Probe, forget, now, park};

#[test]
fn a_send_and_a_receive_wake_each_other() {
    let ledger = Ledger::new(3);
    let (mut tx, mut rx) = channel(1);

    let receive = park(rx.recv());
    now(tx.send(ledger.large(0))).unwrap();
    let mut send = park(tx.send(ledger.large(1)));
    // A poll with another waker replaces the first.
    send.probe = Probe::default();
    assert!(send.poll().is_pending());
    assert_eq!(receive.resume().unwrap().message.id, 0);
    send.resume().unwrap();
    assert_eq!(now(rx.recv()).unwrap().message.id, 1);

    let poll = park(poll_fn(|cx| rx.poll_recv(cx)));
    tx.try_send(ledger.large(2)).unwrap();
    assert_eq!(poll.resume().unwrap().message.id, 2);
    ledger.assert_each_dropped_once();
}

#[test]
fn cancelling_before_or_after_the_wake_changes_nothing() {
    let ledger = Ledger::new(4);
    let (mut tx, mut rx) = full(&ledger, 1);

    drop(park(tx.send(ledger.message(1))));
    let send = park(tx.send(ledger.message(2)));
    assert_eq!(rx.try_recv().unwrap().id, 0);
    drop(send);

    drop(park(rx.recv()));
    let receive = park(rx.recv());
    tx.try_send(ledger.message(3)).unwrap();
    drop(receive);
    assert_eq!(rx.try_recv().unwrap().id, 3);
    ledger.assert_each_dropped_once();
}

#[test]
fn dropping_one_side_wakes_the_other() {
    let ledger = Ledger::new(2);
    let (mut tx, rx) = full(&ledger, 1);
    let send = park(tx.send(ledger.message(1)));
    drop(rx);
    assert_eq!(send.resume().unwrap_err().0.id, 1);
    ledger.assert_each_dropped_once();

    let (tx, mut rx) = channel::<u8>(1);
    let receive = park(rx.recv());
    drop(tx);
    assert_eq!(receive.resume(), None);
}

#[test]
fn drained_and_closed_are_woken() {
    let ledger = Ledger::new(1);
    let (tx, mut rx) = full(&ledger, 1);
    drop(park(tx.drained()));
    let drained = park(tx.drained());
    let closed = park(tx.closed());
    rx.try_recv().unwrap();
    assert_eq!(drained.resume(), Ok(()));
    rx.close();
    closed.resume();
}

#[test]
fn a_channel_outlives_its_forgotten_futures() {
    let ledger = Ledger::new(2);
    let (mut tx, mut rx) = channel(2);
    forget(park(rx.recv()));
    assert_eq!(tx.try_send_many(&mut ledger.messages(0..2)), Ok(2));
    forget(park(tx.reserve()));
    assert_eq!(rx.try_recv().unwrap().id, 0);
    drop((tx, rx));
    ledger.assert_each_dropped_once();
}

#[test]
fn a_blocking_call_that_times_out_leaves_the_line() {
    let ledger = Ledger::new(3);
    let (mut tx, mut rx) = full(&ledger, 1);
    let late = tx.blocking_send_timeout(ledger.message(1), Duration::ZERO);
    assert!(matches!(late, Err(SendTimeoutError::Timeout(_))));
    drop(late);
    assert_eq!(rx.blocking_recv_timeout(Duration::ZERO).unwrap().id, 0);

    assert_eq!(rx.blocking_recv_timeout(Duration::ZERO).unwrap_err(), RecvTimeoutError::Timeout);
    tx.blocking_send_timeout(ledger.message(2), Duration::ZERO).unwrap();
    drop(rx);
    ledger.assert_each_dropped_once();
}
