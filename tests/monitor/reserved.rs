//! `Stats::reserved`, and the field of a sample that adds it up.

use futures::SinkExt;
use ringlane::{mpmc, mpsc, spsc};

use crate::{
    flavours::{Flavour::*, each},
    sample,
    support::{now, park, resume},
    watching,
};

#[test]
fn a_permit_counts_until_it_is_spent_or_dropped() {
    let (tx, rx) = mpsc::channel(8);
    let monitor = watching(&tx);
    let reserved = || [rx.stats().reserved, sample(&monitor).reserved];

    let one = tx.try_reserve().unwrap();
    let owned = tx.clone().try_reserve_owned().unwrap();
    let many = tx.try_reserve_many(3).unwrap();
    assert_eq!(reserved(), [5; 2]);
    one.send(1);
    assert_eq!(reserved(), [4; 2]);
    drop(many);
    assert_eq!(reserved(), [1; 2]);
    owned.release();
    assert_eq!(reserved(), [0; 2]);
}

#[test]
fn the_permits_of_a_names_channels_add_up() {
    let (mut lone, lone_rx) = spsc::channel::<u8>(4);
    let (many, many_rx) = mpmc::channel::<u8>(4);
    let monitor = watching(&lone);
    monitor.watch("queue", &many);
    let _permits = (lone.try_reserve().unwrap(), many.try_reserve_many(2).unwrap());
    assert_eq!((lone_rx.stats().reserved, many_rx.stats().reserved), (1, 2));
    assert_eq!(sample(&monitor).reserved, 3);
}

#[test]
fn a_woken_send_that_is_never_polled_explains_an_empty_channel_with_a_waiting_sender() {
    each(&[Mpsc, Eventual, Mpmc, Weighted], |flavour| {
        let (monitor, mut tx, mut rx) = flavour.watched(1, 1);
        let mut other = tx.another().unwrap();
        let neglected = park(tx.send());
        let behind = park(other.send());
        rx.take(1);
        let queue = sample(&monitor);
        assert_eq!((queue.len, queue.reserved, queue.senders_parked), (0, 1, 1));

        drop(neglected);
        assert!(resume(behind));
        let queue = sample(&monitor);
        assert_eq!((queue.len, queue.reserved, queue.senders_parked), (1, 0, 0));
    });
}

#[test]
fn a_slot_that_is_offered_to_a_sink_does_not_count_unless_the_sink_is_fair() {
    for is_fair in [false, true] {
        let (tx, mut rx) = mpsc::channel(1);
        let monitor = watching(&tx);
        tx.try_send(0).unwrap();
        let mut sink = if is_fair { tx.into_sink().fair() } else { tx.into_sink() };
        let send = park(sink.send(1));
        rx.try_recv().unwrap();

        assert!(send.is_woken());
        assert_eq!([rx.stats().reserved, sample(&monitor).reserved], [usize::from(is_fair); 2]);
        resume(send).unwrap();
        assert_eq!((now(rx.recv()), rx.stats().reserved), (Some(1), 0));
    }
}
