//! A monitor's pointer to a channel, which is not counted, and its walk along a quota's line.

use std::thread;

use ringlane::{
    MAX_CAPACITY,
    monitor::Monitor,
    mpmc, mpsc, spsc,
    weighted::{self, Quota},
};

use crate::support::{park, without_hanging};

/// The channels and the messages sent, for a monitor with one name.
fn sample(monitor: &Monitor) -> (usize, u64) {
    let queue = monitor.sample().remove(0);
    (queue.channels, queue.sent)
}

#[test]
fn a_monitor_and_its_channel_go_in_either_order() {
    for is_monitor_first in [false, true] {
        let (mut tx, mut rx) = spsc::channel(2);
        let monitor = Monitor::new();
        monitor.watch("queue", &tx);
        tx.try_send(Box::new(0)).unwrap();
        assert_eq!(sample(&monitor), (1, 1));
        if is_monitor_first {
            drop(monitor);
            assert_eq!(*rx.try_recv().unwrap(), 0);
        } else {
            drop((tx, rx));
            assert_eq!(sample(&monitor), (0, 1));
        }
    }
}

#[test]
fn samples_race_with_the_last_handles_drop() {
    without_hanging(|| {
        // The later the drop, the further into a sample it comes.
        for turns in 0..8 {
            let (tx, rx) = mpsc::channel(MAX_CAPACITY + 1);
            let monitors = [(); 2].map(|()| Monitor::new());
            monitors.iter().for_each(|monitor| monitor.watch("queue", &tx));
            tx.try_send(Box::new(0)).unwrap();
            drop(rx);
            thread::scope(|scope| {
                for monitor in &monitors {
                    scope.spawn(move || (0..2).for_each(|_| assert_eq!(sample(monitor).1, 1)));
                }
                (0..4 * turns).for_each(|_| thread::yield_now());
                drop(tx);
            });
            assert_eq!(monitors.each_ref().map(sample), [(0, 1); 2]);
        }
    });
}

#[test]
fn two_threads_are_the_first_to_watch() {
    without_hanging(|| {
        let (tx, rx) = mpmc::channel::<u8>(1);
        let monitor = Monitor::new();
        thread::scope(|scope| {
            scope.spawn(|| monitor.watch("queue", &tx));
            scope.spawn(|| monitor.watch("queue", &rx));
        });
        assert_eq!(sample(&monitor), (1, 0));
        drop((tx, rx));
        assert_eq!(sample(&monitor), (0, 0));
    });
}

#[test]
fn a_watch_visits_the_senders_that_wait_for_weight() {
    let quota = Quota::new(2);
    let (tx, mut rx) = weighted::channel(4, &quota, String::len);
    let (other_tx, _other_rx) = weighted::channel(4, &quota, String::len);
    tx.try_send("ab".into()).unwrap();
    let [first, cancelled, other] = [&tx, &tx, &other_tx].map(|tx| park(tx.send("c".into())));

    let monitor = Monitor::new();
    monitor.watch("queue", &rx);
    assert_eq!(monitor.sample()[0].senders_parked, 2);
    drop(cancelled);
    assert_eq!(rx.try_recv().unwrap(), "ab");
    first.resume().unwrap();
    other.resume().unwrap();
    assert_eq!(sample(&monitor), (1, 2));
}
