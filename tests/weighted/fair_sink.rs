//! `into_sink().fair()` waits as `send` does.

use super::*;

#[test]
fn light_messages_never_pass_it() {
    let (quota, tx, mut rx) = limited(10, &[4, 4]);
    let mut sink = tx.clone().into_sink().fair();
    let heavy = park(sink.send(9));
    let light = park(tx.send(1));
    assert!((0..1000).all(|_| tx.try_send(1).is_err()));
    assert_eq!((rx.try_recv(), heavy.wakes(), light.wakes()), (Ok(4), 0, 0));
    assert_eq!(rx.try_recv(), Ok(4));
    assert_eq!((heavy.resume(), light.resume(), quota.used()), (Ok(()), Ok(()), 10));
}

#[test]
fn it_keeps_its_slot_while_it_waits_for_weight() {
    let (quota, _other, mut full) = limited(10, &[10]);
    let (tx, mut rx) = holding(1, &quota, &[]);
    let mut sink = tx.clone().into_sink().fair();
    let for_weight = park(sink.send(8));
    let for_slot = park(tx.send(1));
    assert_eq!((full.try_recv(), for_slot.wakes()), (Ok(10), 0));
    assert_eq!((for_weight.resume(), rx.try_recv(), for_slot.resume()), (Ok(()), Ok(8), Ok(())));
}

#[test]
fn a_cancelled_wait_keeps_its_grant_until_it_is_flushed_or_dropped() {
    for is_flushed in [true, false] {
        let (quota, tx, mut rx) = limited(10, &[10]);
        let mut sink = tx.clone().into_sink().fair();
        drop(park(sink.send(8)));
        assert_eq!((rx.try_recv(), tx.try_send(3)), (Ok(10), Err(TrySendError::Full(3))));
        if is_flushed {
            assert_eq!((now(sink.flush()), rx.try_recv()), (Ok(()), Ok(8)));
        }
        drop(sink);
        assert_eq!((quota.used(), rx.len()), (0, 0));
    }
}

#[test]
fn a_close_fails_its_wait_and_the_channel_then_ends() {
    let (quota, _other, _full) = limited(10, &[10]);
    let (tx, mut rx) = holding(1, &quota, &[]);
    let mut sink = tx.into_sink().fair();
    let waiting = park(sink.send(1));
    rx.close();
    assert_eq!((waiting.resume(), now(rx.recv())), (Err(SendError(())), None));
    assert_eq!(quota.used(), 10);
}
