//! Returning `Pending` without going to sleep.

use core::task::{Poll, Waker};

use crate::{
    runtime,
    sync::{MODEL, thread},
};

/// Asks for another poll, when no wake-up can be counted on.
#[cold]
pub(crate) fn stay_awake<T>(waker: &Waker) -> Poll<T> {
    waker.wake_by_ref();
    if MODEL {
        // A checker must be told that this thread is waiting for another.
        thread::yield_now();
    }
    Poll::Pending
}

/// Asks for another poll, after the other tasks have had theirs if the scheduler can arrange that.
#[cold]
pub(crate) fn step_aside<T>(waker: &Waker) -> Poll<T> {
    if !runtime::is_task(waker) {
        return stay_awake(waker);
    }
    runtime::defer(waker);
    Poll::Pending
}
