//! A receiver as an iterator, and the bounds that it gives as a `Stream`.

use futures::Stream;

use super::*;

#[test]
fn size_hint_has_an_upper_bound_once_no_sender_is_left() {
    let (tx, mut rx) = full(3);
    assert_eq!(rx.size_hint(), (3, None));
    drop(tx);
    for left in (0..=3).rev() {
        assert_eq!(rx.size_hint(), (left, Some(left)));
        now(rx.next());
    }
}

#[test]
fn size_hint_allows_for_permits_that_may_still_send() {
    let (mut tx, mut rx) = channel(4);
    let mut permits = tx.try_reserve_many(3).unwrap();
    rx.close();
    assert_eq!(rx.size_hint(), (0, Some(3)));
    permits.next().unwrap().send(1);
    assert_eq!(rx.size_hint(), (1, Some(3)));
    drop(permits);
    assert_eq!(rx.size_hint(), (1, Some(1)));
}

#[test]
fn try_iter_takes_only_what_is_asked_for_and_never_waits() {
    let (mut tx, mut rx) = full(3);
    assert_eq!(Vec::from_iter(rx.try_iter().take(2)), [0, 1]);
    let mut messages = rx.try_iter();
    assert_eq!([messages.next(), messages.next()], [Some(2), None]);
    tx.try_send(3).unwrap();
    drop(tx);
    assert_eq!(Vec::from_iter(messages), [3]);
}

#[test]
fn iter_waits_for_each_message_and_stops_at_the_end() {
    let (mut tx, mut rx) = channel(2);
    let receiver = thread::spawn(move || (Vec::from_iter(rx.iter()), rx.iter().next()));
    wait_until(|| tx.stats().receivers_parked == 1);
    (0..100).for_each(|n| tx.blocking_send(n).unwrap());
    drop(tx);
    assert_eq!(receiver.join().unwrap(), (Vec::from_iter(0..100), None));
}
