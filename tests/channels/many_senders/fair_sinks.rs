//! `into_sink().fair()` waits as `send` does.

use super::*;

#[test]
fn it_keeps_its_slot_from_every_rival_however_late_it_is_polled() {
    let (mut tx, mut rx) = full(1);
    let mut sink = tx.clone().into_sink().fair();
    let waiting = park(sink.send(1));
    rx.try_recv().unwrap();
    for send in SENDS.into_iter().cycle().take(200) {
        assert_eq!(tx.try_send(9), Err(TrySendError::Full(9)));
        drop(park(send(&mut tx)));
    }
    resume(waiting).unwrap();
    assert_eq!(drain(&mut rx), [1]);
}

#[test]
fn it_gets_half_beside_a_sender_that_is_polled_far_more_often() {
    let (tx, mut rx) = full(1);
    let mut sink = park(stream::repeat(Ok(1)).forward(tx.clone().into_sink().fair()));
    let mut rival = park(async { while tx.send(2).await.is_ok() {} });
    rx.try_recv().unwrap();
    let mut shares = [0; 3];
    for _ in 0..1000 {
        (0..50).for_each(|_| assert_pending!(rival.poll()));
        if sink.is_woken() {
            assert_pending!(sink.poll());
        }
        shares[rx.try_recv().unwrap() as usize] += 1;
    }
    assert_eq!(shares, [0, 500, 500]);
}

#[test]
fn a_crowd_goes_in_order_with_one_wake_for_each_message() {
    let (tx, mut rx) = full(1);
    let mut sinks = Vec::from_iter((0..1000).map(|_| tx.clone().into_sink().fair()));
    let mut sends = Vec::from_iter(sinks.iter_mut().zip(1..).map(|(sink, n)| park(sink.send(n))));
    for expected in 0..1000 {
        assert_eq!(rx.try_recv(), Ok(expected));
        resume(sends.remove(0)).unwrap();
        assert!(sends.iter().all(|send| !send.is_woken()));
    }
}

#[test]
fn a_cancelled_wait_keeps_its_place_until_it_is_flushed_or_dropped() {
    for is_flushed in [true, false] {
        let (tx, mut rx) = full(1);
        let mut sink = tx.clone().into_sink().fair();
        drop(park(sink.send(1)));
        let behind = park(tx.send(2));
        rx.try_recv().unwrap();
        assert!(!behind.is_woken());
        if is_flushed {
            now(sink.flush()).unwrap();
            assert_eq!(rx.try_recv(), Ok(1));
        } else {
            drop(sink);
        }
        resume(behind).unwrap();
    }
}

#[test]
fn a_sink_that_is_made_fair_while_it_waits_keeps_its_message() {
    let (tx, mut rx) = full(1);
    let mut sink = tx.clone().into_sink();
    drop(park(sink.send(1)));
    let mut sink = sink.fair();
    let flush = park(sink.flush());
    rx.try_recv().unwrap();
    assert_eq!(tx.try_send(9), Err(TrySendError::Full(9)));
    resume(flush).unwrap();
    assert_eq!(drain(&mut rx), [1]);
}

#[test]
fn a_close_fails_its_wait_and_the_channel_then_ends() {
    let (tx, mut rx) = full(1);
    let mut sink = tx.into_sink().fair();
    let waiting = park(sink.send(1));
    rx.try_recv().unwrap();
    rx.close();
    assert_eq!(resume(waiting), Err(SendError(())));
    assert_eq!(now(rx.recv()), None);
}
