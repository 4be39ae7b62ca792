//! Who gets weight first, and what a cancelled or refused send leaves.

use super::*;

#[test]
fn light_messages_wait_behind_a_heavy_one() {
    let (quota, tx, mut rx) = limited(10, &[4, 4]);
    let (heavy, light) = (park(tx.send(9)), park(tx.send(1)));
    assert_eq!(rx.try_recv(), Ok(4));
    assert_eq!((heavy.wakes(), light.wakes(), quota.used()), (0, 0, 4));
    assert_eq!(rx.try_recv(), Ok(4));
    assert_eq!((heavy.resume(), light.resume(), quota.used()), (Ok(()), Ok(()), 10));
}

#[test]
fn nobody_passes_a_waiter_even_with_no_weight_or_from_another_channel() {
    let (quota, tx, mut rx) = limited(10, &[5]);
    let (other, _rx) = holding(4, &quota, &[]);
    let heavy = park(tx.send(10));
    for weight in [0, 1] {
        assert_eq!(tx.try_send(weight), Err(TrySendError::Full(weight)));
        assert_eq!(other.try_send(weight), Err(TrySendError::Full(weight)));
    }
    let weightless = [park(other.send(0)), park(tx.send(0))];
    assert_eq!(rx.try_recv(), Ok(5));
    assert_eq!((heavy.resume(), weightless.map(Task::resume)), (Ok(()), [Ok(()); 2]));
}

#[test]
fn a_grant_is_kept_for_a_waiter_that_has_yet_to_run() {
    let (_, tx, mut rx) = limited(10, &[10]);
    let waiter = park(tx.send(8));
    assert_eq!(rx.try_recv(), Ok(10));
    assert_eq!((tx.try_send(3), tx.try_send(2)), (Err(TrySendError::Full(3)), Ok(())));
    assert_eq!(waiter.resume(), Ok(()));
}

#[test]
fn another_poll_keeps_the_place_and_replaces_the_waker() {
    let (_, tx, mut rx) = limited(5, &[5]);
    let mut first = Task::new(tx.send(5));
    assert!(first.poll_with(&task::calling(|| panic!("the old waker"))).is_pending());
    let second = park(tx.send(4));
    assert!(first.poll().is_pending());
    assert_eq!(rx.try_recv(), Ok(5));
    assert_eq!((first.resume(), second.wakes()), (Ok(()), 0));
}

#[test]
fn a_cancelled_first_waiter_lets_in_those_behind() {
    let (quota, tx, _rx) = limited(10, &[5]);
    let [heavy, a, b, late] = [10, 2, 3, 1].map(|weight| park(tx.send(weight)));
    drop(heavy);
    assert_eq!((a.resume(), b.resume(), late.wakes(), quota.used()), (Ok(()), Ok(()), 0, 10));
}

#[test]
fn a_cancelled_grant_passes_on() {
    let (quota, tx, mut rx) = limited(10, &[10]);
    let (first, second) = (park(tx.send(8)), park(tx.send(7)));
    assert_eq!(rx.try_recv(), Ok(10));
    drop(first);
    assert_eq!((second.resume(), quota.used()), (Ok(()), 7));
    assert_eq!(drain(&mut rx), [7]);
}

#[test]
fn a_cancelled_or_refused_send_frees_its_slot() {
    let quota = Quota::new(10);
    let (tx, _rx) = holding(2, &quota, &[5]);
    assert_eq!(tx.try_send(6), Err(TrySendError::Full(6)));
    let (for_weight, for_slot) = (park(tx.send(6)), park(tx.send(1)));
    drop(for_weight);
    assert_eq!((for_slot.resume(), quota.used()), (Ok(()), 6));
}

#[test]
fn a_stuck_channel_holds_no_weight_for_its_waiting_senders() {
    let quota = Quota::new(10);
    let ((stuck, mut rx), (other, _rx)) = (holding(1, &quota, &[1]), holding(1, &quota, &[]));
    let mut waiter = park(stuck.send(9));
    assert_eq!(stuck.try_send(1), Err(TrySendError::Full(1)));
    assert_eq!((other.try_send(9), quota.used()), (Ok(()), 10));

    // With a slot, it goes on to wait for the weight.
    assert_eq!(rx.try_recv(), Ok(1));
    assert_eq!((waiter.wakes(), waiter.settle(), quota.used()), (1, Poll::Pending, 9));
}
