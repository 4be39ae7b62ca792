//! `into_sink`. To cancel its wait is to drop the future and keep the `Sink`.

use std::sync::{
    Arc, Mutex, Weak,
    atomic::{AtomicUsize, Ordering::SeqCst},
};

use ringlane::weighted::IntoSink;

use super::*;

const CLOSED: Result<(), SendError<()>> = Err(SendError(()));

/// A `Sink` whose wait to send `weight` was cancelled.
fn cancelled(tx: &Sender<usize>, weight: usize) -> IntoSink<usize> {
    let mut sink = tx.clone().into_sink();
    drop(park(sink.send(weight)));
    sink
}

#[test]
fn a_message_is_held_outside_the_quota_until_it_fits() {
    let (quota, tx, mut rx) = limited(10, &[]);
    let mut sink = tx.into_sink();
    assert_eq!((now(sink.feed(6)), now(sink.feed(7)), quota.used()), (Ok(()), Ok(()), 6));
    assert!(support::panic_of(|| sink.start_send_unpin(1)).contains("`poll_ready`"));
    let close = park(sink.close());
    assert_eq!((rx.try_recv(), close.resume()), (Ok(6), Ok(())));
    assert_eq!((now(rx.recv()), now(rx.recv()), now(sink.send(1))), (Some(7), None, CLOSED));
}

#[test]
fn it_has_its_turn_in_arrival_order() {
    let (_, tx, mut rx) = limited(5, &[5]);
    let mut sink = tx.clone().into_sink();
    let (first, second, mut third) = (park(tx.send(3)), park(sink.send(4)), park(tx.send(5)));
    assert_eq!((rx.try_recv(), first.resume()), (Ok(5), Ok(())));
    assert_eq!((rx.try_recv(), second.resume(), third.settle()), (Ok(3), Ok(()), Poll::Pending));
    assert_eq!((rx.try_recv(), third.resume()), (Ok(4), Ok(())));
}

#[test]
fn a_cancelled_wait_that_does_not_fit_blocks_nobody() {
    let quota = Quota::new(10);
    let (tx, _rx) = holding(3, &quota, &[5]);
    let _first = cancelled(&tx, 10);
    assert_eq!(tx.try_send(1), Ok(()));
    let _second = cancelled(&tx, 10);
    assert_eq!((now(tx.send(4)), quota.used()), (Ok(()), 10));
}

#[test]
fn a_cancelled_wait_blocks_nobody_who_is_asleep_behind_it() {
    // One of these comes to fit, and is made an offer.
    for weight in [0, 6, 10] {
        let (quota, tx, mut rx) = limited(10, &[6, 4]);
        quota.set_limit(9);
        // A message that weighs nothing waits only behind another.
        let ahead = (weight == 0).then(|| park(tx.send(10)));
        let (_sink, mut waiter) = (cancelled(&tx, weight), park(tx.send(5)));
        drop(ahead);
        quota.set_limit(10);
        assert_eq!((rx.try_recv(), waiter.settle()), (Ok(6), Poll::Ready(Ok(()))));
        assert_eq!(quota.used(), 9);
    }
}

#[test]
fn try_send_takes_an_offer_that_was_left() {
    let (quota, tx, mut rx) = limited(10, &[10]);
    let mut sink = cancelled(&tx, 10);
    assert_eq!((rx.try_recv(), tx.try_send(3), quota.used()), (Ok(10), Ok(()), 3));
    let flush = park(sink.flush());
    assert_eq!((rx.try_recv(), flush.resume(), rx.try_recv()), (Ok(3), Ok(()), Ok(10)));
}

#[test]
fn a_wait_that_is_cancelled_after_it_was_passed_blocks_nobody() {
    let (quota, tx, _rx) = limited(10, &[5]);
    let mut sink = tx.clone().into_sink();
    let mut heavy = park(sink.send(10));
    assert_eq!((tx.try_send(1), heavy.settle()), (Ok(()), Poll::Pending));
    drop(heavy);
    let mut light = Task::new(tx.send(2));
    assert!(light.poll().is_ready() || light.settle().is_ready());
    assert_eq!(quota.used(), 8);
}

#[test]
fn a_cancelled_wait_for_a_slot_blocks_nobody() {
    let quota = Quota::new(10);
    let (tx, mut rx) = holding(1, &quota, &[1]);
    let (_sink, mut waiter) = (cancelled(&tx, 9), park(tx.send(10)));
    assert_eq!((quota.used(), rx.try_recv(), waiter.settle()), (1, Ok(1), Poll::Ready(Ok(()))));
}

