//! Blocking calls and races between a few threads. Each of Miri's seeds is another schedule.

use std::{ops::Range, thread};

use ringlane::{Builder, Fairness, MAX_CAPACITY, mpmc, mpsc, spsc, weighted};

use crate::support::{Ledger, Task, ids, without_hanging};

/// The ids that each of two senders sends.
const HALVES: [Range<usize>; 2] = [0..4, 4..8];

/// Checks that both halves came whole and in order.
#[track_caller]
fn assert_halves(received: impl Iterator<Item = usize>) {
    let (first, second): (Vec<_>, Vec<_>) = received.partition(|id| HALVES[0].contains(id));
    assert_eq!([first, second], HALVES.map(Vec::from_iter));
}

#[test]
fn one_sender_and_one_receiver_turn_pages() {
    without_hanging(|| {
        for (capacity, count) in [(1, 4), (33, 14), (MAX_CAPACITY + 1, 38)] {
            let ledger = Ledger::new(count);
            let (mut tx, mut rx) = spsc::channel(capacity);
            thread::scope(|scope| {
                let ledger = &ledger;
                scope.spawn(move || {
                    for id in 0..count {
                        tx.blocking_send(ledger.large(id)).unwrap();
                    }
                });
                assert!(rx.iter().map(|large| large.message.id).eq(0..count));
            });
            ledger.assert_each_dropped_once();
        }
    });
}

#[test]
fn two_senders_keep_their_order() {
    without_hanging(|| {
        for fairness in [Fairness::Strict, Fairness::Eventual] {
            let (tx, mut rx) = Builder::new(2).fairness(fairness).mpsc().unwrap();
            thread::scope(|scope| {
                for (tx, half) in [tx.clone(), tx].into_iter().zip(HALVES) {
                    scope
                        .spawn(move || half.for_each(|id| tx.blocking_send(Box::new(id)).unwrap()));
                }
                assert_halves(rx.iter().map(|id| *id));
            });
        }
    });
}

#[test]
fn two_senders_of_batches_keep_their_order() {
    without_hanging(|| {
        let ledger = Ledger::new(8);
        let (tx, mut rx) = mpsc::channel(3);
        let mut received = Vec::new();
        thread::scope(|scope| {
            for (tx, half) in [tx.clone(), tx].into_iter().zip(HALVES) {
                let mut batch = ledger.messages(half);
                scope.spawn(move || tx.blocking_send_many(&mut batch).unwrap());
            }
            while rx.blocking_recv_many(&mut received, 2) > 0 {}
        });
        assert_halves(ids(&received).into_iter());
    });
}

#[test]
fn two_senders_and_two_receivers_pass_each_message_once() {
    without_hanging(|| {
        for (capacity, each) in [(1, 3), (33, 7), (MAX_CAPACITY + 1, 19)] {
            let ledger = Ledger::new(2 * each);
            let (tx, rx) = mpmc::channel(capacity);
            thread::scope(|scope| {
                for (tx, first) in [(tx.clone(), 0), (tx, each)] {
                    let ledger = &ledger;
                    scope.spawn(move || {
                        for id in first..first + each {
                            tx.blocking_send(ledger.large(id)).unwrap();
                        }
                    });
                }
                let other = scope.spawn(|| rx.iter().count());
                assert_eq!(rx.iter().count() + other.join().unwrap(), 2 * each);
            });
            ledger.assert_each_dropped_once();
        }
    });
}

#[test]
fn an_eviction_races_a_receive() {
    without_hanging(|| {
        let ledger = Ledger::new(8);
        let (tx, rx) = mpmc::channel(2);
        let receiver = thread::spawn(move || rx.iter().count());
        let evicted = (0..8).filter_map(|id| tx.force_send(ledger.message(id)).unwrap()).count();
        drop(tx);
        assert_eq!(evicted + receiver.join().unwrap(), 8);
        ledger.assert_each_dropped_once();
    });
}

#[test]
fn a_cancellation_races_the_wake() {
    without_hanging(|| {
        let (tx, rx) = mpmc::channel(1);
        for number in 0..3 {
            let mut receive = Task::new(rx.recv());
            assert!(receive.poll().is_pending());
            thread::scope(|scope| {
                scope.spawn(|| tx.try_send(number).unwrap());
                thread::yield_now();
                drop(receive);
            });

            let mut send = Task::new(tx.send(9));
            assert!(send.poll().is_pending());
            thread::scope(|scope| {
                scope.spawn(|| assert_eq!(rx.try_recv(), Ok(number)));
                thread::yield_now();
                drop(send);
            });
            assert_eq!(tx.capacity(), 1);
        }
    });
}

#[test]
fn the_last_handles_race_a_send_and_a_permit() {
    without_hanging(|| {
        let ledger = Ledger::new(3);
        let (tx, rx) = mpsc::channel(3);
        tx.try_send(ledger.message(0)).unwrap();
        let permit = tx.clone().try_reserve_owned().unwrap();
        thread::scope(|scope| {
            let ledger = &ledger;
            scope.spawn(move || drop(permit.send(ledger.message(1))));
            scope.spawn(move || drop(tx.try_send(ledger.message(2))));
            scope.spawn(move || drop(rx));
        });
        ledger.assert_each_dropped_once();
    });
}

#[test]
fn two_senders_share_a_quota() {
    without_hanging(|| {
        let quota = weighted::Quota::new(3);
        let (tx, mut rx) = weighted::channel(4, &quota, |id: &usize| 1 + id % 2);
        thread::scope(|scope| {
            for (tx, half) in [tx.clone(), tx].into_iter().zip(HALVES) {
                scope.spawn(move || half.for_each(|id| tx.blocking_send(id).unwrap()));
            }
            assert_halves(std::iter::from_fn(|| rx.blocking_recv()));
        });
        assert_eq!(quota.used(), 0);
    });
}
