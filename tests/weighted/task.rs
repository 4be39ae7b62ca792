//! A future that is polled by hand, with a waker that counts.

use std::{
    pin::Pin,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    task::{Context, Poll, Wake, Waker},
};

/// It guards no memory, so `Relaxed` pairs with nothing.
#[derive(Default)]
struct Counter(AtomicUsize);

impl Wake for Counter {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, Relaxed);
    }
}

pub struct Task<F> {
    future: Pin<Box<F>>,
    counter: Arc<Counter>,
}

impl<F: Future> Task<F> {
    pub fn new(future: F) -> Self {
        Self { future: Box::pin(future), counter: Arc::default() }
    }

    /// The wakes since the last poll began.
    pub fn wakes(&self) -> usize {
        self.counter.0.load(Relaxed)
    }

    pub fn poll(&mut self) -> Poll<F::Output> {
        self.counter.0.store(0, Relaxed);
        self.poll_with(&self.counter.clone().into())
    }

    pub fn poll_with(&mut self, waker: &Waker) -> Poll<F::Output> {
        self.future.as_mut().poll(&mut Context::from_waker(waker))
    }

    /// Polls for as long as the task is woken, which must not be for ever.
    #[track_caller]
    pub fn settle(&mut self) -> Poll<F::Output> {
        for _ in 0..1000 {
            if self.wakes() == 0 {
                return Poll::Pending;
            } else if let Poll::Ready(output) = self.poll() {
                return Poll::Ready(output);
            }
        }
        panic!("the task never sleeps");
    }

    /// Expects the task to have been woken once, and to finish.
    #[track_caller]
    pub fn resume(mut self) -> F::Output {
        assert_eq!(self.wakes(), 1, "wakes");
        let Poll::Ready(output) = self.poll() else { panic!("the task still waits") };
        output
    }
}

/// Polls `future` once, and expects it to go to sleep.
#[track_caller]
pub fn park<F: Future>(future: F) -> Task<F> {
    let mut task = Task::new(future);
    assert!(task.poll().is_pending(), "the operation did not wait");
    assert_eq!(task.wakes(), 0, "the operation did not go to sleep");
    task
}

/// Polls `future` once, and expects it to finish.
#[track_caller]
pub fn now<F: Future>(future: F) -> F::Output {
    let Poll::Ready(output) = Task::new(future).poll() else { panic!("the operation waits") };
    output
}

/// A waker that runs `action`.
pub fn calling(action: impl Fn() + Send + Sync + 'static) -> Waker {
    struct Calling<A>(A);

    impl<A: Fn()> Wake for Calling<A> {
        fn wake(self: Arc<Self>) {
            self.0();
        }
    }

    Arc::new(Calling(action)).into()
}

/// A waker whose last clone panics when it is dropped.
pub fn panicking_when_dropped() -> Waker {
    struct Panicking;

    impl Drop for Panicking {
        fn drop(&mut self) {
            panic!("dropped waker");
        }
    }

    let panicking = Panicking;
    calling(move || _ = std::hint::black_box(&panicking))
}
