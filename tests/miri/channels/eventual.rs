//! `Fairness::Eventual`.

use ringlane::{
    Builder, Fairness,
    mpsc::{Receiver, Sender},
};

use crate::support::park;

/// A channel that is full of zeros.
fn full(capacity: usize) -> (Sender<u8>, Receiver<u8>) {
    let (tx, rx) = Builder::new(capacity).fairness(Fairness::Eventual).mpsc().unwrap();
    assert_eq!(tx.try_send_many(&mut vec![0; capacity]), Ok(capacity));
    (tx, rx)
}

#[test]
fn a_newcomer_overtakes_and_the_line_follows_in_order() {
    let (tx, mut rx) = full(3);
    let first = park(tx.send(1));
    let second = park(tx.send(2));
    assert_eq!(rx.try_recv_many(&mut Vec::new(), 3), Ok(3));
    tx.try_send(9).unwrap();
    first.resume().unwrap();
    second.resume().unwrap();
    assert!(rx.try_iter().eq([9, 1, 2]));
}

#[test]
fn a_cancelled_sender_wakes_the_next() {
    let (tx, mut rx) = full(2);
    let first = park(tx.reserve_many(2));
    let second = park(tx.send(2));
    assert_eq!(rx.try_recv_many(&mut Vec::new(), 2), Ok(2));
    drop(first);
    second.resume().unwrap();
    assert_eq!(rx.try_recv(), Ok(2));
}

#[test]
fn an_empty_channel_wakes_the_sender_behind_an_idle_one() {
    let (tx, mut rx) = full(2);
    let _idle = park(tx.send(1));
    let second = park(tx.send(2));
    assert_eq!(rx.try_recv_many(&mut Vec::new(), 2), Ok(2));
    rx.try_recv().unwrap_err();
    second.resume().unwrap();
    assert_eq!(rx.try_recv(), Ok(2));
}