#[test]
fn weight_is_given_back_if_the_slots_have_gone_meanwhile() {
    let (quota, _tx, mut full) = limited(10, &[5]);
    let (tx, mut rx) = holding(1, &quota, &[]);
    let mut sink = tx.clone().into_sink();
    let mut send = park(sink.send(8));
    assert_eq!((full.try_recv(), tx.try_send(1)), (Ok(5), Ok(())));
    assert_eq!((send.settle(), quota.used()), (Poll::Pending, 1));
    assert_eq!((rx.try_recv(), send.resume(), quota.used()), (Ok(1), Ok(()), 8));
}

#[test]
fn a_close_reaches_a_live_wait_and_a_cancelled_one_does_not_delay_the_end() {
    let (quota, _tx, _full) = limited(10, &[10]);
    let (tx, mut rx) = holding(1, &quota, &[]);
    let (mut idle, mut sink) = (cancelled(&tx, 1), tx.into_sink());
    let live = park(sink.send(1));
    rx.close();
    assert_eq!((now(rx.recv()), live.resume(), now(idle.flush())), (None, CLOSED, CLOSED));
    assert_eq!(quota.used(), 10);
}

#[test]
fn dropping_it_gives_back_its_offer() {
    let (quota, tx, mut rx) = limited(10, &[10]);
    let sink = cancelled(&tx, 8);
    assert_eq!((rx.try_recv(), quota.used()), (Ok(10), 8));
    drop(sink);
    assert_eq!((quota.used(), rx.len()), (0, 0));
}

#[test]
fn sinks_that_do_not_fit_let_each_other_sleep() {
    let (_, tx, mut rx) = limited(10, &[2, 2, 2]);
    let mut sinks = [(); 3].map(|()| tx.clone().into_sink());
    let mut sends = sinks.each_mut().map(|sink| park(sink.send(10)));
    assert_eq!((tx.try_send(1), rx.try_recv()), (Ok(()), Ok(2)));
    assert!(sends.iter_mut().all(|send| send.settle().is_pending()));
    assert_eq!(sends.each_ref().map(Task::wakes), [0; 3]);
}

#[test]
fn only_more_room_renews_the_patience_of_a_cancelled_wait() {
    let (quota, tx, _rx) = limited(10, &[5]);
    let mut sink = tx.clone().into_sink();
    let mut heavy = park(sink.send(10));
    assert_eq!((tx.try_send(1), heavy.settle()), (Ok(()), Poll::Pending));
    drop(heavy);
    let attempt = || {
        quota.set_limit(10);
        Task::new(tx.send(2)).poll()
    };
    assert!((0..=128).any(|_| attempt().is_ready()));
}

#[test]
fn a_push_ends_although_the_sink_comes_straight_back() {
    fn flush(sink: Weak<Mutex<IntoSink<usize>>>, polls: Arc<AtomicUsize>) {
        let Some(strong) = sink.upgrade() else { return };
        assert!(polls.fetch_add(1, SeqCst) < 1000, "the push never ends");
        let waker = task::calling(move || flush(sink.clone(), polls.clone()));
        assert!(Task::new(strong.lock().unwrap().flush()).poll_with(&waker).is_pending());
    }

    let (quota, tx, _rx) = limited(10, &[5]);
    let sink = Arc::new(Mutex::new(cancelled(&tx, 10)));
    flush(Arc::downgrade(&sink), Arc::default());
    assert_eq!((Task::new(tx.send(1)).poll(), quota.used()), (Poll::Pending, 5));
}

#[test]
fn a_cancel_behind_it_wakes_nobody() {
    let (_, tx, _rx) = limited(10, &[10]);
    let mut sink = tx.clone().into_sink();
    let first = park(sink.send(5));
    let mut behind = Vec::from_iter((0..10).map(|_| park(tx.send(1))));
    while !behind.is_empty() {
        drop(behind.remove(0));
        assert_eq!(first.wakes() + behind.iter().map(Task::wakes).sum::<usize>(), 0);
    }
}

#[test]
fn a_cancel_ahead_of_it_wakes_those_behind_who_fit() {
    let (_, tx, _rx) = limited(10, &[5]);
    let first = park(tx.send(10));
    let _sink = cancelled(&tx, 10);
    let mut light = park(tx.send(1));
    drop(first);
    assert_eq!(light.settle(), Poll::Ready(Ok(())));
}
