//! A channel that only weight bounds, from `Quota::channel`.

use super::*;

fn uncounted(limit: usize) -> (Quota, Sender<usize>, Receiver<usize>) {
    support::prepare();
    let quota = Quota::new(limit);
    let (tx, rx) = quota.channel(|&weight| weight);
    (quota, tx, rx)
}

#[test]
fn it_holds_as_many_messages_as_fit() {
    let (quota, tx, mut rx) = uncounted(20_000);
    (0..20_000).for_each(|_| tx.try_send(1).unwrap());
    assert_eq!(tx.try_send(1), Err(TrySendError::Full(1)));
    assert_eq!((tx.max_capacity(), rx.max_capacity()), (usize::MAX, usize::MAX));

    let waiter = park(tx.send(2));
    assert_eq!((rx.try_recv(), waiter.wakes()), (Ok(1), 0));
    assert_eq!((rx.try_recv(), waiter.resume()), (Ok(1), Ok(())));
    assert_eq!((drain(&mut rx).len(), quota.used()), (19_999, 0));
}

#[test]
fn a_lease_goes_in_however_many_sends_wait_for_its_weight() {
    let (quota, tx, mut rx) = uncounted(1000);
    let lease = quota.try_acquire(1000).unwrap();
    let waiters = Vec::from_iter((0..1000).map(|_| park(tx.send(1))));
    assert_eq!(now(tx.send_leased(1000, lease)), Ok(()));
    assert_eq!(rx.try_recv(), Ok(1000));
    for waiter in waiters {
        assert_eq!(waiter.resume(), Ok(()));
    }
}

#[test]
fn either_sink_waits_for_its_weight() {
    for is_fair in [false, true] {
        let (_, tx, mut rx) = uncounted(10);
        tx.try_send(10).unwrap();
        let mut sink = if is_fair { tx.into_sink().fair() } else { tx.into_sink() };
        let send = park(sink.send(4));
        assert_eq!((rx.try_recv(), send.resume(), rx.try_recv()), (Ok(10), Ok(()), Ok(4)));
    }
}

#[test]
fn the_receiver_takes_the_weight_with_it() {
    let (quota, tx, rx) = uncounted(1000);
    (0..1000).for_each(|_| tx.try_send(1).unwrap());
    let mut waiter = park(tx.send(1));
    drop(rx);
    assert_eq!((waiter.settle(), quota.used()), (Poll::Ready(Err(SendError(1))), 0));
}
