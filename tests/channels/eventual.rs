//! `Fairness::Eventual`: a running sender may overtake, and a parked one still gets its turn.

use super::{
    every::waiting::{RECEIVES, SENDS},
    *,
};

#[test]
fn a_running_sender_takes_a_free_slot_ahead_of_parked_ones() {
    for send in SENDS {
        let (tx, mut rx) = full(3);
        let (first, second) = (park(tx.send(7)), park(tx.send(8)));
        assert_eq!(rx.try_recv_many(&mut Vec::new(), 3), Ok(3));
        assert!(first.is_woken() && !second.is_woken());
        tx.try_send(3).unwrap();
        now(send(&mut tx.clone()));
        resume(first).unwrap();
    }
}

#[test]
fn a_woken_sender_cannot_lose_its_slot() {
    let (tx, mut rx) = full(1);
    let first = park(tx.send(1));
    rx.try_recv().unwrap();
    assert_eq!(tx.try_send(9), Err(TrySendError::Full(9)));
    resume(first).unwrap();
}

#[test]
fn the_only_slot_goes_to_the_line_if_no_sender_on_another_thread_takes_it() {
    let (tx, mut rx) = full(1);
    for n in 0..100 {
        let mut send = task::spawn(tx.send(n + 1));
        thread::scope(|scope| _ = scope.spawn(|| assert_pending!(send.poll())));
        assert_eq!(rx.try_recv(), Ok(n));
        resume(send).unwrap();
    }
}

#[test]
fn parked_senders_wake_one_another_oldest_first() {
    let (tx, mut rx) = full(30);
    let mut line = Vec::from_iter((0..30).map(|n| park(tx.send(n))));
    line.iter_mut().rev().for_each(|send| assert_pending!(send.poll()));
    assert_eq!(rx.try_recv_many(&mut Vec::new(), 30), Ok(30));
    while !line.is_empty() {
        assert!(line[1..].iter().all(|send| !send.is_woken()));
        resume(line.remove(0)).unwrap();
    }
    assert_eq!(drain(&mut rx), Vec::from_iter(0..30));
}

#[test]
fn a_woken_sender_that_is_cancelled_strands_nobody() {
    for (capacity, send) in [1, 3].into_iter().flat_map(|slots| SENDS.map(|send| (slots, send))) {
        let (tx, mut rx) = full(capacity);
        let mut other = tx.clone();
        let first = park(send(&mut other));
        let rest = Vec::from_iter((0..capacity).map(|n| park(tx.send(n))));
        rx.try_recv_many(&mut Vec::new(), 3).unwrap();
        drop(first);
        rest.into_iter().for_each(|send| resume(send).unwrap());
        assert_eq!(drain(&mut rx), Vec::from_iter(0..capacity));
    }
}

#[test]
fn a_receiver_gets_past_woken_senders_that_are_never_polled_again() {
    for receive in RECEIVES {
        let (tx, mut rx) = full(4);
        let _idle = [(); 3].map(|()| park(tx.send(9)));
        let last = park(tx.send(4));
        assert_eq!(rx.try_recv_many(&mut Vec::new(), 4), Ok(4));
        let mut receiving = task::spawn(receive(&mut rx));
        for _ in 0..10 {
            assert_pending!(receiving.poll());
            if !receiving.is_woken() {
                break;
            }
        }
        assert!(!receiving.is_woken(), "the receiver never goes to sleep");
        resume(last).unwrap();
        resume(receiving);
    }
}

#[test]
fn try_recv_on_an_empty_channel_wakes_one_more_sender() {
    let (tx, mut rx) = full(2);
    let (_idle, second) = (park(tx.send(9)), park(tx.send(2)));
    assert_eq!(drain(&mut rx), [0, 1]);
    resume(second).unwrap();
}

#[test]
fn a_blocked_receiver_gets_past_a_woken_sender_that_is_never_polled_again() {
    let (tx, mut rx) = full(2);
    let _idle = park(tx.send(9));
    thread::scope(|scope| {
        scope.spawn(|| tx.blocking_send(2).unwrap());
        wait_until(|| tx.stats().senders_parked == 2);
        assert_eq!(Vec::from_iter(rx.iter().take(3)), [0, 1, 2]);
    });
}

#[test]
fn the_oldest_is_served_at_least_once_in_1024_messages() {
    for (batch, offset) in [(1, 0), (1, 1023), (3, 500), (7, 1020), (16, 1)] {
        let (tx, mut rx) = channel(40);
        for n in 0..offset {
            tx.try_send(n).unwrap();
            rx.try_recv().unwrap();
        }
        // A hot sender keeps the channel full, and no woken sender ever runs.
        let refill = || while tx.try_send(0).is_ok() {};
        refill();
        let line = [(); 5].map(|()| park(tx.send(1)));
        for oldest in &line {
            let mut received = 0;
            while !oldest.is_woken() {
                assert!(received < 1024, "still parked after {received}, in batches of {batch}");
                received += rx.try_recv_many(&mut Vec::new(), batch).unwrap();
                refill();
            }
        }
    }
}

#[test]
fn a_large_reservation_is_not_starved_by_a_hot_sender() {
    let (tx, mut rx) = full(8);
    let (_idle, large) = (park(tx.send(9)), park(tx.reserve_many(6)));
    for _ in 0..1024 + 6 {
        rx.try_recv().unwrap();
        while tx.try_send(0).is_ok() {}
    }
    assert_eq!(resume(large).unwrap().len(), 6);
}

#[test]
fn one_panicking_waker_does_not_strand_the_rest() {
    for is_closed in [false, true] {
        let (tx, mut rx) = full(30);
        let mut first = pin!(tx.send(0));
        assert_pending!(hooks::poll(first.as_mut()));
        let rest = [(); 29].map(|()| park(tx.send(1)));
        hooks::on(Event::Wake, || panic!("in a waker"));
        panic_of(|| if is_closed { rx.close() } else { _ = rx.try_recv_many(&mut Vec::new(), 99) });
        assert_eq!(rx.try_recv().is_ok(), is_closed);
        assert!(rest.into_iter().all(|send| resume(send).is_err() == is_closed));
    }
}
