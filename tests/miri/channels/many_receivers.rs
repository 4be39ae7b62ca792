//! The line of waiting receivers, and `force_send`.

use std::{future::poll_fn, pin::Pin};

use futures_core::Stream;
use ringlane::mpmc::{channel, try_channel};

use crate::support::{Call, Ledger, panics, park, planned_panic};

async fn next<S: Stream + Unpin>(stream: &mut S) -> Option<S::Item> {
    poll_fn(|cx| Pin::new(&mut *stream).poll_next(cx)).await
}

#[test]
fn a_cancelled_receiver_passes_its_wake_on() {
    let (tx, rx) = channel(2);
    let [first, second, third] = [(); 3].map(|()| park(rx.recv()));
    tx.try_send(1).unwrap();
    assert!(!second.is_woken());
    drop(first);
    assert_eq!(second.resume(), Some(1));
    drop(tx);
    assert_eq!(third.resume(), None);
}

#[test]
fn an_idle_stream_keeps_no_message_from_a_worker() {
    let (tx, mut idle) = channel(1);
    let mut worker = idle.clone().into_stream();
    drop(park(next(&mut idle)));
    let _moved = Box::new(idle);

    let working = park(next(&mut worker));
    tx.try_send(1).unwrap();
    assert_eq!(working.resume(), Some(1));

    drop(park(next(&mut worker)));
    drop(worker);
    tx.try_send(2).unwrap();
    assert_eq!(tx.receiver_count(), 1);
}

#[test]
fn a_weak_receiver_keeps_no_message() {
    let ledger = Ledger::new(1);
    let (tx, rx) = channel(1);
    let weak = rx.downgrade();
    tx.try_send(ledger.message(0)).unwrap();
    assert_eq!(weak.upgrade().unwrap().len(), 1);
    drop((tx, rx));
    ledger.assert_each_dropped_once();
    assert!(weak.upgrade().is_none());
}

#[test]
fn force_send_evicts_the_oldest_in_a_ring_and_across_pages() {
    for capacity in [1, 33] {
        let count = capacity + 12;
        let ledger = Ledger::new(count);
        let (tx, rx) = try_channel(capacity).unwrap();
        for id in 0..count {
            let evicted = tx.force_send(ledger.large(id)).unwrap();
            assert_eq!(evicted.map(|large| large.message.id), id.checked_sub(capacity));
        }
        drop(rx);
        ledger.assert_each_dropped_once();
    }
}

#[test]
fn force_send_evicts_no_permit() {
    let (tx, _rx) = channel(1);
    let _permit = tx.try_reserve().unwrap();
    assert!(tx.force_send(Box::new(1)).unwrap_err().is_full());
}

#[test]
fn a_waker_panics_in_an_eviction() {
    let ledger = Ledger::new(2);
    let (tx, rx) = channel(1);
    tx.try_send(ledger.message(0)).unwrap();
    let drained = park(tx.drained());
    Call::Wake.hook(|| planned_panic());
    assert!(panics(|| tx.force_send(ledger.message(1))));
    assert_eq!(drained.resume(), Ok(()));
    drop(rx);
    ledger.assert_each_dropped_once();
}
