//! A `weigh`, a destructor or a waker that panics, or calls back.

use std::sync::{Arc, Mutex};

use super::{
    support::{Ledger, OnDrop, panic_of},
    task::{calling, panicking_when_dropped},
    *,
};

/// Parks `future` with a waker that panics.
fn park_badly<F: Future>(future: F) -> Task<F> {
    let mut task = Task::new(future);
    assert!(task.poll_with(&calling(|| panic!("waker"))).is_pending());
    task
}

#[test]
fn a_weigh_that_panics_changes_nothing() {
    let quota = Quota::new(10);
    let weigh = |&weight: &usize| if weight == 13 { panic!("weigh") } else { weight };
    let (tx, mut rx) = weighted::channel(2, &quota, weigh);
    let mut sink = tx.clone().into_sink();
    tx.try_send(1).unwrap();
    assert_eq!(panic_of(|| tx.try_send(13)), "weigh");
    assert_eq!(panic_of(|| now(tx.send(13))), "weigh");
    assert_eq!(panic_of(|| tx.blocking_send(13)), "weigh");
    assert_eq!(panic_of(|| now(sink.send(13))), "weigh");
    assert_eq!((quota.used(), now(sink.send(9)), drain(&mut rx)), (1, Ok(()), vec![1, 9]));
}

#[test]
fn weigh_runs_once_for_each_message_and_may_call_back() {
    let (quota, weighed) = (Quota::new(5), Arc::new(Mutex::new(Vec::new())));
    let (same, log) = (quota.clone(), weighed.clone());
    let (tx, mut rx) = weighted::channel(2, &quota, move |&weight: &usize| {
        same.set_limit(5);
        log.lock().unwrap().push(weight);
        weight
    });
    let mut sink = tx.clone().into_sink();
    tx.try_send(5).unwrap();
    let (mut send, mut fed) = (park(tx.send(4)), park(sink.send(3)));
    assert!(send.poll().is_pending() && fed.poll().is_pending());
    assert_eq!((rx.try_recv(), send.resume(), fed.settle()), (Ok(5), Ok(()), Poll::Pending));
    assert_eq!((rx.try_recv(), fed.resume()), (Ok(4), Ok(())));
    drop(rx);
    assert_eq!(*weighed.lock().unwrap(), [5, 4, 3]);
}

#[test]
fn weight_comes_back_although_destructors_panic() {
    let quota = Quota::new(10);
    let (tx, rx) = weighted::channel(4, &quota, |_| 2);
    for text in ["first", "second", "third"] {
        tx.try_send(OnDrop::new(move || panic!("{text}"))).unwrap();
    }
    assert_eq!((panic_of(|| drop(rx)).as_str(), quota.used()), ("first", 0));
}

#[test]
fn weight_comes_back_although_the_wakers_of_senders_panic() {
    type Rx = Receiver<support::Tracked>;
    let receives: [fn(&mut Rx); 4] = [
        |rx| drop(rx.try_recv()),
        |rx| drop(now(rx.recv())),
        |rx| drop(now(rx.recv_leased())),
        |rx| _ = now(rx.recv_many(&mut Vec::new(), 1)),
    ];
    for receive in receives {
        for (for_slot, for_weight) in [(true, false), (false, true), (true, true)] {
            let (quota, other, _rx) = limited(10, &[]);
            let (ledger, (tx, mut rx)) = (Ledger::default(), weighted::channel(1, &quota, |_| 10));
            tx.try_send(ledger.message(0)).unwrap();
            let _for_slot = for_slot.then(|| park_badly(tx.send(ledger.message(1))));
            let for_weight = for_weight.then(|| park_badly(other.send(2)));
            let last = park(other.send(3));
            assert_eq!(panic_of(|| receive(&mut rx)), "waker");
            drop(for_weight);
            assert_eq!((last.resume(), quota.used(), ledger.dropped()), (Ok(()), 3, vec![0]));
        }
    }
}

#[test]
fn a_message_stays_counted_although_the_receivers_waker_panics() {
    let (quota, tx, mut rx) = limited(10, &[]);
    let receive = park_badly(rx.recv());
    assert_eq!(panic_of(|| tx.try_send(4)), "waker");
    drop(receive);
    assert_eq!((quota.used(), rx.try_recv(), quota.used()), (4, Ok(4), 0));
}

#[test]
fn the_receivers_drop_is_finished_although_wakers_panic() {
    let (quota, tx, rx) = limited(10, &[5, 5]);
    let (bad, mut good) = (park_badly(tx.send(1)), park(tx.send(2)));
    assert_eq!(panic_of(|| drop(rx)), "waker");
    assert_eq!(good.settle(), Poll::Ready(Err(SendError(2))));
    drop(bad);
    assert_eq!(quota.used(), 0);
}

