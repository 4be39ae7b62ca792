//! What a `Sink` leaves behind when it comes to rest, cancelled or flushed: nothing.

use super::{waiting::SENDS, *};

#[test]
fn a_flush_gives_back_the_slot() {
    let (mut tx, mut rx) = channel(1);
    now(sink_ready(&mut tx)).unwrap();
    assert_eq!(tx.capacity(), 0);
    now(tx.flush()).unwrap();
    assert_eq!(tx.capacity(), 1);
    assert_whole(&mut tx, &mut rx);
}

#[test]
fn a_flush_lets_a_closed_channel_end() {
    let (mut tx, mut rx) = channel::<u32>(1);
    now(sink_ready(&mut tx)).unwrap();
    rx.close();
    let receive = park(rx.recv());
    now(tx.flush()).unwrap();
    assert_eq!(resume(receive), None);
}

#[test]
fn a_cancelled_wait_does_not_keep_a_closed_channel_from_ending() {
    for taken_before_the_close in 0..=2 {
        let (mut tx, mut rx) = full(2);
        drop(park(SinkExt::send(&mut tx, 9)));
        assert_eq!(rx.try_iter().take(taken_before_the_close).count(), taken_before_the_close);
        rx.close();
        assert_eq!(now(rx.count()), 2 - taken_before_the_close);
    }
}

#[test]
fn a_cancelled_wait_does_not_hold_up_its_own_handle() {
    for send in SENDS {
        let (mut tx, mut rx) = full(1);
        drop(park(SinkExt::send(&mut tx, 9)));
        rx.try_recv().unwrap();
        assert_eq!(tx.capacity(), 1);
        now(send(&mut tx));
        assert_whole(&mut tx, &mut rx);
    }
}
