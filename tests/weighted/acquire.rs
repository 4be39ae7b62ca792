//! Weight that is taken before there is a message.

use super::*;

#[test]
fn a_lease_keeps_its_weight_in_use_until_it_is_dropped() {
    let (quota, tx, _rx) = limited(10, &[]);
    let lease = now(quota.acquire(7));
    assert_eq!((lease.weight(), quota.used()), (7, 7));
    let send = park(tx.send(4));
    drop(lease);
    assert_eq!((send.resume(), quota.used()), (Ok(()), 4));
}

#[test]
fn it_waits_in_one_line_with_sends() {
    let (quota, tx, mut rx) = limited(10, &[10]);
    let first = park(quota.acquire(6));
    let second = park(tx.send(6));
    let third = park(quota.acquire(1));
    assert_eq!(quota.waiters(), 3);

    assert_eq!(rx.try_recv(), Ok(10));
    assert_eq!((second.wakes(), third.wakes(), quota.waiters()), (0, 0, 2));
    drop(first.resume());
    assert_eq!(quota.waiters(), 0);
    assert_eq!((second.resume(), third.resume().weight()), (Ok(()), 1));
}

#[test]
fn try_acquire_takes_what_fits_and_passes_nobody() {
    let quota = Quota::new(10);
    let _six = quota.try_acquire(6).unwrap();
    assert!(quota.try_acquire(5).is_none());
    let waiter = park(quota.acquire(5));
    assert!(quota.try_acquire(4).is_none());
    drop(waiter);
    let _four = quota.try_acquire(4).unwrap();
    assert_eq!(quota.used(), 10);
}

#[test]
fn more_than_the_limit_is_granted_alone() {
    let quota = Quota::new(10);
    let light = quota.try_acquire(1).unwrap();
    let heavy = park(quota.acquire(usize::MAX));
    drop(light);
    let _heavy = heavy.resume();
    assert_eq!(quota.used(), usize::MAX);
    assert!(quota.try_acquire(1).is_none());
}

#[test]
fn a_cancel_passes_on_its_place_or_its_grant() {
    for is_granted in [false, true] {
        let quota = Quota::new(10);
        let mut held = quota.try_acquire(5).unwrap();
        let first = park(quota.acquire(10));
        let second = park(quota.acquire(5));
        if is_granted {
            held.shrink_to(0);
        }
        assert_eq!(second.wakes(), 0);
        drop(first);
        let _second = second.resume();
        assert_eq!(quota.used(), held.weight() + 5);
    }
}

#[test]
fn a_second_poll_keeps_the_place_and_changes_the_waker() {
    let quota = Quota::new(10);
    let held = quota.try_acquire(10).unwrap();
    let mut first = Task::new(quota.acquire(10));
    assert!(first.poll_with(std::task::Waker::noop()).is_pending());
    let second = park(quota.acquire(10));
    assert!(first.poll().is_pending());
    drop(held);
    assert_eq!(second.wakes(), 0);
    assert_eq!(first.resume().weight(), 10);
}

#[test]
fn a_cancelled_sink_blocks_no_acquire() {
    // The sink is left either with an offer, or at the front with too little room.
    for left_in_use in [0, 5] {
        let (quota, tx, _rx) = limited(10, &[]);
        let mut held = quota.try_acquire(10).unwrap();
        let mut sink = tx.into_sink();
        drop(park(sink.send(8)));
        let mut waiter = park(quota.acquire(5));
        held.shrink_to(left_in_use);
        assert_eq!(waiter.settle().map(|lease| lease.weight()), Poll::Ready(5));
    }
}

#[test]
fn shrinking_gives_back_the_difference_and_never_grows() {
    let quota = Quota::new(10);
    let mut lease = quota.try_acquire(9).unwrap();
    let waiter = park(quota.acquire(5));
    lease.shrink_to(6);
    assert_eq!((lease.weight(), quota.used(), waiter.wakes()), (6, 6, 0));
    lease.shrink_to(7);
    assert_eq!((lease.weight(), quota.used()), (6, 6));
    lease.shrink_to(5);
    let _granted = waiter.resume();
    drop(lease);
    assert_eq!(quota.used(), 5);
}

#[test]
fn a_sender_that_waits_for_a_slot_is_not_among_the_waiters() {
    let quota = Quota::new(1);
    let (tx, _rx) = holding(2, &quota, &[1]);
    let _for_weight = park(tx.send(1));
    let _for_slot = park(tx.send(1));
    assert_eq!(quota.waiters(), 1);
}
