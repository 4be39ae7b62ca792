//! Polling on a plain thread, which parks while the operation does.

use core::{
    cell::Cell,
    future::poll_fn,
    pin::pin,
    task::{Context, Poll, Waker, ready},
    time::Duration,
};
use std::{sync::Arc, task::Wake, time::Instant};

use crate::{
    lock::Backoff,
    runtime,
    sync::{Acquire, AtomicBool, MODEL, Relaxed, Release, thread},
};

/// A thread's waker. The flag tells a wake from the park token, which other code may also use.
struct Alarm {
    thread: thread::Thread,
    rung: AtomicBool,
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        // Release pairs with the swap in `has_rung`.
        // Unmodelled: it puts a wake before the next poll, as `Waker` promises; our futures recheck.
        self.rung.store(true, Release);
        self.thread.unpark();
    }
}

impl Alarm {
    /// Whether the alarm has rung since this last said so.
    fn has_rung(&self) -> bool {
        // Relaxed pairs with nothing: if it is stale, the park token is on its way. Acquire pairs
        // with the store in `wake`.
        // Unmodelled: as in `wake`.
        self.rung.load(Relaxed) && self.rung.swap(false, Acquire)
    }

    /// Parks until the alarm rings. Returns `false` if the deadline comes first.
    fn wait(&self, deadline: Option<Instant>) -> bool {
        while !self.has_rung() {
            match deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())) {
                None => thread::park(),
                Some(Duration::ZERO) => return false,
                Some(left) => std::thread::park_timeout(left),
            }
        }
        true
    }
}

std::thread_local! {
    /// This thread's waker, between calls. A nested call finds it gone and makes its own.
    static SPARE: Cell<Option<(Arc<Alarm>, Waker)>> = const { Cell::new(None) };
}

/// Runs `future` on this thread. Returns `None` only if there is a `timeout` and it passes.
#[track_caller]
pub(crate) fn block_on<F: Future>(future: F, timeout: Option<Duration>) -> Option<F::Output> {
    let mut future = pin!(future);
    let mut output = None;
    let mut poll = |cx: &mut Context<'_>| {
        output = Some(ready!(future.as_mut().poll(cx)));
        Poll::Ready(())
    };
    poll_until_ready(&mut poll, timeout);
    output
}

/// Calls `poll` until it is ready, or until `timeout` has passed. Panics on a tokio worker.
#[track_caller]
fn poll_until_ready(poll: &mut dyn FnMut(&mut Context<'_>) -> Poll<()>, timeout: Option<Duration>) {
    runtime::assert_may_block();
    // A deadline too far off to represent never comes.
    let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let (alarm, waker) = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_else(|| {
        let alarm = Arc::new(Alarm { thread: thread::current(), rung: AtomicBool::new(false) });
        (alarm.clone(), alarm.into())
    });

    // Nothing refills tokio's budget while a thread blocks.
    let mut future = pin!(runtime::unconstrained(poll_fn(poll)));
    let mut backoff = Backoff::default();
    while future.as_mut().poll(&mut Context::from_waker(&waker)).is_pending() {
        if alarm.has_rung() {
            // The operation may be staying awake for a thread that is in the middle of a copy.
            backoff.snooze();
            if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                break;
            }
        } else if alarm.wait(deadline) {
            backoff = Backoff::default();
        } else {
            break;
        }
    }

    // A checker's threads share one set of thread-locals. A thread that is exiting has none.
    if !MODEL {
        let _ = SPARE.try_with(|spare| spare.set(Some((alarm, waker))));
    }
}
