//! Each way to receive, and leases.

use futures::stream::{FusedStream, Stream};

use super::*;

#[test]
fn every_receive_gives_the_weight_back() {
    type Receive = fn(&mut Receiver<usize>) -> Option<usize>;
    let receives: [Receive; 7] = [
        |rx| now(rx.recv()),
        |rx| rx.try_recv().ok(),
        |rx| now(std::future::poll_fn(|cx| rx.poll_recv(cx))),
        |rx| now(rx.next()),
        |rx| rx.blocking_recv(),
        |rx| now(rx.recv_leased()).map(|(message, _)| message),
        |rx| {
            let mut batch = Vec::new();
            assert_eq!(now(rx.recv_many(&mut batch, 1)), 1);
            batch.pop()
        },
    ];
    for receive in receives {
        let (quota, tx, mut rx) = limited(10, &[6, 4]);
        let waiter = park(tx.send(5));
        assert_eq!((receive(&mut rx), rx.len(), rx.is_empty()), (Some(6), 1, false));
        assert_eq!((waiter.resume(), quota.used()), (Ok(()), 9));
    }
}

#[test]
fn a_send_wakes_the_receiver_and_a_cancelled_receive_takes_nothing() {
    let (quota, tx, mut rx) = limited(10, &[]);
    let receive = park(rx.recv_leased());
    tx.try_send(3).unwrap();
    assert_eq!(receive.wakes(), 1);
    drop(receive);
    assert_eq!((quota.used(), drain(&mut rx)), (3, vec![3]));
}

#[test]
fn a_batch_is_appended_up_to_its_limit() {
    let (quota, tx, mut rx) = limited(10, &[1, 2, 3]);
    let mut batch = vec![9];
    let counts =
        [0, 2, usize::MAX].map(|limit| (now(rx.recv_many(&mut batch, limit)), quota.used()));
    assert_eq!(counts, [(0, 6), (2, 3), (1, 0)]);
    let last = park(rx.recv_many(&mut batch, 1));
    drop(tx);
    assert_eq!((last.resume(), batch), (0, vec![9, 1, 2, 3]));
}

#[test]
fn a_lease_frees_the_slot_and_keeps_the_weight() {
    let quota = Quota::new(10);
    let (tx, mut rx) = holding(1, &quota, &[7]);
    let (_, lease) = now(rx.recv_leased()).unwrap();
    assert_eq!((lease.weight(), tx.try_send(3), rx.try_recv()), (7, Ok(()), Ok(3)));
    let waiter = park(tx.send(4));
    drop(lease);
    assert_eq!((waiter.resume(), quota.used()), (Ok(()), 4));
}

#[test]
fn a_lease_outlives_its_channel_and_its_quota() {
    let (quota, tx, mut rx) = limited(10, &[7, 2]);
    let (other, _rx) = holding(1, &quota, &[]);
    let (_, lease) = now(rx.recv_leased()).unwrap();
    drop((tx, rx));
    assert_eq!(quota.used(), 7);
    drop(quota);
    let waiter = park(other.send(4));
    assert_eq!(format!("{lease:?}"), "Lease { weight: 7 }");
    drop(lease);
    assert_eq!(waiter.resume(), Ok(()));
}

#[test]
fn the_stream_ends_for_good() {
    let (_, tx, mut rx) = limited(10, &[1]);
    drop(tx);
    assert_eq!(rx.size_hint(), (1, Some(1)));
    assert_eq!((now(rx.next()), rx.is_terminated()), (Some(1), false));
    assert_eq!((now(rx.next()), rx.is_terminated(), now(rx.next())), (None, true, None));
}
