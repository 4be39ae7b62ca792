//! A sender as a `Sink`.

use super::*;

#[test]
fn a_send_into_the_last_slot_completes_before_any_receive() {
    let (mut tx, mut rx) = channel(1);
    now(SinkExt::send(&mut tx, 1)).unwrap();
    assert_eq!(drain(&mut rx), [1]);
}

#[test]
fn poll_ready_holds_one_slot_however_often_it_is_called() {
    let (mut tx, mut rx) = channel(2);
    assert!(!tx.abort_send());
    (0..3).for_each(|_| now(sink_ready(&mut tx)).unwrap());
    assert_eq!(tx.capacity(), 1);
    tx.try_send(1).unwrap();
    assert_eq!(tx.try_send(2), Err(TrySendError::Full(2)));
    tx.start_send_unpin(3).unwrap();
    assert!(!tx.abort_send());
    assert_eq!(drain(&mut rx), [1, 3]);
}

#[test]
fn abort_send_gives_back_a_slot_or_a_place() {
    let (mut tx, mut rx) = full(1);
    drop(park(sink_ready(&mut tx)));
    assert!(tx.abort_send());
    drop(park(sink_ready(&mut tx)));
    rx.try_recv().unwrap();
    assert!(tx.abort_send());
    now(sink_ready(&mut tx)).unwrap();
    assert!(tx.abort_send() && !tx.abort_send());
    assert_whole(&mut tx, &mut rx);
}

#[test]
fn a_handle_never_waits_on_its_own_slot() {
    for send in waiting::SENDS {
        let (mut tx, mut rx) = channel(1);
        now(sink_ready(&mut tx)).unwrap();
        now(send(&mut tx));
        assert_whole(&mut tx, &mut rx);
    }
    let (mut tx, mut rx) = channel(2);
    now(sink_ready(&mut tx)).unwrap();
    assert_eq!(now(tx.reserve_many(2)).unwrap().len(), 2);
    now(sink_ready(&mut tx)).unwrap();
    tx.blocking_send(1).unwrap();
    tx.blocking_send(2).unwrap();
    assert_eq!(drain(&mut rx), [1, 2]);
}

#[test]
fn a_handle_never_waits_behind_its_own_place_in_line() {
    for send in waiting::SENDS {
        let (mut tx, mut rx) = full(1);
        drop(park(sink_ready(&mut tx)));
        let parked = park(send(&mut tx));
        rx.try_recv().unwrap();
        resume(parked);
        assert_whole(&mut tx, &mut rx);
    }
}

#[test]
fn a_slot_taken_before_a_close_still_delivers() {
    let (mut tx, mut rx) = channel(1);
    now(sink_ready(&mut tx)).unwrap();
    rx.close();
    tx.start_send_unpin(1).unwrap();
    assert_eq!(now(rx.collect::<Vec<_>>()), [1]);
}

#[test]
fn start_send_without_a_slot_panics_and_harms_nothing() {
    let (mut tx, mut rx) = full(1);
    assert!(panic_of(|| tx.start_send_unpin(1)).contains("poll_ready"));
    assert_whole(&mut tx, &mut rx);
}

#[test]
fn forward_delivers_everything_and_then_the_end() {
    let (mut tx, rx) = channel(3);
    let forward = stream::iter(0..100).map(Ok).forward(&mut tx);
    let (sent, received) = block_on(futures::future::join(forward, rx.collect::<Vec<_>>()));
    assert_eq!((sent, received), (Ok(()), Vec::from_iter(0..100)));
    assert_eq!(now(tx.close()), Ok(()), "closing again is harmless");
}
