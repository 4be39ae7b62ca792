//! Runs of messages, copied to and from a `Vec`.

use std::future::poll_fn;

use super::{channel, flavour::try_channel};
use crate::support::{Ledger, ids, park};

#[test]
fn a_batch_crosses_pages() {
    let ledger = Ledger::new(35);
    let (mut tx, mut rx) = try_channel(33).unwrap();
    let mut batch = Vec::from_iter((0..35).map(|id| ledger.large(id)));
    assert_eq!(tx.try_send_many(&mut batch), Ok(33));

    let mut received = Vec::new();
    assert_eq!(rx.try_recv_many(&mut received, 5), Ok(5));
    assert_eq!(tx.try_send_many(&mut batch), Ok(2));
    assert_eq!(rx.try_recv_many(&mut received, 99), Ok(30));
    assert!(received.into_iter().map(|large| large.message.id).eq(0..35));
    ledger.assert_each_dropped_once();
}

#[test]
fn batches_wait_for_each_other_and_wrap() {
    let ledger = Ledger::new(6);
    let (mut tx, mut rx) = channel(3);
    let mut batch = ledger.messages(0..6);
    let mut received = Vec::new();

    let receive = park(rx.recv_many(&mut received, 9));
    let send = park(tx.send_many(&mut batch));
    assert_eq!(receive.resume(), 3);
    let poll = park(poll_fn(|cx| rx.poll_recv_many(cx, &mut received, 9)));
    send.resume().unwrap();
    assert_eq!(poll.resume(), 3);

    assert_eq!(ids(&received), [0, 1, 2, 3, 4, 5]);
    drop(received);
    ledger.assert_each_dropped_once();
}

#[test]
fn a_batch_that_is_cancelled_or_refused_keeps_the_rest() {
    let ledger = Ledger::new(5);
    let (mut tx, rx) = channel(2);
    let mut batch = ledger.messages(0..5);
    drop(park(tx.send_many(&mut batch)));
    assert_eq!(ids(&batch), [2, 3, 4]);

    let send = park(tx.send_many(&mut batch));
    drop(rx);
    send.resume().unwrap_err();
    assert_eq!(ids(&batch), [2, 3, 4]);
    assert_eq!(ledger.drops(), [1, 1, 0, 0, 0]);
}
