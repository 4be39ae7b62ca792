//! Waiting until what was sent has left the channel.

use super::{waiting::RECEIVES, *};

#[test]
fn with_nothing_queued_it_is_ready_even_after_the_receiver_has_gone() {
    let (tx, mut rx) = full(2);
    drain(&mut rx);
    assert_eq!(now(tx.drained()), Ok(()));
    drop(rx);
    assert_eq!(now(tx.drained()), Ok(()));
}

#[test]
fn it_is_woken_by_the_last_message_and_not_before() {
    for capacity in [1, 3, 3000] {
        let (tx, mut rx) = full(capacity);
        let waiters = [(); 3].map(|()| park(tx.drained()));
        for _ in 0..capacity {
            assert!(waiters.iter().all(|waiter| !waiter.is_woken()));
            rx.try_recv().unwrap();
        }
        assert_eq!(waiters.map(resume), [Ok(()); 3]);
    }
}

#[test]
fn any_receive_wakes_it() {
    for receive in RECEIVES {
        let (tx, mut rx) = full(1);
        let waiter = park(tx.drained());
        now(receive(&mut rx));
        assert_eq!(resume(waiter), Ok(()));
    }
}

#[test]
fn it_waits_only_for_what_was_sent_before_the_call() {
    let (tx, mut rx) = channel(4);
    let mut senders = tx.up_to(2);
    let [tx, other] = &mut senders[..] else { return };
    other.try_send(1).unwrap();
    let early = tx.drained();
    other.try_send(2).unwrap();
    let (early, mut late) = (park(early), park(tx.drained()));
    other.try_send(3).unwrap();
    let _permit = other.try_reserve().unwrap();
    rx.try_recv().unwrap();
    assert_eq!(resume(early), Ok(()));
    assert_pending!(late.poll());
    rx.try_recv().unwrap();
    assert_eq!(resume(late), Ok(()));
}

#[test]
fn it_outlasts_a_close_and_fails_if_the_last_receiver_goes_first() {
    for left in [0, 1] {
        let (tx, mut rx) = full(2);
        let mut waiter = park(tx.drained());
        rx.close();
        assert_pending!(waiter.poll());
        rx.try_recv_many(&mut Vec::new(), 2 - left).unwrap();
        drop(rx);
        let expected = if left == 0 { Ok(()) } else { Err(SendError(())) };
        assert_eq!([resume(waiter), now(tx.drained())], [expected; 2]);
    }
}

#[test]
fn a_cancelled_wait_disturbs_neither_another_nor_the_channel() {
    for is_woken_first in [false, true] {
        let (mut tx, mut rx) = full(1);
        let (first, second) = (park(tx.drained()), park(tx.drained()));
        let first = is_woken_first.then_some(first);
        rx.try_recv().unwrap();
        drop(first);
        assert_eq!(resume(second), Ok(()));
        assert_whole(&mut tx, &mut rx);
    }
}

#[test]
fn an_evicted_message_has_left() {
    let Some(force_send) = Sender::FORCE_SEND else { return };
    let (tx, _rx) = full(1);
    let waiter = park(tx.drained());
    assert_eq!(force_send(&tx, 1), Ok(Some(0)));
    assert_eq!(resume(waiter), Ok(()));
}

#[test]
fn no_wake_is_lost_in_a_race() {
    let (mut tx, mut rx) = channel(2);
    let receiver = thread::spawn(move || rx.iter().count());
    for n in 0..500 {
        tx.try_send(n).unwrap();
        block_on(tx.drained()).unwrap();
        assert!(tx.is_empty());
    }
    drop(tx);
    assert_eq!(receiver.join().unwrap(), 500);
}

#[test]
fn a_waker_may_finish_and_drop_its_wait_inside_wake() {
    let (tx, mut rx) = full(1);
    let mut waiter = Box::pin(async move { tx.drained().await });
    assert_pending!(hooks::poll(waiter.as_mut()));
    hooks::on(Event::Wake, move || assert_eq!(hooks::poll(waiter.as_mut()), Poll::Ready(Ok(()))));
    assert_eq!(rx.try_recv(), Ok(0));
    assert!(hooks::has_run() && rx.is_closed());
}

#[test]
fn a_panicking_waker_strands_no_other_waiter() {
    let (tx, mut rx) = full(1);
    let (before, mut panicking) = (park(tx.drained()), pin!(tx.drained()));
    assert_pending!(hooks::poll(panicking.as_mut()));
    let after = park(tx.drained());
    hooks::on(Event::Wake, || panic!("in a waker"));
    assert_eq!(panic_of(|| rx.try_recv()), "in a waker");
    assert_eq!([resume(before), resume(after), now(panicking)], [Ok(()); 3]);
}
