//! Polling by hand, with a waker that allocates nothing.

use std::{
    pin::{Pin, pin},
    task::{Context, Poll, Waker},
};

pub fn poll<F: Future>(future: Pin<&mut F>) -> Poll<F::Output> {
    future.poll(&mut Context::from_waker(Waker::noop()))
}

/// Expects `future` to wait, and to finish after `unblock`.
pub fn finish<F: Future, R>(future: F, unblock: impl FnOnce() -> R) -> F::Output {
    let mut future = pin!(future);
    assert!(poll(future.as_mut()).is_pending());
    unblock();
    let Poll::Ready(output) = poll(future) else { panic!("still waiting") };
    output
}
