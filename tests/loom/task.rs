//! A future that is polled by hand, and never again unless it has been woken.

use std::{
    pin::Pin,
    sync::{Arc, Mutex},
    task::{Context, Poll, Wake, Waker},
};

use loom::{
    sync::atomic::{
        AtomicBool,
        Ordering::{Acquire, Release},
    },
    thread::{self, Thread},
};

/// A waker that orders a wake before the next poll, as every executor does, and nothing else.
#[derive(Default)]
struct Signal {
    woken: AtomicBool,
    /// Hidden from loom, which switches threads only at its own operations.
    sleeper: Mutex<Option<Thread>>,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        // Release pairs with the swap in `sleep`.
        self.woken.swap(true, Release);
        if let Some(sleeper) = self.sleeper.lock().unwrap().take() {
            sleeper.unpark();
        }
    }
}

impl Signal {
    fn sleep(&self) {
        // Acquire pairs with the swap in `wake`.
        while !self.woken.swap(false, Acquire) {
            *self.sleeper.lock().unwrap() = Some(thread::current());
            thread::park();
        }
    }
}

pub struct Task<F: Future> {
    future: Pin<Box<F>>,
    signal: Arc<Signal>,
    /// The last poll with this waker.
    last: Option<Poll<F::Output>>,
}

impl<F: Future> Task<F> {
    pub fn new(future: F) -> Self {
        Self { future: Box::pin(future), signal: Arc::default(), last: None }
    }

    /// A task that has been polled once, whatever came of it.
    pub fn started(future: F) -> Self {
        let mut task = Self::new(future);
        task.poll();
        task
    }

    /// A task that has been polled once, and has to wait.
    #[track_caller]
    pub fn parked(future: F) -> Self {
        let task = Self::started(future);
        assert!(matches!(task.last, Some(Poll::Pending)));
        task
    }

    /// Polls the future without waiting for a wake.
    pub fn poll(&mut self) {
        let waker = Waker::from(self.signal.clone());
        self.last = Some(self.future.as_mut().poll(&mut Context::from_waker(&waker)));
    }

    /// Moves the future to a new waker. Waking the old one does nothing from now on.
    pub fn with_new_waker(self) -> Self {
        Self { future: self.future, signal: Arc::default(), last: None }
    }

    /// Polls after each wake until the future is done.
    pub fn finish(mut self) -> F::Output {
        loop {
            match self.last.take() {
                Some(Poll::Ready(output)) => return output,
                Some(Poll::Pending) => self.signal.sleep(),
                None => {}
            }
            self.poll();
        }
    }

    /// Drops the future, and returns its output if it was done.
    pub fn cancel(self) -> Option<F::Output> {
        match self.last? {
            Poll::Ready(output) => Some(output),
            Poll::Pending => None,
        }
    }
}

pub fn block_on<F: Future>(future: F) -> F::Output {
    Task::new(future).finish()
}
