//! A permit is a count, and outlives a close.

use super::*;

#[test]
fn messages_and_permits_together_reach_the_capacity_and_no_more() {
    for capacity in [1, 3, 1000] {
        let (mut tx, mut rx) = channel(capacity);
        let queued = capacity / 3;
        (0..queued).for_each(|n| tx.try_send(n).unwrap());
        assert_eq!(tx.try_reserve_many(capacity - queued + 1).unwrap_err(), TrySendError::Full(()));
        let permits = tx.try_reserve_many(capacity - queued).unwrap();
        assert_eq!((rx.len(), rx.capacity(), rx.is_full()), (queued, 0, true));
        permits.zip(queued..).for_each(|(permit, n)| permit.send(n));
        assert_eq!(tx.try_reserve().unwrap_err(), TrySendError::Full(()));
        assert_eq!(drain(&mut rx), Vec::from_iter(0..capacity));
    }
}

#[test]
fn messages_arrive_in_the_order_that_permits_are_spent() {
    let (mut tx, mut rx) = channel(4);
    let mut permits = now(tx.reserve_many(4)).unwrap();
    let [first, second, third] = [(); 3].map(|()| permits.next().unwrap());
    assert_eq!(permits.len(), 1);
    third.send(3);
    assert_eq!(drain(&mut rx), [3]);
    drop((second, permits));
    assert_eq!(rx.capacity(), 3);
    first.send(1);
    assert_eq!(drain(&mut rx), [1]);
    assert_whole(&mut tx, &mut rx);
}

#[test]
fn reserving_none_or_too_many_never_waits() {
    let (mut tx, _rx) = full(2);
    assert_eq!(now(tx.reserve_many(0)).unwrap().count(), 0);
    assert_eq!(tx.try_reserve_many(0).unwrap().count(), 0);
    for too_many in [3, 1 << 31, usize::MAX] {
        assert_eq!(now(tx.reserve_many(too_many)).unwrap_err(), SendError(()));
        assert_eq!(tx.try_reserve_many(too_many).unwrap_err(), TrySendError::Full(()));
    }
}

#[test]
fn reserve_many_waits_for_all_its_slots() {
    let (mut tx, mut rx) = full(3);
    let mut reserve = park(tx.reserve_many(2));
    rx.try_recv().unwrap();
    assert_pending!(reserve.poll());
    rx.try_recv().unwrap();
    assert_eq!(resume(reserve).unwrap().len(), 2);
    assert_whole(&mut tx, &mut rx);
}

#[test]
fn an_owned_permit_hands_the_sender_back() {
    let (tx, mut rx) = channel(1);
    let tx = tx.try_reserve_owned().unwrap().release();
    let tx = now(tx.reserve_owned()).unwrap().send(1);
    let Err(TrySendError::Full(tx)) = tx.try_reserve_owned() else { panic!("not full") };
    let reserve = park(tx.reserve_owned());
    assert_eq!(rx.try_recv(), Ok(1));
    let permit = resume(reserve).unwrap();
    let receive = park(rx.recv());
    drop(permit);
    assert_eq!(resume(receive), None);
}

#[test]
fn a_closed_channel_is_empty_until_its_permit_is_spent() {
    let (mut tx, mut rx) = channel(1);
    let permit = tx.try_reserve().unwrap();
    rx.close();
    assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    assert_eq!(rx.try_recv_many(&mut Vec::new(), 1), Err(TryRecvError::Empty));
    let receive = park(rx.recv());
    permit.send(1);
    assert_eq!(resume(receive), Some(1));
    assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
    assert_eq!(rx.try_recv_many(&mut Vec::new(), 1), Err(TryRecvError::Disconnected));
}

#[test]
fn giving_up_the_last_permit_by_any_route_ends_a_closed_channel() {
    #[track_caller]
    fn assert_ends<R>(mut rx: Receiver<u32>, give_up: impl FnOnce() -> R) {
        rx.close();
        let receive = park(rx.recv());
        let _kept = give_up();
        assert_eq!(resume(receive), None);
    }

    let (mut tx, rx) = channel(2);
    let permit = tx.try_reserve().unwrap();
    assert_ends(rx, || drop(permit));

    let (mut tx, rx) = channel(2);
    let permits = tx.try_reserve_many(2).unwrap();
    assert_ends(rx, || drop(permits));

    let (tx, rx) = channel(2);
    let permit = tx.try_reserve_owned().unwrap();
    assert_ends(rx, || permit.release());

    let sink_routes: [fn(&mut Sender<u32>); 2] =
        [|tx| assert!(tx.abort_send()), |tx| now(tx.close()).unwrap()];
    for give_up in sink_routes {
        let (mut tx, rx) = channel(2);
        now(sink_ready(&mut tx)).unwrap();
        assert_ends(rx, || give_up(&mut tx));
    }
}

#[test]
fn a_message_sent_by_permit_to_no_receiver_is_dropped_at_once() {
    let ledger = Ledger::default();
    let (mut tx, rx) = channel(2);
    let mut permits = tx.try_reserve_many(2).unwrap();
    drop(rx);
    permits.next().unwrap().send(ledger.message(1));
    assert_eq!(ledger.dropped(), [1]);
}
