//! The senders' line: fair, and safe to leave.

use super::*;

#[test]
fn a_cancelled_sender_passes_its_slot_to_the_next() {
    for (way, send) in SENDS.into_iter().enumerate() {
        let (tx, mut rx) = full(1);
        let mut other = tx.clone();
        let (first, second) = (park(send(&mut other)), park(tx.send(2)));
        assert_eq!(rx.try_recv(), Ok(0));
        // The first and last ways are a `Sink`, which may vanish, so nobody sleeps behind its offer.
        assert_eq!(second.is_woken(), matches!(way, 0 | 4));
        drop(first);
        drop(other);
        resume(second).unwrap();
        assert_eq!(drain(&mut rx), [2]);
    }
}

#[test]
fn leaving_from_anywhere_keeps_the_rest_in_order() {
    let (tx, mut rx) = full(1);
    let mut line = Vec::from_iter((1..=2560).map(|n| (n, park(tx.send(n)))));
    let mut rng = fastrand::Rng::with_seed(1);
    line.retain(|&(n, _)| n != 1 && n != 2560 && rng.bool());
    rx.try_recv().unwrap();
    for (n, send) in line {
        resume(send).unwrap();
        assert_eq!(rx.try_recv(), Ok(n));
    }
}

#[test]
fn a_large_reservation_is_not_starved_and_hands_on_what_it_gathered() {
    let (tx, mut rx) = full(3);
    let (large, mut small) = (park(tx.reserve_many(3)), park(tx.send(3)));
    for _ in 0..3 {
        assert!(!large.is_woken());
        rx.try_recv().unwrap();
        assert!(tx.try_send(9).is_err() && small.poll().is_pending());
    }
    resume(large).unwrap().for_each(|permit| permit.send(0));

    drop(small);
    let (large, line) = (park(tx.reserve_many(3)), [4, 5].map(|n| park(tx.send(n))));
    assert_eq!(rx.try_recv_many(&mut Vec::new(), 2), Ok(2));
    drop(large);
    assert_eq!(line.map(resume), [Ok(()); 2]);
}

#[test]
fn a_held_permit_delays_nobody_and_a_released_one_wakes_the_next() {
    let (tx, mut rx) = channel(2);
    let permit = tx.try_reserve().unwrap();
    for n in 0..5 {
        tx.try_send(n).unwrap();
        assert_eq!(rx.try_recv(), Ok(n));
    }
    tx.try_send(5).unwrap();
    let send = park(tx.send(6));
    drop(permit);
    resume(send).unwrap();
}

#[test]
fn a_close_wakes_every_sender_with_its_own_value() {
    for is_dropped in [true, false] {
        let (tx, mut rx) = full(1);
        let line = [1, 2, 3].map(|n| park(tx.send(n)));
        let watchers = [(); 20].map(|()| park(tx.closed()));
        if is_dropped {
            drop(rx)
        } else {
            rx.close()
        }
        assert_eq!(line.map(resume), [1, 2, 3].map(|n| Err(SendError(n))));
        watchers.into_iter().for_each(resume);
    }
}

#[test]
fn cancelling_a_half_served_reservation_ends_a_closed_channel() {
    let (tx, mut rx) = channel(2);
    tx.try_send(0).unwrap();
    let reserve = park(tx.reserve_many(2));
    rx.close();
    assert_eq!(rx.try_recv(), Ok(0));
    let receive = park(rx.recv());
    drop(reserve);
    assert_eq!(resume(receive), None);
}

#[test]
fn a_senders_waker_may_release_a_permit_or_cancel_its_neighbour() {
    for event in [Event::Wake, Event::Drop] {
        let (tx, mut rx) = channel(2);
        let permit = tx.clone().try_reserve_owned().unwrap();
        tx.try_send(0).unwrap();
        let mut first = Box::pin(tx.send(1));
        assert_pending!(hooks::poll(first.as_mut()));
        let (neighbour, last) = (park(tx.clone().reserve_owned()), park(tx.send(2)));
        hooks::on(event, || drop((permit, neighbour)));
        match event {
            Event::Wake => _ = rx.try_recv(),
            _ => drop(first),
        }
        assert!(hooks::has_run());
        resume(last).unwrap();
    }
}

#[test]
fn a_destructor_may_spend_a_permit_while_the_channel_is_emptied() {
    let ledger = Ledger::default();
    let (tx, rx) = channel(2);
    let (permit, inner) = (tx.clone().try_reserve_owned().unwrap(), ledger.message(1));
    let late = OnDrop::new(|| drop(inner));
    tx.try_send(OnDrop::new(|| drop(permit.send(late)))).unwrap();
    drop(rx);
    assert_eq!(ledger.dropped(), [1]);
}

#[test]
fn emptying_a_channel_of_messages_that_hold_its_permits_does_not_recurse() {
    const COUNT: usize = 50_000;
    for is_spent in [true, false] {
        let (tx, rx) = channel(2 * COUNT);
        for _ in 0..COUNT {
            let permit = Some(tx.clone().try_reserve_owned().unwrap());
            let finish = move || drop(permit.filter(|_| is_spent).map(|permit| permit.send(None)));
            tx.try_send(Some(OnDrop::new(finish))).unwrap();
        }
        drop(rx);
        assert_eq!((tx.strong_count(), tx.capacity()), (1, 2 * COUNT));
    }
}

#[test]
fn try_recv_is_not_empty_after_a_completed_send_whatever_other_senders_do() {
    let (tx, mut rx) = channel(8);
    thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| while tx.blocking_send(()).is_ok() {});
        }
        for _ in 0..5000 {
            // `Full` means messages too, unless the slots are on their way to parked senders.
            match tx.try_send(()) {
                Ok(()) => assert_eq!(rx.try_recv(), Ok(())),
                Err(_) => rx.blocking_recv().unwrap(),
            }
        }
        drop(rx);
    });
}

#[cfg(feature = "tokio")]
#[tokio::test]
async fn a_sender_that_is_out_of_budget_keeps_its_place() {
    let (tx, mut rx) = full(1);
    let (mut early, mut late) = (pin!(tx.send(1)), pin!(tx.send(2)));
    assert_pending!(futures::poll!(early.as_mut()));
    // Use up the budget, then poll one send that is in line and one that is not yet.
    while futures::poll!(pin!(tx.reserve_many(0))).is_ready() {}
    assert_pending!(futures::poll!(late.as_mut()));
    assert_pending!(futures::poll!(early.as_mut()));
    assert_eq!(rx.try_recv(), Ok(0));
    assert_pending!(futures::poll!(early.as_mut()));
    tokio::task::yield_now().await;

    let receive = async { [rx.recv().await, rx.recv().await, rx.recv().await] };
    assert_eq!(tokio::join!(tx.send(3), late, early, receive).3, [1, 2, 3].map(Some));
}

#[test]
fn a_permit_that_goes_before_a_half_served_reservation_wakes_no_receiver() {
    let (tx, mut rx) = channel::<u32>(2);
    let permit = tx.try_reserve().unwrap();
    let reserve = park(tx.reserve_many(2));
    rx.close();
    let receive = park(rx.recv());
    drop(permit);
    assert!(!receive.is_woken());
    assert!(resume(reserve).is_err());
    assert_eq!(resume(receive), None);
}
