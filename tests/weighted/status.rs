//! Looking at a channel from either end.

use super::*;

#[test]
fn both_handles_give_the_same_answers() {
    let quota = Quota::new(10);
    let (tx, mut rx) = holding(4, &quota, &[]);
    assert!(tx.is_empty() && rx.is_empty());
    tx.try_send(3).unwrap();
    assert!(!tx.is_empty() && !rx.is_empty());
    assert_eq!((tx.len(), rx.len()), (1, 1));
    assert_eq!((tx.max_capacity(), rx.max_capacity()), (4, 4));

    tx.quota().set_limit(20);
    assert_eq!((quota.limit(), rx.quota().limit(), rx.quota().used()), (20, 20, 3));

    assert!(!tx.is_closed() && !rx.is_closed());
    rx.close();
    assert!(tx.is_closed() && rx.is_closed());
}

#[test]
fn stats_count_the_channels_own_senders_in_both_waits() {
    let (quota, other, _other_rx) = limited(10, &[]);
    let (tx, mut rx) = holding(2, &quota, &[10]);
    let for_weight = park(tx.send(1));
    let for_slot = park(tx.send(1));
    let _elsewhere = park(other.send(1));
    let stats = tx.stats();
    assert_eq!(stats, rx.stats());
    assert_eq!((stats.len, stats.reserved, stats.senders_parked), (1, 1, 2));

    assert_eq!((rx.try_recv(), for_weight.resume(), for_slot.resume()), (Ok(10), Ok(()), Ok(())));
    let stats = rx.stats();
    assert_eq!((stats.sent, stats.received, stats.reserved), (3, 1, 0));
    assert_eq!((stats.senders_parked, stats.sender_parks), (0, 2));
}
