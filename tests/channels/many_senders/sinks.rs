//! Several senders as `Sink`s.

use super::*;

#[test]
fn one_free_slot_makes_one_of_two_sinks_ready() {
    let (mut first, mut rx) = channel(1);
    let mut second = first.clone();
    now(sink_ready(&mut first)).unwrap();
    let waiting = park(sink_ready(&mut second));
    first.start_send_unpin(1).unwrap();
    assert_eq!(rx.try_recv(), Ok(1));
    resume(waiting).unwrap();

    let waiting = park(sink_ready(&mut first));
    assert!(second.abort_send());
    resume(waiting).unwrap();
}

#[test]
fn cloning_does_not_raise_the_bound() {
    let (tx, mut rx) = channel(1);
    let fed = (0..100).filter(|&n| tx.clone().feed(n).now_or_never().is_some());
    assert_eq!(fed.count(), 1);
    assert_eq!(drain(&mut rx), [0]);
    assert_eq!(tx.capacity(), 1);
}

#[test]
fn closing_a_sink_retires_that_handle_alone() {
    let (mut first, mut rx) = channel(2);
    let mut second = first.clone();
    now(stream::iter([Ok(1)]).forward(&mut first)).unwrap();
    assert!(first.is_closed() && first.clone().is_closed() && !second.is_closed());
    assert_eq!(first.try_send(9), Err(TrySendError::Closed(9)));
    assert_eq!(now(Sender::send(&first, 9)), Err(SendError(9)));
    now(first.closed());
    drop(first);
    assert_eq!(rx.sender_strong_count(), 1);

    second.try_send(2).unwrap();
    now(second.close()).unwrap();
    assert_eq!(now(rx.collect::<Vec<_>>()), [1, 2]);
}

#[test]
fn a_clone_does_not_share_the_slot() {
    let (mut tx, _rx) = channel::<u32>(1);
    now(sink_ready(&mut tx)).unwrap();
    assert!(!tx.clone().abort_send());
    assert!(tx.is_full());
}
