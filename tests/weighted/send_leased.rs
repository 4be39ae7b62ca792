//! Sending a message whose weight is a lease's.

use super::*;

#[test]
fn the_weight_is_the_leases_until_the_message_is_received() {
    let quota = Quota::new(10);
    let (tx, mut rx) = weighted::channel(1, &quota, |_| panic!("it was weighed"));
    let lease = quota.try_acquire(7).unwrap();
    assert_eq!(now(tx.send_leased('a', lease)), Ok(()));
    assert_eq!(quota.used(), 7);
    assert_eq!((rx.try_recv(), quota.used()), (Ok('a'), 0));
}

#[test]
fn it_does_not_wait_for_the_quota() {
    let (quota, tx, _rx) = limited(10, &[]);
    let lease = quota.try_acquire(10).unwrap();
    quota.set_limit(1);
    let waiter = park(tx.send(1));
    assert_eq!(now(tx.send_leased(10, lease)), Ok(()));
    assert_eq!((waiter.wakes(), quota.used()), (0, 10));
}

#[test]
fn it_keeps_its_weight_while_it_waits_for_a_slot() {
    let quota = Quota::new(10);
    let (tx, mut rx) = holding(1, &quota, &[1]);
    let send = park(tx.send_leased(7, quota.try_acquire(7).unwrap()));
    assert_eq!(quota.used(), 8);
    assert_eq!((rx.try_recv(), send.resume(), quota.used()), (Ok(1), Ok(()), 7));
}

#[test]
fn a_cancel_gives_the_weight_back_also_before_the_first_poll() {
    let quota = Quota::new(10);
    let (tx, mut rx) = holding(1, &quota, &[1]);
    drop(tx.send_leased(7, quota.try_acquire(7).unwrap()));
    drop(park(tx.send_leased(7, quota.try_acquire(7).unwrap())));
    assert_eq!((quota.used(), drain(&mut rx)), (1, vec![1]));
}

#[test]
fn a_close_hands_back_the_message_and_drops_the_lease() {
    let quota = Quota::new(10);
    let (tx, mut rx) = holding(1, &quota, &[1]);
    let send = park(tx.send_leased(7, quota.try_acquire(7).unwrap()));
    rx.close();
    assert_eq!((send.resume(), quota.used()), (Err(SendError(7)), 1));
}

#[test]
fn a_received_lease_carries_its_weight_to_the_next_channel() {
    let (quota, _tx, mut first) = limited(10, &[10]);
    let (tx, second) = holding(1, &quota, &[]);
    let waiter = park(quota.acquire(1));
    let (message, lease) = now(first.recv_leased()).unwrap();
    assert_eq!(now(tx.send_leased(message, lease)), Ok(()));
    assert_eq!((waiter.wakes(), quota.used()), (0, 10));
    drop(second);
    assert_eq!(waiter.resume().weight(), 1);
}

#[test]
fn a_lease_of_another_quota_panics_in_the_caller() {
    let (ours, tx, rx) = limited(10, &[]);
    let theirs = Quota::new(10);
    let lease = theirs.try_acquire(7).unwrap();
    let (file, _) = support::place_of_panic(|| tx.send_leased(7, lease));
    assert_eq!(file, file!());
    assert_eq!((ours.used(), theirs.used(), rx.len()), (0, 0, 0));
}

#[test]
fn it_waits_for_a_slot_that_a_send_holds_while_that_waits_for_weight() {
    let quota = Quota::new(10);
    let (tx, _rx) = holding(1, &quota, &[]);
    let lease = quota.try_acquire(10).unwrap();
    let plain = park(tx.send(1));
    let leased = park(tx.send_leased(10, lease));
    drop(plain);
    assert_eq!(leased.resume(), Ok(()));
}
