//! Senders that wait for weight. A message is a number, and weighs that much.

#![cfg(feature = "tokio")]

use ringlane::weighted::{self, Quota, Receiver, Sender};

use crate::{
    blocked::{assert_sink_is_timed, blocked},
    clock::paused,
    sample,
    support::{park, resume},
    watching,
};

/// A channel whose one message takes the whole of `quota`.
fn exhausting(quota: &Quota, capacity: usize) -> (Sender<usize>, Receiver<usize>) {
    let (tx, rx) = empty(quota, capacity);
    tx.try_send(quota.limit()).unwrap();
    (tx, rx)
}

fn empty(quota: &Quota, capacity: usize) -> (Sender<usize>, Receiver<usize>) {
    weighted::channel(capacity, quota, |&weight| weight)
}

#[test]
fn a_wait_lasts_until_the_grant() {
    paused(|clock| {
        let (tx, mut rx) = exhausting(&Quota::new(4), 8);
        let monitor = watching(&tx);
        clock.advance(1);
        let mut send = park(tx.send(1));
        clock.advance(10);
        assert!(send.poll().is_pending());
        let queue = sample(&monitor);
        assert_eq!((queue.senders_parked, queue.sender_parks), (1, 1));
        assert_eq!(queue.blocked.as_nanos(), 10);

        clock.advance(100);
        rx.try_recv().unwrap();
        clock.advance(1000);
        resume(send).unwrap();
        drop((tx, rx));
        let gone = sample(&monitor);
        assert_eq!((gone.sender_parks, gone.blocked.as_nanos()), (1, 110));
    });
}

#[test]
fn waits_that_overlap_count_once_until_the_last_is_cancelled() {
    paused(|clock| {
        let (tx, _rx) = exhausting(&Quota::new(4), 8);
        let monitor = watching(&tx);
        let first = park(tx.send(1));
        clock.advance(1);
        let second = park(tx.send(1));
        clock.advance(10);
        drop(first);
        clock.advance(100);
        drop(second);
        clock.advance(1000);
        assert_eq!(blocked(&monitor), 111);
    });
}

#[test]
fn a_wait_for_weight_beside_one_for_a_slot_counts_once() {
    paused(|clock| {
        let (tx, mut rx) = exhausting(&Quota::new(4), 2);
        let monitor = watching(&tx);
        let for_weight = park(tx.send(4));
        clock.advance(1);
        let mut for_slot = park(tx.send(4));
        clock.advance(10);
        assert_eq!(sample(&monitor).senders_parked, 2);

        // The second sender gets its slot, and goes on to wait for weight.
        rx.try_recv().unwrap();
        resume(for_weight).unwrap();
        assert!(for_slot.poll().is_pending());
        clock.advance(100);
        rx.try_recv().unwrap();
        clock.advance(1000);
        assert_eq!(blocked(&monitor), 111);
    });
}

#[test]
fn a_watch_finds_the_waits_of_its_own_channel_and_no_other() {
    paused(|clock| {
        let quota = Quota::new(4);
        let (other, _other_rx) = exhausting(&quota, 8);
        let (tx, rx) = empty(&quota, 8);
        let _ahead = park(other.send(1));
        let [first, second] = [park(tx.send(1)), park(tx.send(1))];
        clock.advance(1);

        let monitor = watching(&rx);
        let _behind = park(other.send(1));
        assert_eq!(sample(&monitor).senders_parked, 2);
        clock.advance(10);
        drop(first);
        clock.advance(100);
        drop(second);
        clock.advance(1000);
        assert_eq!(blocked(&monitor), 110);
    });
}

#[test]
fn a_higher_limit_ends_a_wait() {
    paused(|clock| {
        let quota = Quota::new(4);
        let (tx, _rx) = exhausting(&quota, 8);
        let monitor = watching(&tx);
        let _send = park(tx.send(1));
        clock.advance(1);
        quota.set_limit(5);
        clock.advance(10);
        assert_eq!(blocked(&monitor), 1);
    });
}

#[test]
fn a_sink_waits_until_it_is_given_or_offered_its_weight() {
    paused(|clock| {
        for is_fair in [false, true] {
            let (tx, mut rx) = exhausting(&Quota::new(4), 8);
            let sink = if is_fair { tx.into_sink().fair() } else { tx.into_sink() };
            assert_sink_is_timed(clock, &watching(&rx), sink, || _ = rx.try_recv());
        }
    });
}

#[test]
fn a_close_ends_a_wait_before_its_sender_is_polled() {
    paused(|clock| {
        let (tx, mut rx) = exhausting(&Quota::new(4), 8);
        let monitor = watching(&tx);
        let send = park(tx.send(1));
        clock.advance(1);
        rx.close();
        clock.advance(10);
        resume(send).unwrap_err();
        assert_eq!(blocked(&monitor), 1);
    });
}

#[test]
fn a_sender_that_has_its_grant_is_not_parked() {
    let (tx, mut rx) = exhausting(&Quota::new(4), 8);
    let monitor = watching(&tx);
    let _send = park(tx.send(1));
    rx.try_recv().unwrap();
    let queue = sample(&monitor);
    assert_eq!((queue.senders_parked, queue.reserved), (0, 1));
}

#[test]
fn messages_that_are_dropped_with_the_receiver_were_not_received() {
    let (tx, rx) = exhausting(&Quota::new(4), 8);
    let monitor = watching(&tx);
    drop(rx);
    let queue = sample(&monitor);
    assert_eq!((queue.len, queue.sent, queue.received), (0, 1, 0));
}
