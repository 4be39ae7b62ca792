//! The line of waiting senders, and the rest of `mpsc`.

use std::future::poll_fn;

use ringlane::{
    compat::PollSender,
    mpsc::{Receiver, Sender, channel},
};

use super::sink::{feed, ready};
use crate::support::{Aligned, Call, now, panics, park, planned_panic};

/// A channel that is full of zeros.
fn full(capacity: usize) -> (Sender<usize>, Receiver<usize>) {
    let (tx, rx) = channel(capacity);
    assert_eq!(tx.try_send_many(&mut vec![0; capacity]), Ok(capacity));
    (tx, rx)
}

#[test]
fn senders_leave_from_the_front_middle_and_back_of_the_line() {
    let (tx, mut rx) = full(1);
    let [front, second, middle, fourth, back] = [1, 2, 3, 4, 5].map(|n| park(tx.send(n)));
    drop((middle, front, back));
    let newcomer = park(tx.send(6));

    for (queued, next) in [(0, second), (2, fourth), (4, newcomer)] {
        assert!(!next.is_woken());
        assert_eq!(rx.try_recv(), Ok(queued));
        next.resume().unwrap();
    }
}

#[test]
fn a_cancelled_sender_passes_its_slot_on() {
    let (tx, mut rx) = full(2);
    let first = park(tx.reserve_many(2));
    let second = park(tx.send(1));
    let third = park(tx.send(2));
    rx.try_recv().unwrap();
    drop(first);
    assert!(second.is_woken());
    drop(second);
    third.resume().unwrap();
    assert!(rx.try_iter().eq([0, 2]));
}

/// More senders than are woken in one turn of the line's lock.
const CROWD: usize = 35;

#[test]
fn a_batch_wakes_a_crowd() {
    let (tx, mut rx) = full(CROWD);
    let crowd = Vec::from_iter((0..CROWD).map(|_| park(tx.reserve())));
    assert_eq!(rx.try_recv_many(&mut Vec::new(), CROWD), Ok(CROWD));
    assert!(crowd.iter().all(|task| task.is_woken()));
}

#[test]
fn a_close_wakes_a_crowd_although_a_waker_panics() {
    let (tx, mut rx) = full(1);
    let crowd = Vec::from_iter((0..CROWD).map(|_| park(tx.reserve())));
    Call::Wake.hook(|| planned_panic());
    assert!(panics(|| rx.close()));
    assert!(crowd.iter().all(|task| task.is_woken()));
}

#[test]
fn a_waker_cancels_the_next_sender_in_line() {
    let (tx, mut rx) = full(1);
    let other = tx.clone();
    let first = park(tx.send(1));
    let second = park(async move { other.send(2).await });
    let third = park(tx.send(3));
    Call::Wake.hook(|| drop(second));
    rx.close();
    assert_eq!(first.resume().unwrap_err().0, 1);
    assert_eq!(third.resume().unwrap_err().0, 3);
    assert_eq!(tx.strong_count(), 1);
}

#[test]
fn an_offer_to_a_cancelled_sink_goes_to_the_sender_behind_it() {
    let (tx, mut rx) = full(1);
    let mut sink = tx.clone();
    drop(park(ready(&mut sink)));
    let send = park(tx.send(1));
    rx.try_recv().unwrap();
    send.resume().unwrap();
    assert_eq!(rx.try_recv(), Ok(1));
}

#[test]
fn a_waker_cancels_a_sender_while_an_offer_wakes_the_line() {
    let (tx, mut rx) = full(1);
    let mut sink = tx.clone();
    drop(park(ready(&mut sink)));
    let mut crowd = Vec::from_iter((0..CROWD).map(|_| park(tx.clone().reserve_owned())));
    let last = crowd.pop().unwrap();
    // The second wake is the first of the line's.
    Call::Wake.hook(|| Call::Wake.hook(|| drop(crowd)));
    rx.try_recv().unwrap();
    last.resume().unwrap().send(1);
    assert_eq!(rx.try_recv(), Ok(1));
}

#[test]
fn a_sink_that_loses_an_offer_comes_next() {
    let (tx, mut rx) = full(1);
    let mut sink = tx.clone();
    let mut feeding = park(feed(&mut sink, 2));
    rx.try_recv().unwrap();
    tx.try_send(1).unwrap();
    assert!(feeding.poll().is_pending());

    let behind = park(tx.send(3));
    assert_eq!(rx.try_recv(), Ok(1));
    feeding.resume().unwrap();
    drop(behind);
    assert_eq!(rx.try_recv(), Ok(2));
}

#[test]
fn a_poll_sender_waits_and_sends() {
    let (tx, mut rx) = full(1);
    let mut sender = PollSender::new(tx);
    let reserve = park(poll_fn(|cx| sender.poll_reserve(cx)));
    rx.try_recv().unwrap();
    reserve.resume().unwrap();
    sender.send_item(1).unwrap();
    sender.close();
    assert_eq!(now(rx.recv()), Some(1));
    assert_eq!(now(rx.recv()), None);
}

#[test]
fn a_weak_sender_outlives_the_channel() {
    let (tx, rx) = full(1);
    let weak = tx.downgrade();
    assert!(weak.upgrade().unwrap().same_channel(&tx));
    drop((tx, rx));
    assert!(weak.clone().upgrade().is_none());
}

#[test]
fn a_peek_lends_the_message_in_its_slot() {
    let (tx, mut rx) = channel(2);
    tx.try_send(Aligned(1)).unwrap();
    let peeked = rx.try_peek().unwrap();
    tx.try_send(Aligned(2)).unwrap();
    assert_eq!(peeked, &Aligned(1));
    assert!(rx.try_iter().eq([Aligned(1), Aligned(2)]));
}
