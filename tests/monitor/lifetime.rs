//! Watching keeps nothing open or alive, and a channel leaves its totals behind.

use ringlane::{mpmc, mpsc};

use crate::{
    flavours::{ALL, Flavour::*, each},
    sample,
    support::{Ledger, park, resume},
    watching,
};

#[test]
fn no_count_of_handles_changes() {
    let (tx, rx) = mpmc::channel(1);
    tx.try_send(0).unwrap();
    let monitor = watching(&tx);
    monitor.watch("queue", &rx);
    sample(&monitor);
    assert_eq!((tx.strong_count(), tx.weak_count(), tx.receiver_count()), (1, 0, 1));
    assert_eq!(futures::Stream::size_hint(&rx.into_stream()), (1, None));
}

#[test]
fn the_last_sender_closes_the_channel() {
    each(ALL, |flavour| {
        let (monitor, tx, mut rx) = flavour.watched(0, 1);
        sample(&monitor);
        let recv = park(rx.recv());
        drop(tx);
        assert_eq!(resume(recv), 0);
        assert_eq!(sample(&monitor).channels, 1);
    });
}

#[test]
fn the_last_receiver_closes_the_channel_and_drops_a_marked_message() {
    each(ALL, |flavour| {
        let ledger = Ledger::default();
        let (monitor, mut tx, rx) = flavour.watched(0, 2);
        rx.watch(&monitor, "queue");
        assert!(tx.try_send(Some(ledger.message(7))));
        sample(&monitor);
        drop(rx);
        assert_eq!(ledger.dropped(), [7]);
        assert!(!tx.try_send(None));

        let queue = sample(&monitor);
        assert_eq!((queue.channels, queue.len, queue.sent), (1, 0, 1));
    });
}

#[test]
fn messages_that_are_dropped_with_the_receiver_were_not_received() {
    each(&[Spsc, Mpsc, Eventual, Mpmc, UnboundedMpsc, UnboundedMpmc], |flavour| {
        let (monitor, tx, mut rx) = flavour.watched(3, 4);
        rx.take(1);
        drop(rx);
        assert_eq!(sample(&monitor).received, 1);
        drop(tx);
        assert_eq!(sample(&monitor).received, 1);
    });
}

#[test]
fn the_totals_include_what_came_after_the_last_sample() {
    each(ALL, |flavour| {
        let (monitor, mut tx, mut rx) = flavour.watched(1, 4);
        sample(&monitor);
        tx.put(2);
        rx.take(3);
        drop((tx, rx));
        for _ in 0..2 {
            let gone = sample(&monitor);
            assert_eq!((gone.channels, gone.max_capacity, gone.sent, gone.received), (0, 0, 3, 3));
        }
    });
}

#[test]
fn a_weak_handle_is_no_handle() {
    let (tx, rx) = mpsc::channel(4);
    let monitor = watching(&tx);
    tx.try_send(0).unwrap();
    let weak = tx.downgrade();
    drop((tx, rx));
    let held = sample(&monitor);
    assert_eq!((held.channels, held.max_capacity, held.sent), (0, 0, 1));
    assert!(weak.upgrade().is_none());
    drop(weak);
    assert_eq!(sample(&monitor), held);
}

#[test]
fn a_channel_outlives_its_monitor() {
    each(ALL, |flavour| {
        let (monitor, mut tx, mut rx) = flavour.watched(1, 1);
        sample(&monitor);
        drop(monitor);
        rx.take(1);
        let recv = park(rx.recv());
        tx.put(1);
        assert_eq!(resume(recv), 1);
    });
}

#[test]
fn a_monitor_outlives_what_its_messages_borrow() {
    let text = String::from("hello");
    let (tx, rx) = mpsc::channel(1);
    let monitor = watching(&tx);
    tx.try_send(text.as_str()).unwrap();
    sample(&monitor);
    drop((tx, rx));
    drop(text);
    assert_eq!(sample(&monitor).sent, 1);
}
