//! The checklist for the flavour whose receiver can be cloned.

use super::{every::waiting::RECEIVES, *};
use crate::probe::{NotSend, OnlySend, THREAD_BOUND, THREAD_SAFE, traits_of};

mod force_send;
mod into_stream;

#[test]
fn two_messages_wake_two_receivers_of_any_kind() {
    for (first, second) in RECEIVES.iter().flat_map(|first| RECEIVES.map(|way| (first, way))) {
        let (tx, mut rx) = channel(2);
        let mut other = rx.clone();
        let parked = [park(first(&mut rx)), park(second(&mut other))];
        tx.try_send(1).unwrap();
        tx.try_send(2).unwrap();
        assert!(parked.iter().all(|receive| receive.is_woken()));
    }
}

#[test]
fn a_cancelled_or_idle_receiver_strands_no_message() {
    for (first, second) in RECEIVES.iter().flat_map(|first| RECEIVES.map(|way| (first, way))) {
        for leaves_before_the_send in [true, false] {
            let (tx, mut rx) = channel(2);
            let mut other = rx.clone();
            let first = Some(park(first(&mut rx))).filter(|_| !leaves_before_the_send);
            let second = park(second(&mut other));
            tx.try_send(1).unwrap();
            drop(first);
            resume(second);
            assert!(tx.is_empty());
        }
    }
}

#[test]
fn a_batch_wakes_one_receiver_for_each_message_oldest_first() {
    let (tx, rx) = channel(50);
    let line = Vec::from_iter((0..30).map(|_| park(rx.recv())));
    assert_eq!(tx.try_send_many(&mut vec![0; 21]), Ok(21));
    assert!(line.iter().enumerate().all(|(place, task)| task.is_woken() == (place < 21)));
    assert_eq!(tx.stats().receivers_parked, 9);
}

#[test]
fn a_receiver_whose_message_was_stolen_parks_again() {
    let (tx, rx) = channel(1);
    let mut receive = park(rx.recv());
    tx.try_send(1).unwrap();
    assert_eq!(rx.try_recv(), Ok(1));
    assert_pending!(receive.poll());
    tx.try_send(2).unwrap();
    assert_eq!(resume(receive), Some(2));
}

#[test]
fn the_end_wakes_every_receiver() {
    let (tx, rx) = channel::<u32>(1);
    let line = [(); 20].map(|()| park(rx.recv()));
    drop(tx);
    assert_eq!(line.map(resume), [None; 20]);
}

#[test]
fn the_last_permit_wakes_one_receiver_to_its_message_and_the_rest_to_the_end() {
    let (tx, rx) = channel(1);
    let permit = tx.try_reserve().unwrap();
    rx.close();
    let line = [(); 3].map(|()| park(rx.recv()));
    permit.send(1);
    assert_eq!(line.map(resume), [Some(1), None, None]);
}

#[test]
fn a_dropped_receive_lets_go_of_its_waker() {
    let (_tx, rx) = channel::<u32>(1);
    let mut task = task::spawn(());
    assert_pending!(task.enter(|cx, _| pin!(rx.recv()).poll(cx)));
    assert_eq!(task.waker_ref_count(), 1);
}

#[test]
fn only_the_last_strong_receiver_closes_and_drops_the_messages() {
    let ledger = Ledger::default();
    let (tx, rx) = channel(1);
    tx.try_send(ledger.message(1)).unwrap();
    let weak = rx.downgrade();
    let revived = weak.clone().upgrade().unwrap();
    assert!(revived.same_channel(&rx) && !revived.same_channel(&channel(1).1));
    assert_eq!([tx.receiver_count(), rx.receiver_count(), weak.strong_count()], [2; 3]);
    drop(rx);
    assert!(!tx.is_closed() && ledger.dropped().is_empty());
    drop(revived);
    assert!(tx.is_closed() && weak.upgrade().is_none());
    assert_eq!((ledger.dropped(), weak.weak_count()), (vec![1], 1));
}

#[test]
fn try_send_is_not_full_after_a_completed_receive_whatever_other_receivers_do() {
    let (tx, rx) = full(4);
    thread::scope(|scope| {
        for _ in 0..4 {
            // Each thread takes one message and puts it back, so neither call can truly fail.
            scope.spawn(|| (0..10_000).for_each(|_| tx.try_send(rx.try_recv().unwrap()).unwrap()));
        }
    });
    assert_eq!(drain(&mut rx.clone()).iter().map(|n| 1 << n).sum::<u32>(), 0b1111);
}

#[test]
fn the_crate_root_offers_this_flavour() {
    let (tx, rx): (ringlane::Sender<u32>, ringlane::Receiver<u32>) = ringlane::bounded(2);
    let (mut tx, mut rx): (Sender<u32>, Receiver<u32>) = (tx, rx);
    assert_whole(&mut tx, &mut rx);
}

#[test]
fn a_weak_receiver_crosses_threads_exactly_when_the_payload_is_send() {
    assert_eq!(traits_of!(None::<flavor::WeakReceiver<OnlySend>>), THREAD_SAFE);
    assert_eq!(traits_of!(None::<flavor::WeakReceiver<NotSend>>), THREAD_BOUND);
}

#[test]
fn large_batches_get_through_beside_a_rival_that_never_stops() {
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    let (tx, rx) = channel(1 << 15);
    let is_done = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Relaxed) {
                tx.try_send(1).unwrap();
                block_on(rx.recv()).unwrap();
            }
        });
        for _ in 0..5 {
            let mut batch = vec![1; 10_000];
            block_on(tx.send_many(&mut batch)).unwrap();
            while batch.len() < 10_000 {
                let limit = 10_000 - batch.len();
                block_on(rx.recv_many(&mut batch, limit));
            }
        }
        is_done.store(true, Relaxed);
    });
    let stats = rx.stats();
    assert!(stats.sent >= 50_000 && stats.sent == stats.received);
}
