//! Waiting out another thread's step, and the lock around a few pointer updates.
//!
//! The lock costs one locked instruction where a futex costs two, and a waiter that finds it taken
//! normally gets it sooner than a system call would return. If the holder has been descheduled,
//! [`Backoff`] sleeps, so that even a lower-priority holder gets to run.

use core::time::Duration;

use crate::sync::{
    Acquire, AtomicBool, MODEL, Relaxed, Release, SPIN_LIMIT, UnsafeCell, pause, thread,
};

/// Waits out a step that another thread is in the middle of. It may sleep, so a poll uses it only
/// to wait for a lock.
#[derive(Default)]
pub(crate) struct Backoff {
    rounds: u32,
}

impl Backoff {
    /// Spins at first, and sleeps if the other thread seems to be descheduled. It never yields the
    /// thread, which would give a whole time slice to any other that is busy.
    pub(crate) fn snooze(&mut self) {
        if MODEL {
            thread::yield_now();
        } else if self.rounds < 9 {
            pause(1 << self.rounds.min(6));
        } else if cfg!(target_family = "wasm") {
            // A WebAssembly thread may be unable to sleep.
            pause(SPIN_LIMIT);
        } else {
            std::thread::sleep(Duration::from_micros(10));
        }
        self.rounds = self.rounds.saturating_add(1);
    }
}

#[derive(Default)]
#[repr(C)]
pub(crate) struct Lock<T> {
    taken: AtomicBool,
    value: UnsafeCell<T>,
}

// SAFETY: the lock gives the value to one thread at a time.
unsafe impl<T: Send> Sync for Lock<T> {}

impl<T> Lock<T> {
    pub(crate) fn new(value: T) -> Self {
        Self { taken: AtomicBool::new(false), value: UnsafeCell::new(value) }
    }

    /// Runs `f` with the lock held. `f` must run no foreign code.
    #[inline]
    pub(crate) fn with<R>(&self, f: impl FnOnce(&mut T) -> R) -> R {
        // Acquire pairs with the store in `Guard::drop`.
        while self.taken.swap(true, Acquire) {
            // Relaxed pairs with nothing: the next swap decides.
            wait_while(|| self.taken.load(Relaxed));
        }
        let _guard = Guard(&self.taken);
        // SAFETY: this thread holds the lock until the guard drops.
        self.value.with_mut(|value| f(unsafe { &mut *value }))
    }
}

/// Waits until a lock is worth another attempt.
#[cold]
#[inline(never)]
pub(crate) fn wait_while(is_taken: impl Fn() -> bool) {
    let mut backoff = Backoff::default();
    if MODEL {
        // The looks below decide nothing, and each stale answer would multiply a model's states.
        return backoff.snooze();
    }
    while is_taken() {
        backoff.snooze();
    }
}

struct Guard<'a>(&'a AtomicBool);

impl Drop for Guard<'_> {
    #[inline]
    fn drop(&mut self) {
        // Release pairs with the swap in `Lock::with`.
        self.0.store(false, Release);
    }
}
