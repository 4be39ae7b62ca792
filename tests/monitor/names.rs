//! Which channels a sample covers.

use ringlane::{monitor::Monitor, mpsc};

use crate::{
    flavours::{ALL, BOUNDED, Flavour::Mpsc, each},
    sample,
    support::park,
};

#[test]
fn a_new_monitor_has_no_names() {
    assert_eq!(Monitor::new().sample(), []);
    assert_eq!(Monitor::default().sample(), []);
}

#[test]
fn either_end_shows_the_same_channel() {
    each(ALL, |flavour| {
        let (mut tx, mut rx) = flavour.channel(4);
        let monitor = Monitor::new();
        tx.watch(&monitor, "sender");
        rx.watch(&monitor, "receiver");
        tx.put(3);
        rx.take(1);

        let [mut first, second] = monitor.sample().try_into().unwrap();
        assert_eq!((first.channels, first.len, first.sent, first.received), (1, 2, 3, 1));
        first.name = "sender".into();
        assert_eq!(first, second);
    });
}

#[test]
fn names_of_both_types_come_in_order() {
    let monitor = Monitor::new();
    let channels = [1, 2, 4, 8].map(mpsc::channel::<u8>);
    monitor.watch("c", &channels[0].0);
    monitor.watch(String::from("b"), &channels[1].0);
    monitor.watch("", &channels[2].0);
    monitor.watch(String::from("c"), &channels[3].0);

    let samples = monitor.sample();
    let found = Vec::from_iter(samples.iter().map(|queue| (&*queue.name, queue.max_capacity)));
    assert_eq!(found, [("", 4), ("b", 2), ("c", 9)]);
}

#[test]
fn channels_of_one_name_add_up_whatever_their_flavours() {
    let monitor = Monitor::new();
    let mut channels = Vec::from_iter(BOUNDED.iter().map(|flavour| flavour.channel(2)));
    let mut sends = Vec::new();
    for (tx, rx) in &mut channels {
        rx.watch(&monitor, "queue");
        tx.put(2);
        rx.take(1);
        tx.put(1);
        sends.push(park(tx.send()));
    }

    let sum = sample(&monitor);
    assert_eq!((sum.channels, sum.len, sum.max_capacity), (5, 10, 10));
    assert_eq!((sum.sent, sum.received), (15, 5));
    assert_eq!((sum.senders_parked, sum.sender_parks), (5, 5));
}

#[test]
fn one_channel_with_no_bound_leaves_its_name_with_none() {
    let (monitor, _tx, _rx) = Mpsc.watched(0, 2);
    let unbounded = mpsc::unbounded_channel::<u8>();
    monitor.watch("queue", &unbounded.0);
    assert_eq!(sample(&monitor).max_capacity, usize::MAX);
    drop(unbounded);
    assert_eq!(sample(&monitor).max_capacity, 2);
}

#[test]
fn watching_twice_counts_once() {
    each(ALL, |flavour| {
        let (monitor, tx, rx) = flavour.watched(1, 2);
        for _ in 0..2 {
            tx.watch(&monitor, "queue");
            rx.watch(&monitor, "queue");
            let queue = sample(&monitor);
            assert_eq!((queue.channels, queue.len, queue.sent), (1, 1, 1));
        }
    });
}

#[test]
fn a_channel_that_has_the_memory_of_a_dead_one_is_another_channel() {
    let monitor = Monitor::new();
    for count in 1..=100 {
        let (mut tx, _rx) = Mpsc.channel(1);
        tx.watch(&monitor, "queue");
        tx.put(1);
        let queue = sample(&monitor);
        assert_eq!((queue.channels, queue.sent), (1, count));
    }
}

#[test]
fn two_monitors_are_independent() {
    each(ALL, |flavour| {
        let (first, mut tx, rx) = flavour.watched(1, 4);
        let second = Monitor::new();
        rx.watch(&second, "other");
        assert_eq!((sample(&first).sent, sample(&second).sent), (1, 1));

        drop(first);
        tx.put(1);
        drop((tx, rx));
        let other = sample(&second);
        assert_eq!((&*other.name, other.sent), ("other", 2));
    });
}

#[test]
fn a_clone_is_the_same_monitor() {
    let monitor = Monitor::new();
    let clone = monitor.clone();
    let (tx, _rx) = Mpsc.channel(3);
    tx.watch(&clone, "queue");
    drop(clone);
    assert_eq!(sample(&monitor).max_capacity, 3);
}
