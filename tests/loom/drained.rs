//! `drained` against whatever moves the head, and against the last receiver.

use super::full;
use crate::{
    harness::{Plain, model_at, race},
    task::{Task, block_on},
};

#[test]
fn a_receive_races_with_the_wait() {
    model_at([1], 3, |capacity| {
        let ((tx, mut rx), plain) = (full(capacity), Plain::default());
        race(
            || {
                block_on(tx.drained()).unwrap();
                assert_eq!((tx.len(), plain.get()), (0, 7));
            },
            || {
                plain.set(7);
                rx.try_recv().unwrap();
            },
        );
    });
}

#[test]
fn it_waits_for_the_last_message() {
    model_at([false, true], 2, |is_one_run| {
        let (tx, mut rx) = full(2);
        race(
            || {
                block_on(tx.drained()).unwrap();
                assert_eq!(tx.len(), 0);
            },
            || match is_one_run {
                true => assert_eq!(rx.try_recv_many(&mut Vec::new(), 2), Ok(2)),
                false => (0..2).for_each(|id| assert_eq!(rx.try_recv().unwrap().id(), id)),
            },
        );
    });
}

#[test]
fn messages_that_are_dropped_with_the_last_receiver_do_not_count() {
    model_at([1], 3, |capacity| {
        let (tx, rx) = full(capacity);
        let drained = tx.drained();
        let (drained, ()) = race(|| block_on(drained), || drop(rx));
        assert!(drained.is_err());
    });
}

#[test]
fn a_receiver_that_takes_everything_and_goes_is_a_success() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let (drained, _) = race(|| block_on(tx.drained()), move || rx.try_recv().unwrap());
        assert_eq!(drained, Ok(()));
    });
}

#[test]
fn a_cancelled_waiter_does_not_hide_another() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let [cancelled, other] = [(); 2].map(|()| Task::parked(tx.drained()));
        race(|| drop(cancelled), || rx.try_recv().unwrap());
        assert_eq!(other.finish(), Ok(()));
    });
}
