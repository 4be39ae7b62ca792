//! Receivers as `Stream`s in a pool of workers.

use futures::{Stream, stream::FusedStream};

use super::*;

#[test]
fn a_message_wakes_one_of_two_hundred_workers() {
    let (tx, rx) = channel(4);
    let received = &RefCell::new(Vec::new());
    let work = |_| rx.clone().into_stream().for_each(async |n| received.borrow_mut().push(n));
    let mut workers = Vec::from_iter((0..200).map(work).map(park));
    for n in 0..100 {
        tx.try_send(n).unwrap();
        let woken = workers.iter_mut().filter(|worker| worker.is_woken());
        assert_eq!(woken.map(|worker| worker.poll()).filter(Poll::is_pending).count(), 1);
    }
    assert_eq!(*received.borrow(), Vec::from_iter(0..100));
    drop(tx);
    workers.into_iter().for_each(resume);
}

#[test]
fn a_dropped_stream_passes_on_its_turn() {
    let (tx, rx) = channel(1);
    let mut first = rx.clone().into_stream();
    drop(park(first.next()));
    let second = park(rx.recv());
    tx.try_send(1).unwrap();
    assert!(!second.is_woken());
    drop(first);
    assert_eq!(resume(second), Some(1));
}

#[test]
fn a_receiver_that_was_waiting_as_a_stream_may_become_one() {
    let (tx, mut rx) = channel(1);
    drop(park(rx.next()));
    let mut stream = rx.into_stream();
    let next = park(stream.next());
    assert_eq!(tx.stats().receivers_parked, 1);
    tx.try_send(1).unwrap();
    assert_eq!(resume(next), Some(1));
    drop(tx);
    assert!(!stream.is_terminated());
    assert_eq!(now(stream.next()), None);
    assert!(stream.is_terminated() && format!("{stream:?}").starts_with("IntoStream"));
}

#[test]
fn size_hint_promises_no_message_that_another_receiver_could_take() {
    let (tx, rx) = full(3);
    let (weak, stream) = (rx.downgrade(), rx.clone().into_stream());
    assert_eq!([rx.size_hint(), stream.size_hint()], [(0, None); 2]);
    drop((tx, rx));
    assert_eq!(stream.size_hint(), (0, Some(3)));
    drop(weak);
    assert_eq!(stream.size_hint(), (3, Some(3)));
}

#[test]
fn it_crosses_threads_exactly_when_the_payload_is_send() {
    assert_eq!(traits_of!(None::<flavor::IntoStream<OnlySend>>), THREAD_SAFE);
    assert_eq!(traits_of!(None::<flavor::IntoStream<NotSend>>), THREAD_BOUND);
}
