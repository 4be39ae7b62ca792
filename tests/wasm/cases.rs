//! What every flavour can do.

use std::{future::poll_fn, pin::Pin};

use futures_core::Stream;
use futures_sink::Sink;

use super::{channel, eventual};
use crate::{LONG_WAIT, cancel, finish, wait};

pub fn run(capacity: usize) {
    let waits = [waits_for_a_message, waits_for_room, waits_for_a_close, waits_for_a_drain];
    for case in [tries, streams, holds_a_message, is_eventually_fair].into_iter().chain(waits) {
        case(capacity);
    }
}

/// Turns many pages, twice, with messages and then with permits.
pub fn grows(capacity: usize) {
    let (mut tx, mut rx) = channel(capacity);
    (0..LONG_WAIT).for_each(|id| tx.try_send(id).unwrap());
    (0..LONG_WAIT).for_each(|id| assert_eq!(finish(rx.recv()), Some(id)));
    let permits = finish(tx.reserve_many(LONG_WAIT)).unwrap();
    permits.enumerate().for_each(|(id, permit)| permit.send(id));
    let mut received = Vec::new();
    assert_eq!(rx.try_recv_many(&mut received, LONG_WAIT), Ok(LONG_WAIT));
    assert!(received.into_iter().eq(0..LONG_WAIT));
}

fn tries(capacity: usize) {
    let (mut tx, mut rx) = channel(capacity);
    for _ in 0..LONG_WAIT {
        assert!(rx.try_recv().is_err());
        assert!(rx.try_recv_many(&mut Vec::new(), 2).is_err());
    }
    tx.try_reserve().unwrap().send(0);
    assert_eq!(rx.try_recv(), Ok(0));
    assert_eq!(tx.try_send_many(&mut vec![1; capacity]), Ok(capacity));
    for _ in 0..LONG_WAIT {
        assert!(tx.try_send(2).is_err());
        assert!(tx.try_send_many(&mut vec![2]).is_err());
        assert!(tx.try_reserve().is_err());
        assert!(tx.try_reserve_many(1).is_err());
    }
    assert_eq!(rx.try_recv_many(&mut Vec::new(), capacity), Ok(capacity));
    tx.try_reserve_owned().unwrap().send(3);
    assert_eq!(rx.try_recv(), Ok(3));
}

/// Goes round the ring several times, since some work is done only once in many messages.
fn streams(capacity: usize) {
    let (mut tx, mut rx) = channel(capacity);
    for _ in 0..LONG_WAIT.div_ceil(capacity) {
        (0..capacity).for_each(|id| finish(tx.send(id)).unwrap());
        (0..capacity).for_each(|id| assert_eq!(finish(rx.recv()), Some(id)));
    }
}

fn waits_for_a_message(capacity: usize) {
    let (mut tx, mut rx) = channel(capacity);
    let mut send = || tx.try_send(1).unwrap();
    cancel(rx.recv());
    assert_eq!(wait(rx.recv(), &mut send), Some(1));
    assert_eq!(wait(rx.recv_many(&mut Vec::new(), 2), &mut send), 1);
    assert_eq!(wait(poll_fn(|cx| rx.poll_recv(cx)), &mut send), Some(1));
    assert_eq!(wait(poll_fn(|cx| rx.poll_recv_many(cx, &mut Vec::new(), 2)), &mut send), 1);
    assert_eq!(wait(poll_fn(|cx| Pin::new(&mut rx).poll_next(cx)), &mut send), Some(1));
    assert_eq!(wait(rx.recv(), || drop(tx)), None);
}

fn waits_for_room(capacity: usize) {
    let (mut tx, mut rx) = channel(capacity);
    tx.try_send_many(&mut vec![1; capacity]).unwrap();
    let mut receive = || assert_eq!(rx.try_recv(), Ok(1));
    cancel(tx.send(1));
    cancel(tx.reserve());
    wait(tx.send(1), &mut receive).unwrap();
    wait(tx.send_many(&mut vec![1]), &mut receive).unwrap();
    wait(tx.reserve(), &mut receive).unwrap().send(1);
    wait(tx.reserve_many(1), &mut receive).unwrap().for_each(|permit| permit.send(1));
    let mut tx = wait(tx.reserve_owned(), &mut receive).unwrap().send(1);

    wait(poll_fn(|cx| Pin::new(&mut tx).poll_ready(cx)), &mut receive).unwrap();
    Pin::new(&mut tx).start_send(1).unwrap();
    finish(poll_fn(|cx| Pin::new(&mut tx).poll_flush(cx))).unwrap();
    wait(tx.send(1), || drop(rx)).unwrap_err();
}

fn waits_for_a_close(capacity: usize) {
    let (mut tx, mut rx) = channel::<usize>(capacity);
    cancel(tx.closed());
    wait(tx.closed(), || rx.close());
    assert_eq!(finish(rx.recv()), None);
}

fn waits_for_a_drain(capacity: usize) {
    let (mut tx, mut rx) = channel(capacity);
    finish(tx.drained()).unwrap();
    tx.try_send(1).unwrap();
    cancel(tx.drained());
    wait(tx.drained(), || assert_eq!(rx.try_recv(), Ok(1))).unwrap();
    tx.try_send(2).unwrap();
    wait(tx.drained(), || drop(rx)).unwrap_err();
}

fn holds_a_message(capacity: usize) {
    let (tx, mut rx) = channel(capacity);
    let mut sink = tx.into_sink();
    for id in 0..=capacity {
        finish(poll_fn(|cx| Pin::new(&mut sink).poll_ready(cx))).unwrap();
        Pin::new(&mut sink).start_send(id).unwrap();
    }
    cancel(poll_fn(|cx| Pin::new(&mut sink).poll_flush(cx)));
    let close = poll_fn(|cx| Pin::new(&mut sink).poll_close(cx));
    wait(close, || assert_eq!(rx.try_recv(), Ok(0))).unwrap();
    assert!(rx.try_iter().eq(1..=capacity));
    assert_eq!(finish(rx.recv()), None);
}

fn is_eventually_fair(capacity: usize) {
    let (mut tx, mut rx) = eventual(capacity);
    tx.try_send_many(&mut vec![1; capacity]).unwrap();
    cancel(tx.send(2));
    wait(tx.send(3), || assert_eq!(rx.try_recv(), Ok(1))).unwrap();
    assert_eq!(rx.try_iter().last(), Some(3));
}
