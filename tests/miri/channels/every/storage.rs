//! Slots and pages, for messages of each shape.

use std::{fmt::Debug, ops::Range};

use ringlane::MAX_CAPACITY;

use super::{Receiver, Sender, channel, flavour::try_channel};
use crate::support::{Aligned, Large, Ledger};

fn send_each(tx: &mut Sender<Large>, ledger: &Ledger, ids: Range<usize>) {
    for id in ids {
        tx.try_send(ledger.large(id)).unwrap();
    }
}

fn receive_each(rx: &mut Receiver<Large>, ids: Range<usize>) {
    for id in ids {
        assert_eq!(rx.try_recv().unwrap().message.id, id);
    }
}

/// Fills and empties a reserved channel, and then drops it with `left` more messages in it.
fn fill_and_refill(capacity: usize, left: usize) {
    let ledger = Ledger::new(capacity + left);
    let (mut tx, mut rx) = try_channel(capacity).unwrap();
    send_each(&mut tx, &ledger, 0..capacity);
    assert!(tx.is_full());
    receive_each(&mut rx, 0..capacity);
    send_each(&mut tx, &ledger, capacity..capacity + left);
    assert_eq!(rx.len(), left);
    drop(rx);
    ledger.assert_each_dropped_once();
}

#[test]
fn a_single_ring_wraps() {
    fill_and_refill(1, 1);
    fill_and_refill(3, 3);
}

#[test]
fn a_page_that_holds_the_whole_capacity_wraps() {
    fill_and_refill(12, 8);
}

#[test]
fn reserved_pages_are_used_again() {
    fill_and_refill(33, 20);
}

#[test]
fn a_growing_channel_adds_and_frees_pages() {
    let ledger = Ledger::new(72);
    let (mut tx, mut rx) = channel(MAX_CAPACITY + 1);
    send_each(&mut tx, &ledger, 0..36);
    receive_each(&mut rx, 0..36);
    send_each(&mut tx, &ledger, 36..72);
    drop((tx, rx));
    ledger.assert_each_dropped_once();
}

/// Passes `message` singly and in a batch, through a reserved channel and a growing one.
fn pass<T: Copy + Debug + PartialEq>(message: T) {
    for capacity in [3, MAX_CAPACITY + 1] {
        let (mut tx, mut rx) = channel(capacity);
        tx.try_send(message).unwrap();
        assert_eq!(rx.try_recv(), Ok(message));

        assert_eq!(tx.try_send_many(&mut vec![message; 3]), Ok(3));
        let mut received = Vec::new();
        assert_eq!(rx.try_recv_many(&mut received, 2), Ok(2));
        assert_eq!(received, [message; 2]);
        assert_eq!(rx.len(), 1);
    }
}

#[test]
fn zero_sized_messages() {
    pass(());
    pass([Aligned(0); 0]);
}

#[test]
fn over_aligned_messages() {
    pass(Aligned(7));
}

#[test]
fn messages_of_an_odd_size_or_with_padding() {
    pass([1_u8, 2, 3]);
    pass((1_u8, 2_u32));
}

#[test]
fn a_mutable_reference_stays_usable() {
    let mut number = 1;
    let (mut tx, mut rx) = channel(1);
    tx.try_send(&mut number).unwrap();
    *rx.try_recv().unwrap() += 1;
    drop((tx, rx));
    assert_eq!(number, 2);
}
