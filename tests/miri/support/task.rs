//! Polling a future by hand.

use std::{
    pin::{Pin, pin},
    task::{Context, Poll, Waker},
};

use super::Probe;

/// A future with a waker of its own.
pub struct Task<F> {
    future: Pin<Box<F>>,
    pub probe: Probe,
}

impl<F: Future> Task<F> {
    pub fn new(future: F) -> Self {
        Self { future: Box::pin(future), probe: Probe::default() }
    }

    pub fn poll(&mut self) -> Poll<F::Output> {
        self.probe.poll(self.future.as_mut())
    }

    pub fn is_woken(&self) -> bool {
        self.probe.is_woken()
    }

    /// The output of a future that must have been woken, and must then be ready.
    #[track_caller]
    pub fn resume(mut self) -> F::Output {
        assert!(self.is_woken(), "it was not woken");
        let Poll::Ready(output) = self.poll() else { panic!("it is still pending") };
        output
    }
}

/// Polls a future that must have to wait.
#[track_caller]
pub fn park<F: Future>(future: F) -> Task<F> {
    let mut task = Task::new(future);
    assert!(task.poll().is_pending(), "it did not wait");
    task
}

/// The output of a future that must not have to wait.
#[track_caller]
pub fn now<F: Future>(future: F) -> F::Output {
    let poll = pin!(future).poll(&mut Context::from_waker(Waker::noop()));
    let Poll::Ready(output) = poll else { panic!("it had to wait") };
    output
}
