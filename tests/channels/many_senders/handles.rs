//! Cloned and weak senders.

use super::*;
use crate::probe::{NotSend, OnlySend, THREAD_BOUND, THREAD_SAFE, traits_of};

#[test]
fn only_strong_senders_keep_the_channel_open() {
    let (tx, mut rx) = channel::<u32>(1);
    let weak = tx.downgrade();
    let (other, revived) = (weak.clone(), weak.upgrade().unwrap());
    assert!(revived.same_channel(&tx) && !revived.same_channel(&channel(1).0));
    assert_eq!([tx.strong_count(), weak.strong_count(), rx.sender_strong_count()], [2; 3]);
    assert_eq!([tx.weak_count(), weak.weak_count(), rx.sender_weak_count()], [2; 3]);

    let receive = park(rx.recv());
    drop((tx, other));
    assert!(!receive.is_woken());
    drop(revived);
    assert_eq!(resume(receive), None);
    assert!(weak.upgrade().is_none());
    assert_eq!((weak.strong_count(), weak.weak_count()), (0, 1));
}

#[test]
fn a_message_that_holds_a_sender_makes_no_cycle() {
    struct Request(#[expect(dead_code)] Sender<Request>);
    let (tx, rx) = channel(1);
    let weak = tx.downgrade();
    tx.try_send(Request(tx.clone())).unwrap();
    drop((tx, rx));
    assert_eq!(weak.strong_count(), 0);
}

#[test]
fn a_weak_sender_crosses_threads_exactly_when_the_payload_is_send() {
    assert_eq!(traits_of!(None::<flavor::WeakSender<OnlySend>>), THREAD_SAFE);
    assert_eq!(traits_of!(None::<flavor::WeakSender<NotSend>>), THREAD_BOUND);
}
