//! `sample` against a send, a receive, a close and the last handle's drop.
//!
//! A model has no clock, so the times in a sample are all zero.

use ringlane::monitor::{Monitor, Sample, Watchable};

use super::{empty, full, paged};
use crate::{
    harness::{ALLOCATING, Message, model_at, race, race3},
    task::{Task, block_on},
};

fn watching(handle: &impl Watchable) -> Monitor {
    let monitor = Monitor::new();
    monitor.watch("queue", handle);
    monitor
}

fn sample(monitor: &Monitor) -> Sample {
    monitor.sample().remove(0)
}

fn totals(sample: &Sample) -> [u64; 5] {
    [sample.sent, sample.received, sample.evicted, sample.sender_parks, sample.receiver_parks]
}

/// Takes two samples, and expects no total to fall between them.
fn sample_twice(monitor: &Monitor) -> Sample {
    let first = sample(monitor);
    sample_after(&first, monitor)
}

/// Takes a sample, and expects no total to be below that in `earlier`.
#[track_caller]
fn sample_after(earlier: &Sample, monitor: &Monitor) -> Sample {
    let later = sample(monitor);
    let has_fallen = totals(&later).iter().zip(totals(earlier)).any(|(&new, old)| new < old);
    assert!(!has_fallen, "{earlier:?} and then {later:?}");
    later
}

#[test]
fn a_sample_races_with_a_send() {
    model_at([1, 2], 2, |capacity| {
        let (mut tx, _rx) = empty(capacity);
        let monitor = watching(&tx);
        let (seen, ()) = race(|| sample_twice(&monitor), || tx.try_send(Message::new(0)).unwrap());
        let end = sample_after(&seen, &monitor);
        assert_eq!((end.len, totals(&end)), (1, [1, 0, 0, 0, 0]));
    });
}

#[test]
fn a_sample_races_with_the_receive_of_the_message_that_it_marks_or_has_marked() {
    model_at([false, true], 2, |is_marked| {
        let (tx, mut rx) = full(1);
        let monitor = watching(&tx);
        if is_marked {
            sample(&monitor);
        }
        let (seen, _) = race(|| sample_twice(&monitor), || rx.try_recv().unwrap());
        let end = sample_after(&seen, &monitor);
        assert_eq!((end.len, totals(&end)), (0, [1, 1, 0, 0, 0]));
    });
}

#[test]
fn a_mark_that_is_dropped_does_not_hide_a_drained() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let monitor = watching(&tx);
        sample(&monitor);
        let drained = Task::parked(tx.drained());
        race(|| sample(&monitor), || rx.try_recv().unwrap());
        assert_eq!(drained.finish(), Ok(()));
    });
}

#[test]
fn a_sample_does_not_hide_a_waiting_sender_from_a_receive() {
    model_at([1], 2, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        let monitor = watching(&tx);
        let send = Task::parked(tx.send(Message::new(1)));
        let (seen, _) = race(|| sample(&monitor), || rx.try_recv().unwrap());
        send.finish().unwrap();
        assert_eq!(totals(&sample_after(&seen, &monitor)), [2, 1, 0, 1, 0]);
    });
}

#[test]
fn a_sample_races_with_a_close() {
    model_at([1], 2, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        let monitor = watching(&tx);
        let send = Task::parked(tx.send(Message::new(1)));
        let (seen, ()) = race(|| sample_twice(&monitor), || rx.close());
        let end = sample_after(&seen, &monitor);
        assert_eq!((end.len, end.senders_parked, totals(&end)), (1, 0, [1, 0, 0, 1, 0]));
        assert!(send.finish().is_err());
        assert_eq!(block_on(rx.recv()).unwrap().id(), 0);
    });
}

#[test]
fn messages_that_are_dropped_with_the_receiver_never_count_as_received() {
    model_at([2], 2, |capacity| {
        let (tx, rx) = full(capacity);
        let monitor = watching(&tx);
        let (seen, ()) = race(|| sample(&monitor), || drop(rx));
        assert_eq!(Message::live(), 0);
        let end = sample_after(&seen, &monitor);
        assert_eq!((end.channels, end.len, totals(&end)), (1, 0, [2, 0, 0, 0, 0]));
    });
}

/// Either thread may free the channel. loom sees that in the pages, which come from the allocator.
#[test]
fn a_sample_races_with_the_last_handles_drop() {
    model_at([false, true], 2, |is_receiver_last| {
        let (tx, rx) = paged(ALLOCATING, 1..3);
        let monitor = watching(&tx);
        let last: Box<dyn Send> = if is_receiver_last {
            drop(tx);
            Box::new(rx)
        } else {
            drop(rx);
            Box::new(tx)
        };
        let (seen, ()) = race(|| sample(&monitor), || drop(last));
        assert_eq!(totals(&seen), [3, 1, 0, 0, 0]);
        let end = sample_after(&seen, &monitor);
        assert_eq!((end.channels, totals(&end)), (0, [3, 1, 0, 0, 0]));
    });
}

#[test]
fn one_monitors_sample_frees_the_channel_under_anothers() {
    model_at([ALLOCATING], 1, |capacity| {
        let (tx, rx) = paged(capacity, 1..2);
        let monitors = [watching(&tx), watching(&rx)];
        drop(rx);
        let (first, second, ()) =
            race3(|| sample(&monitors[0]), || sample(&monitors[1]), || drop(tx));
        assert_eq!([totals(&first), totals(&second)], [[2, 1, 0, 0, 0]; 2]);
        assert_eq!(monitors.map(|monitor| sample(&monitor).channels), [0, 0]);
    });
}
