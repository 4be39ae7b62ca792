//! `recv_batch` beside senders that stand in line.

#![cfg(feature = "tokio")]

use super::{
    recv_batch::{FOREVER, batch, begun},
    *,
};

#[test]
fn no_sender_waits_beside_a_free_slot_while_the_receiver_sleeps() {
    // The receiver waits for its first message, or for the rest.
    for left in [0, 1] {
        let (tx, mut rx) = full(8);
        let line = Vec::from_iter((10..14).map(|n| park(tx.send(n))));
        assert_eq!(rx.try_recv_many(&mut Vec::new(), 8 - left), Ok(8 - left));
        let receive = park(batch(&mut rx, 4 + left, FOREVER));
        assert!(line.iter().all(|send| send.is_woken()));
        line.into_iter().for_each(|send| resume(send).unwrap());
        assert_eq!(resume(receive)[left..], [10, 11, 12, 13]);
    }
}

#[test]
fn slots_that_are_given_to_the_line_fill_the_channel() {
    let (tx, mut rx) = full(3);
    let _line = [park(tx.reserve()), park(tx.reserve())];
    assert_eq!(rx.try_recv_many(&mut Vec::new(), 2), Ok(2));
    assert_eq!(now(batch(&mut rx, 3, FOREVER)), [2]);
}

#[test]
fn an_offer_fills_the_channel_only_once_it_is_taken_up() {
    let (mut tx, mut rx) = full(2);
    let ready = park(sink_ready(&mut tx));
    assert_eq!(rx.try_recv(), Ok(0));
    let receive = park(batch(&mut rx, 3, FOREVER));
    resume(ready).unwrap();
    assert_eq!(resume(receive), [1]);
}

#[test]
fn a_slot_that_passes_from_a_cancelled_offer_to_the_line_fills_the_channel() {
    let (tx, mut rx) = begun(2);
    let permit = tx.try_reserve().unwrap();
    let mut sink = tx.clone();
    drop(park(sink_ready(&mut sink)));
    let _reserve = park(tx.reserve());
    drop(permit);
    let receive = park(batch(&mut rx, 3, FOREVER));
    drop(sink);
    assert_eq!(resume(receive), [0]);
}
