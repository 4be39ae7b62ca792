//! The cell in which a lone waiter parks: its flag, its `AtomicWaker` and its spare.

use std::{
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    pin::pin,
    ptr,
    task::{Context, Poll, RawWaker, RawWakerVTable, Waker},
};

use super::{Receiver, empty, receive};
use crate::{
    harness::{Message, model_at, race},
    task::{Task, block_on},
};

/// Polls a receive with a waker whose `clone` panics. `None` means that it did.
fn poll_with_a_bad_waker(rx: &mut Receiver<Message>) -> Option<Poll<Option<Message>>> {
    static VTABLE: RawWakerVTable =
        RawWakerVTable::new(|_| resume_unwind(Box::new(())), |_| (), |_| (), |_| ());
    // SAFETY: none of the functions uses the pointer.
    let waker = unsafe { Waker::from_raw(RawWaker::new(ptr::null(), &VTABLE)) };
    let mut recv = pin!(rx.recv());
    catch_unwind(AssertUnwindSafe(|| recv.as_mut().poll(&mut Context::from_waker(&waker)))).ok()
}

#[test]
fn a_poll_with_the_flag_still_up_races_with_a_send() {
    model_at([1], 4, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        let mut recv = Task::parked(rx.recv());
        race(|| tx.try_send(Message::new(7)).unwrap(), || recv.poll());
        assert_eq!(recv.finish().unwrap().id(), 7);
    });
}

#[test]
fn a_late_wake_does_not_hide_the_next_park() {
    model_at([2], 3, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        drop(Task::parked(rx.recv()));
        let (_, received) = race(
            || (0..2).for_each(|id| tx.try_send(Message::new(id)).unwrap()),
            || receive(&mut rx, 2),
        );
        assert_eq!(received, [0, 1]);
    });
}

#[test]
fn a_waker_that_lingers_is_replaced_against_a_close() {
    model_at([1], 3, |capacity| {
        let (tx, mut rx) = empty(capacity);
        drop(Task::parked(rx.recv()));
        let ((), received) = race(|| tx.close_channel(), || block_on(rx.recv()));
        assert!(received.is_none());
    });
}

#[test]
fn a_broken_cell_still_wakes() {
    model_at([false, true], 2, |is_flag_up| {
        let (mut tx, mut rx) = empty(2);
        if is_flag_up {
            drop(Task::parked(rx.recv()));
        }
        assert!(poll_with_a_bad_waker(&mut rx).is_none());
        let (_, received) = race(
            || (0..2).for_each(|id| tx.try_send(Message::new(id)).unwrap()),
            || receive(&mut rx, 2),
        );
        assert_eq!(received, [0, 1]);
    });
}

#[test]
fn a_cell_breaks_during_a_wake() {
    model_at([1], 3, |capacity| {
        let (mut tx, mut rx) = empty(capacity);
        drop(Task::parked(rx.recv()));
        let (_, received) = race(
            || tx.try_send(Message::new(7)).unwrap(),
            || match poll_with_a_bad_waker(&mut rx) {
                Some(Poll::Ready(received)) => received,
                Some(Poll::Pending) | None => block_on(rx.recv()),
            },
        );
        assert_eq!(received.unwrap().id(), 7);
    });
}
