//! `Fairness::Strict`: slots go to senders in the order they arrived, as soon as they are free.

use super::{every::waiting::SENDS, *};

#[test]
fn two_receives_wake_two_senders_even_if_the_first_is_never_polled() {
    let (tx, mut rx) = full(2);
    let (first, second) = (park(tx.send(2)), park(tx.send(3)));
    assert_eq!(drain(&mut rx), [0, 1]);
    assert!(first.is_woken());
    resume(second).unwrap();
    assert_eq!(drain(&mut rx), [3]);
}

#[test]
fn slots_go_out_in_arrival_order_and_never_to_a_newcomer() {
    let (tx, mut rx) = full(1);
    let mut line = Vec::from_iter((1..30).map(|n| park(tx.send(n))));
    // Polling again, in any order, changes nobody's place.
    line.iter_mut().rev().for_each(|send| assert_pending!(send.poll()));
    for n in 0..29 {
        assert_eq!(rx.try_recv(), Ok(n));
        assert_eq!(tx.try_send(99), Err(TrySendError::Full(99)));
        assert!(tx.try_reserve().is_err() && tx.try_send_many(&mut vec![99]).is_err());
        SENDS.iter().for_each(|send| drop(park(send(&mut tx.clone()))));
        assert!(line[1..].iter().all(|send| !send.is_woken()));
        resume(line.remove(0)).unwrap();
    }
}

#[test]
fn a_batch_receive_serves_as_many_senders_as_it_frees_slots() {
    let (tx, mut rx) = full(50);
    let line = Vec::from_iter((0..60).map(|n| park(tx.send(n))));
    assert_eq!(rx.try_recv_many(&mut Vec::new(), 41), Ok(41));
    assert!(line.iter().enumerate().all(|(place, send)| send.is_woken() == (place < 41)));
    assert_eq!(rx.stats().senders_parked, 19);
}

#[test]
fn one_panicking_waker_does_not_strand_the_rest() {
    let unblocks: [fn(&mut Receiver<u32>); 2] =
        [|rx| _ = rx.try_recv_many(&mut Vec::new(), 99), |rx| Receiver::close(rx)];
    for unblock in unblocks {
        let (tx, mut rx) = full(30);
        let mut first = pin!(tx.send(0));
        assert_pending!(hooks::poll(first.as_mut()));
        let rest = [(); 29].map(|()| park(tx.send(1)));
        hooks::on(Event::Wake, || panic!("in a waker"));
        panic_of(|| unblock(&mut rx));
        assert!(rest.iter().all(|send| send.is_woken()));
    }
}
