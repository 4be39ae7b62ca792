//! Heavy messages, extreme numbers, and a limit that changes.

use super::*;

#[test]
fn a_message_above_the_limit_goes_alone() {
    for limit in [0, 1, 10] {
        let (quota, tx, mut rx) = limited(limit, &[1]);
        let heavy = park(tx.send(11));
        assert_eq!(rx.try_recv(), Ok(1));
        assert_eq!((heavy.resume(), quota.used()), (Ok(()), 11));
        assert_eq!(tx.try_send(1), Err(TrySendError::Full(1)));
        assert_eq!(rx.try_recv(), Ok(11));
        assert_eq!(tx.try_send(12), Ok(()));
    }
}

#[test]
fn weightless_messages_are_bounded_by_the_slots() {
    let quota = Quota::new(0);
    let (tx, _rx) = holding(3, &quota, &[0, 0, 0]);
    assert_eq!((tx.try_send(0), quota.used()), (Err(TrySendError::Full(0)), 0));
}

#[test]
fn no_two_weights_overflow() {
    let edges = [0, 1, usize::MAX / 2, usize::MAX / 2 + 1, usize::MAX - 1, usize::MAX];
    for (limit, first) in edges.into_iter().flat_map(|limit| edges.map(|first| (limit, first))) {
        for second in edges {
            let (quota, tx, mut rx) = limited(limit, &[first]);
            let mut send = Task::new(tx.send(second));
            if first == 0 || second == 0 || first as u128 + second as u128 <= limit as u128 {
                assert_eq!((send.poll(), quota.used()), (Poll::Ready(Ok(())), first + second));
            } else {
                assert_eq!((send.poll(), quota.used()), (Poll::Pending, first));
                assert_eq!(rx.try_recv(), Ok(first));
                assert_eq!((send.resume(), quota.used()), (Ok(()), second));
            }
            now(rx.recv_many(&mut Vec::new(), 2));
            assert_eq!(quota.used(), 0);
        }
    }
}

#[test]
fn a_higher_limit_wakes_those_who_now_fit() {
    let (quota, tx, _rx) = limited(5, &[5]);
    let [a, b, c, d] = [2, 2, 2, 1].map(|weight| park(tx.send(weight)));
    quota.clone().set_limit(10);
    assert_eq!((a.resume(), b.resume(), c.wakes(), d.wakes()), (Ok(()), Ok(()), 0, 0));
    assert_eq!(format!("{quota:?}"), "Quota { used: 9, limit: 10 }");
}

#[test]
fn a_lower_limit_drops_nothing_and_makes_new_sends_wait() {
    let (quota, tx, mut rx) = limited(10, &[3, 3, 3]);
    quota.set_limit(4);
    let waiter = park(tx.send(1));
    assert_eq!((rx.try_recv(), waiter.wakes()), (Ok(3), 0));
    assert_eq!((rx.try_recv(), waiter.resume()), (Ok(3), Ok(())));
    assert_eq!(drain(&mut rx), [3, 1]);
}

#[test]
fn a_waiter_that_a_lower_limit_makes_too_heavy_goes_alone() {
    let (quota, tx, mut rx) = limited(10, &[4, 1]);
    let (heavy, light) = (park(tx.send(8)), park(tx.send(1)));
    quota.set_limit(5);
    assert_eq!((rx.try_recv(), heavy.wakes()), (Ok(4), 0));
    assert_eq!((rx.try_recv(), heavy.resume(), light.wakes()), (Ok(1), Ok(()), 0));
    assert_eq!((rx.try_recv(), light.resume()), (Ok(8), Ok(())));
}

#[test]
fn a_capacity_of_zero_panics_in_the_caller() {
    let (file, _) = support::place_of_panic(|| weighted::channel(0, &Quota::new(1), |()| 0));
    assert_eq!(file, file!());
}

#[test]
fn a_weightless_message_fits_although_more_than_the_limit_is_in_use() {
    let (quota, tx, mut rx) = limited(100, &[]);
    let _lease = quota.try_acquire(101).unwrap();
    assert_eq!(tx.try_send(0), Ok(()));
    assert_eq!(now(tx.send(0)), Ok(()));
    assert_eq!(tx.blocking_send(0), Ok(()));
    assert_eq!(now(tx.clone().into_sink().send(0)), Ok(()));
    assert_eq!(now(tx.clone().into_sink().fair().send(0)), Ok(()));
    assert_eq!(now(quota.acquire(0)).weight(), 0);
    assert!(quota.try_acquire(0).is_some());
    assert_eq!((drain(&mut rx), quota.used()), (vec![0; 5], 101));
}

#[test]
fn a_weightless_message_keeps_its_place_behind_those_who_wait() {
    let (quota, tx, mut rx) = limited(100, &[]);
    let lease = quota.try_acquire(101).unwrap();
    let heavy = park(tx.send(200));
    assert_eq!(tx.try_send(0), Err(TrySendError::Full(0)));
    let marker = park(tx.send(0));
    drop(lease);
    assert_eq!((heavy.resume(), marker.resume()), (Ok(()), Ok(())));
    assert_eq!(drain(&mut rx), [200, 0]);
}
