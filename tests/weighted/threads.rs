//! Real threads, and the blocking calls.

use std::thread;

use futures::executor::block_on;

use super::*;

#[test]
fn channels_under_one_quota_deliver_everything_in_order_and_within_the_limit() {
    const MESSAGES: usize = 1000;
    let quota = &Quota::new(20);
    thread::scope(|scope| {
        for capacity in [2, 64] {
            support::prepare();
            let (tx, mut rx) =
                weighted::channel(capacity, quota, |&(_, n): &(usize, usize)| n % 21);
            let (blocking, mut sink) = (tx.clone(), tx.into_sink());
            scope
                .spawn(move || (0..MESSAGES).for_each(|n| blocking.blocking_send((0, n)).unwrap()));
            scope.spawn(move || (0..MESSAGES).for_each(|n| block_on(sink.send((1, n))).unwrap()));
            scope.spawn(move || {
                let mut next = [0; 2];
                while let Some((sender, n)) = rx.blocking_recv() {
                    assert_eq!(n, next[sender]);
                    assert!(quota.used() <= 20);
                    next[sender] += 1;
                }
                assert_eq!(next, [MESSAGES; 2]);
            });
        }
    });
    assert_eq!(quota.used(), 0);
}

#[test]
fn the_receivers_drop_reaches_a_thread_that_is_blocked_for_weight() {
    let (quota, other, _rx) = limited(10, &[5]);
    let (tx, rx) = holding(1, &quota, &[]);
    let blocked = thread::spawn(move || tx.blocking_send(6));
    // A weightless message is refused once somebody waits.
    let (probe, mut probed) = holding(1, &quota, &[]);
    support::wait_until(|| probe.try_send(0).map(|()| probed.try_recv()).is_err());
    drop(rx);
    assert_eq!((blocked.join().unwrap(), other.try_send(5)), (Err(SendError(6)), Ok(())));
}
