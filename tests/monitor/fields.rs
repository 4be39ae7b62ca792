//! The counts in a sample.

use ringlane::{monitor::Monitor, mpmc};

use crate::{
    flavours::{ALL, BOUNDED, each},
    sample,
    support::{park, resume},
    watching,
};

#[test]
fn the_counts_go_back_to_before_the_watch() {
    each(ALL, |flavour| {
        let (mut tx, mut rx) = flavour.channel(8);
        tx.put(5);
        rx.take(2);
        let monitor = Monitor::new();
        rx.watch(&monitor, "queue");

        let queue = sample(&monitor);
        let bound = if BOUNDED.contains(&flavour) { 8 } else { usize::MAX };
        assert_eq!((queue.len, queue.max_capacity, queue.reserved), (3, bound, 0));
        assert_eq!((queue.sent, queue.received, queue.evicted), (5, 2, 0));
    });
}

#[test]
fn a_sender_is_parked_until_it_is_served() {
    each(BOUNDED, |flavour| {
        let (monitor, mut tx, mut rx) = flavour.watched(1, 1);
        for parks in 1..=2 {
            let send = park(tx.send());
            let queue = sample(&monitor);
            assert_eq!((queue.senders_parked, queue.sender_parks), (1, parks));

            rx.take(1);
            let queue = sample(&monitor);
            assert_eq!((queue.senders_parked, queue.sender_parks), (0, parks));
            assert!(resume(send));
        }
        assert_eq!(sample(&monitor).receiver_parks, 0);
    });
}

#[test]
fn a_receiver_is_parked_until_it_is_woken() {
    each(ALL, |flavour| {
        let (monitor, mut tx, mut rx) = flavour.watched(0, 1);
        for parks in 1..=2 {
            let recv = park(rx.recv());
            let queue = sample(&monitor);
            assert_eq!((queue.receivers_parked, queue.receiver_parks), (1, parks));

            tx.put(1);
            let queue = sample(&monitor);
            assert_eq!((queue.receivers_parked, queue.receiver_parks), (0, parks));
            assert_eq!(resume(recv), 1);
        }
        assert_eq!(sample(&monitor).sender_parks, 0);
    });
}

#[test]
fn an_evicted_message_was_not_received() {
    let (tx, rx) = mpmc::channel(2);
    let monitor = watching(&tx);
    for id in 0..5 {
        tx.force_send(id).unwrap();
    }
    rx.try_recv().unwrap();
    let queue = sample(&monitor);
    assert_eq!((queue.len, queue.sent, queue.received, queue.evicted), (1, 5, 1, 3));
}

#[test]
fn an_eviction_that_fails_counts_for_nothing() {
    let (tx, rx) = mpmc::channel(1);
    let monitor = watching(&tx);
    tx.try_send(0).unwrap();
    rx.try_recv().unwrap();
    let _permit = tx.try_reserve().unwrap();
    assert!(tx.force_send(1).is_err());
    let queue = sample(&monitor);
    assert_eq!((queue.sent, queue.received, queue.evicted), (1, 1, 0));
}

#[test]
fn every_total_outlives_its_channel_and_no_gauge_does() {
    let monitor = Monitor::new();
    for count in 1..=2 {
        let (tx, rx) = mpmc::channel(1);
        monitor.watch("queue", &tx);
        drop([park(rx.recv()), park(rx.recv()), park(rx.recv()), park(rx.recv())]);
        for id in 0..3 {
            tx.force_send(id).unwrap();
        }
        rx.try_recv().unwrap();
        for _ in 0..3 {
            let _permit = tx.try_reserve().unwrap();
            drop([park(tx.reserve()), park(tx.reserve())]);
        }
        tx.try_send(3).unwrap();
        tx.force_send(4).unwrap();
        drop((tx, rx));

        let gone = sample(&monitor);
        let totals =
            [gone.received, gone.evicted, gone.receiver_parks, gone.sent, gone.sender_parks];
        assert_eq!(totals, [1, 3, 4, 5, 6].map(|each| each * count));
        assert_eq!([gone.channels, gone.len, gone.max_capacity, gone.reserved], [0; 4]);
    }
}
