//! What watching asks of the allocator.

use std::{
    pin::pin,
    task::{Context, Waker},
};

use ringlane::{
    monitor::Monitor,
    mpsc,
    weighted::{self, Quota},
};

use crate::{
    allocator::measure,
    flavours::{ALL, BOUNDED, Flavour::*, each},
    sample, watching,
};

/// Makes what the process allocates only once.
fn warm_up() {
    let (monitor, _tx, _rx) = Mpsc.watched(1, 1);
    sample(&monitor);
}

#[test]
fn a_channel_is_freed_without_a_sample() {
    warm_up();
    each(ALL, |flavour| {
        let (usage, (monitor, tx, rx)) = measure(|| flavour.watched(4000, 4000));
        sample(&monitor);
        let (dropping, ()) = measure(|| drop((tx, rx)));
        let left = usage.held + dropping.held;
        assert!(usage.held > 40_000 && left < 2000, "{left} of {} bytes are left", usage.held);
    });
}

#[test]
fn nothing_is_left_once_the_monitor_has_gone_too() {
    warm_up();
    each(ALL, |flavour| {
        for is_monitor_first in [false, true] {
            let (usage, ()) = measure(|| {
                let (monitor, tx, rx) = flavour.watched(1, 1);
                sample(&monitor);
                if is_monitor_first {
                    drop(monitor);
                }
                drop((tx, rx));
            });
            assert_eq!(usage.held, 0);
        }
    });
}

#[test]
fn a_monitor_that_is_never_sampled_does_not_grow() {
    each(&[Mpsc, Weighted], |flavour| {
        let (monitor, _tx, _rx) = flavour.watched(0, 1);
        let (usage, ()) = measure(|| {
            for _ in 0..10_000 {
                let (mut tx, _rx) = flavour.channel(1);
                tx.watch(&monitor, "queue");
                tx.put(1);
            }
        });
        assert!(usage.held < 16_000, "it holds {} bytes", usage.held);
        let queue = sample(&monitor);
        assert_eq!((queue.channels, queue.sent), (1, 10_000));
    });
}

#[test]
fn a_sample_gives_back_what_a_crowd_of_channels_took() {
    warm_up();
    let (usage, _monitor) = measure(|| {
        let (monitor, channels) = crowd(5000);
        sample(&monitor);
        drop(channels);
        sample(&monitor);
        monitor
    });
    assert!(usage.held < 16_000, "it holds {} bytes", usage.held);
}

type Crowd = Vec<(mpsc::Sender<u8>, mpsc::Receiver<u8>)>;

/// Channels of one name, with a message in each.
fn crowd(count: usize) -> (Monitor, Crowd) {
    let monitor = Monitor::new();
    let channels = Vec::from_iter((0..count).map(|_| mpsc::channel(1)));
    for (tx, _) in &channels {
        monitor.watch("queue", tx);
        tx.try_send(0).unwrap();
    }
    (monitor, channels)
}

/// A search of the channels for each channel would allocate nothing, but it would outlast the watchdog.
#[test]
fn the_work_for_each_of_100_000_channels_is_that_for_each_of_1_000() {
    warm_up();
    let allocations = |count| {
        let (watching, (monitor, channels)) = measure(|| crowd(count));
        let (marking, first) = measure(|| sample(&monitor));
        let (looking, _) = measure(|| sample(&monitor));
        drop(channels);
        let (sweeping, last) = measure(|| sample(&monitor));
        assert_eq!((first.len, last.channels, last.sent), (count, 0, count as u64));
        [watching, marking, looking, sweeping].map(|usage| usage.allocations)
    };
    let [few, many] = [1000, 100_000].map(allocations);
    assert!(many[0] <= 100 * few[0] && many[1] <= 100 * few[1], "{few:?} and {many:?}");
    assert!(many[2] == few[2] && many[3] <= 2 * few[3], "{few:?} and {many:?}");
}

#[test]
fn a_marked_message_allocates_nothing_to_send_or_receive() {
    each(ALL, |flavour| {
        let (monitor, mut tx, mut rx) = flavour.watched(2, 2);
        rx.take(1);
        for _ in 0..100 {
            sample(&monitor);
            let (usage, ()) = measure(|| {
                tx.put(1);
                rx.take(1);
            });
            assert_eq!(usage.allocations, 0);
        }
    });
}

#[test]
fn a_timed_wait_for_a_slot_allocates_nothing() {
    each(BOUNDED, |flavour| {
        let (monitor, mut tx, mut rx) = flavour.watched(1, 1);
        sample(&monitor);
        let send = tx.send();
        assert_eq!(allocations_to_wait(send, || rx.take(1)), 0);
    });
}

#[test]
fn a_timed_wait_for_weight_allocates_nothing() {
    let (tx, mut rx) = weighted::channel(2, &Quota::new(1), |_: &u8| 1);
    let monitor = watching(&tx);
    tx.try_send(0).unwrap();
    sample(&monitor);
    assert_eq!(allocations_to_wait(tx.send(1), || _ = rx.try_recv()), 0);
}

fn allocations_to_wait(send: impl Future, make_room: impl FnOnce()) -> usize {
    let mut send = pin!(send);
    let mut cx = Context::from_waker(Waker::noop());
    let (usage, ()) = measure(|| {
        assert!(send.as_mut().poll(&mut cx).is_pending());
        make_room();
        assert!(send.poll(&mut cx).is_ready());
    });
    usage.allocations
}
