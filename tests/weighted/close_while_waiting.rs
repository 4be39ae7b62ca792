//! A close takes the slots of the senders that still wait for weight, so that the channel can end.

use super::*;

#[test]
fn a_send_that_is_kept_does_not_hold_off_the_end() {
    let (quota, tx, mut rx) = limited(10, &[10]);
    let mut kept = park(tx.send(4));
    rx.close();
    assert_eq!((now(rx.recv()), now(rx.recv())), (Some(10), None));
    assert_eq!((kept.settle(), quota.used()), (Poll::Ready(Err(SendError(4))), 0));
    assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
}

#[test]
fn nor_does_a_fair_sink() {
    for is_flushed in [false, true] {
        let (quota, tx, mut rx) = limited(10, &[10]);
        let mut sink = tx.clone().into_sink().fair();
        drop(park(sink.send(4)));
        rx.close();
        assert_eq!((now(rx.recv()), now(rx.recv())), (Some(10), None));
        if is_flushed {
            assert_eq!((now(sink.flush()), quota.used()), (Err(SendError(())), 0));
        }
        drop(sink);
        assert_eq!((quota.used(), tx.stats().reserved), (0, 0));
    }
}

#[test]
fn nor_does_a_crowd() {
    const CROWD: usize = 5000;
    for is_counted in [false, true] {
        let quota = Quota::new(1);
        let _held = quota.try_acquire(1).unwrap();
        let (tx, mut rx) =
            if is_counted { holding(CROWD, &quota, &[]) } else { quota.channel(|_| 1) };
        let crowd = Vec::from_iter((0..CROWD).map(|_| park(tx.send(1))));
        assert_eq!(rx.stats().reserved, CROWD);
        rx.close();
        assert_eq!((rx.stats().reserved, now(rx.recv())), (0, None));
        for waiter in crowd {
            assert_eq!(waiter.resume(), Err(SendError(1)));
        }
        assert_eq!((quota.used(), quota.waiters()), (1, 0));
    }
}

/// A slot that was given back twice would be the granted sender's, and the end would come early.
#[test]
fn a_granted_sender_keeps_its_slot_while_each_other_loses_its_own_once() {
    let (quota, tx, mut rx) = limited(10, &[10]);
    let mut sinks = [(); 2].map(|()| tx.clone().into_sink().fair());
    let mut unfair = tx.clone().into_sink();
    let mut granted = park(tx.send(10));
    let (polled, dropped) = (park(tx.send(1)), park(tx.send(1)));
    for sink in &mut sinks {
        drop(park(sink.send(1)));
    }
    drop(park(unfair.send(1)));
    assert_eq!((rx.try_recv(), rx.stats().reserved), (Ok(10), 5));

    rx.close();
    rx.close();
    assert_eq!(rx.stats().reserved, 1);
    assert_eq!(polled.resume(), Err(SendError(1)));
    assert_eq!(now(sinks[0].flush()), Err(SendError(())));
    drop((dropped, sinks, unfair));
    assert_eq!(rx.stats().reserved, 1);

    let end = park(rx.recv());
    assert_eq!(granted.settle(), Poll::Ready(Err(SendError(10))));
    assert_eq!((end.resume(), quota.used()), (None, 0));
}

#[test]
fn a_grant_to_another_channel_or_a_lease_saves_no_slot() {
    let (quota, other, mut full) = limited(10, &[10]);
    let (tx, mut rx) = holding(4, &quota, &[]);
    let _granted = (park(other.send(5)), park(quota.acquire(5)));
    let mut kept = park(tx.send(1));
    assert!(kept.poll().is_pending());
    assert_eq!(full.try_recv(), Ok(10));
    rx.close();
    assert_eq!((now(rx.recv()), other.stats().reserved), (None, 1));
}

#[test]
fn a_waker_may_drop_the_last_sender_during_the_close() {
    let (quota, tx, mut rx) = limited(10, &[10]);
    let send = Task::new(async move { tx.send(1).await });
    let shared = std::sync::Arc::new(std::sync::Mutex::new(Some(send)));
    let same = shared.clone();
    let waker = task::calling(move || drop(same.lock().unwrap().take()));
    assert!(shared.lock().unwrap().as_mut().unwrap().poll_with(&waker).is_pending());
    rx.close();
    assert!(shared.lock().unwrap().is_none());
    assert_eq!((now(rx.recv()), now(rx.recv()), quota.used()), (Some(10), None, 0));
}
