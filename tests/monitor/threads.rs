//! Sampling beside real threads, on the system's clock.

use std::{thread, time::Instant};

use futures::executor::block_on;
use ringlane::{
    monitor::{Monitor, Sample},
    mpmc,
};

use crate::{
    flavours::{ALL, BOUNDED, each},
    sample,
    support::{park, progress, wait_until},
    watching,
};

fn totals(queue: &Sample) -> [u128; 6] {
    let Sample { sent, received, evicted, sender_parks, receiver_parks, .. } = *queue;
    let [a, b, c, d, e] = [sent, received, evicted, sender_parks, receiver_parks].map(u128::from);
    [a, b, c, d, e, queue.blocked.as_nanos()]
}

/// Runs `load` on a thread, and expects no total to fall meanwhile. Returns the sample after it.
fn sample_during(monitor: &Monitor, load: impl FnOnce() + Send) -> Sample {
    let mut last = sample(monitor);
    thread::scope(|scope| {
        let load = scope.spawn(load);
        loop {
            let is_over = load.is_finished();
            let next = sample(monitor);
            let has_fallen = totals(&next).iter().zip(totals(&last)).any(|(&new, old)| new < old);
            assert!(!has_fallen, "{last:?} and then {next:?}");
            assert!(next.len <= next.max_capacity, "{next:?}");
            last = next;
            if is_over {
                return last;
            }
            thread::yield_now();
        }
    })
}

#[test]
fn totals_never_fall_as_channels_come_and_go() {
    each(ALL, |flavour| {
        let (monitor, ..) = flavour.watched(0, 1);
        let last = sample_during(&monitor, || {
            for _ in 0..20 {
                let (mut tx, mut rx) = flavour.channel(2);
                tx.watch(&monitor, "queue");
                thread::scope(|scope| {
                    scope.spawn(move || (0..50).for_each(|_| assert!(block_on(tx.send()))));
                    while rx.blocking_recv() == 1 {}
                });
            }
        });
        assert_eq!((last.channels, last.sent, last.received), (0, 1000, 1000));
    });
}

/// A total that had been read too high would stay so, and show at the end.
#[test]
fn evictions_never_pass_for_receives() {
    const EACH: usize = 20_000;
    let (tx, rx) = mpmc::channel(2);
    let monitor = watching(&tx);
    let evict = || (0..EACH).filter(|&id| tx.force_send(id).unwrap().is_some()).count();

    let (mut evicted, mut received) = (0, 0);
    let last = sample_during(&monitor, || {
        thread::scope(|scope| {
            let other = scope.spawn(evict);
            // The receives end early, so that no later one can cover up a total that is too high.
            received = rx.iter().take(2).count();
            evicted = evict() + other.join().unwrap();
        });
    });
    assert_eq!(last.sent, 2 * EACH as u64);
    assert_eq!((last.received, last.evicted), (received as u64, evicted as u64));
}

#[test]
fn two_threads_may_sample_one_monitor() {
    each(ALL, |flavour| {
        let (monitor, mut tx, mut rx) = flavour.watched(0, 4);
        let last = sample_during(&monitor, || {
            for count in 1..=500 {
                tx.put(1);
                assert_eq!(sample(&monitor).sent, count);
                rx.take(1);
                progress();
            }
        });
        assert_eq!((last.channels, last.received), (1, 500));
    });
}

#[test]
fn outside_a_runtime_the_times_are_the_systems() {
    each(BOUNDED, |flavour| {
        let (monitor, mut tx, _rx) = flavour.watched(1, 1);
        let start = Instant::now();
        let _send = park(tx.send());
        sample(&monitor);
        let marked = Instant::now();
        wait_until(|| !marked.elapsed().is_zero());

        let least = marked.elapsed();
        let queue = sample(&monitor);
        let bounds = least..=start.elapsed();
        assert!(bounds.contains(&queue.blocked) && bounds.contains(&queue.delay), "{queue:?}");
    });
}