#[test]
fn a_message_that_gets_in_after_the_receiver_has_gone_gives_its_weight_back() {
    let (quota, other, _rx) = limited(10, &[1]);
    let (ledger, (tx, rx)) = (Ledger::default(), weighted::channel(1, &quota, |_| 4));
    // `try_send` has its slot when it pushes this sink out of line, and so wakes it.
    let mut sink = other.into_sink();
    let mut idle = Task::new(sink.send(10));
    let rx = Mutex::new(Some(rx));
    assert!(idle.poll_with(&calling(move || drop(rx.lock().unwrap().take()))).is_pending());

    assert!(tx.try_send(ledger.message(0)).is_ok());
    assert!(tx.is_closed());
    assert_eq!((ledger.dropped(), quota.used()), (vec![0], 1));
}

#[test]
fn a_waker_may_use_the_quota() {
    let (quota, tx, mut rx) = limited(10, &[10]);
    let (same, clone, mut waiter) = (quota.clone(), tx.clone(), Task::new(tx.send(8)));
    let waker = calling(move || {
        same.set_limit(20);
        clone.try_send(12).unwrap();
    });
    assert!(waiter.poll_with(&waker).is_pending());
    assert_eq!((rx.try_recv(), waiter.poll(), quota.used()), (Ok(10), Poll::Ready(Ok(())), 20));
}

#[test]
fn a_lease_shrinks_once_although_a_waker_panics() {
    let quota = Quota::new(10);
    let mut lease = quota.try_acquire(10).unwrap();
    let (bad, good) = (park_badly(quota.acquire(2)), park(quota.acquire(3)));
    assert_eq!(panic_of(|| lease.shrink_to(4)), "waker");
    assert_eq!((lease.weight(), quota.used()), (4, 9));
    drop((good.resume(), bad, lease));
    assert_eq!(quota.used(), 0);
}

#[test]
fn a_refused_message_and_its_lease_are_dropped_although_a_waker_panics() {
    let (quota, ledger) = (Quota::new(10), Ledger::default());
    let (tx, mut rx) = quota.channel(|_| 0);
    let lease = quota.try_acquire(10).unwrap();
    let _bad = park_badly(quota.acquire(2));
    rx.close();
    assert_eq!(panic_of(|| now(tx.send_leased(ledger.message(0), lease))), "waker");
    assert_eq!((ledger.dropped(), quota.used()), (vec![0], 2));
}

#[test]
fn a_leased_message_stays_counted_although_the_receivers_waker_panics() {
    let (quota, tx, mut rx) = limited(10, &[]);
    let lease = quota.try_acquire(4).unwrap();
    let receive = park_badly(rx.recv());
    assert_eq!(panic_of(|| now(tx.send_leased(4, lease))), "waker");
    drop(receive);
    assert_eq!((quota.used(), rx.try_recv(), quota.used()), (4, Ok(4), 0));
}

#[test]
fn a_close_takes_every_slot_although_wakers_panic() {
    let (_, tx, mut rx) = limited(10, &[10]);
    let (_bad, good) = (park_badly(tx.send(1)), park(tx.send(2)));
    assert_eq!(panic_of(|| rx.close()), "waker");
    assert_eq!(good.wakes(), 1);
    assert_eq!((rx.stats().reserved, rx.len()), (0, 1));
}

#[test]
fn a_fair_sink_never_uses_a_slot_that_a_close_took_although_a_waker_panics() {
    let (quota, tx, mut rx) = limited(10, &[5]);
    let mut sink = tx.clone().into_sink().fair();
    drop(park(sink.send(6)));
    let behind = park_badly(quota.acquire(1));
    rx.close();
    // By leaving the line, the sink wakes the one behind it.
    assert_eq!(panic_of(|| now(sink.flush())), "waker");
    drop(behind);
    assert_eq!((now(rx.recv()), now(rx.recv())), (Some(5), None));
    assert_eq!((now(sink.flush()), quota.used()), (Err(SendError(())), 0));
}

#[test]
fn a_send_holds_nothing_after_the_drop_of_its_waker_panics() {
    for is_granted in [false, true] {
        let (quota, tx, mut rx) = limited(10, &[10]);
        let mut send = Task::new(tx.send(4));
        assert!(send.poll_with(&panicking_when_dropped()).is_pending());
        if is_granted {
            assert_eq!(rx.try_recv(), Ok(10));
            assert_eq!(panic_of(move || send.poll()), "dropped waker");
        } else {
            assert_eq!(panic_of(|| drop(send)), "dropped waker");
            assert_eq!(rx.try_recv(), Ok(10));
        }
        assert_eq!((quota.used(), quota.waiters(), rx.stats().reserved), (0, 0, 0));
    }
}
