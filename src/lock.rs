//! Waiting out another thread's step, and the lock around the few pointer updates of a line or a pool.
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
        match self.rounds {
            _ if MODEL => thread::yield_now(),
            0..9 => pause(1 << self.rounds.min(6)),
            // A WebAssembly thread may be unable to sleep.
            _ if cfg!(target_family = "wasm") => pause(SPIN_LIMIT),
            _ => std::thread::sleep(Duration::from_micros(10)),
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
    /// Runs `f` with the lock held. `f` must run no foreign code.
    #[inline]
    pub(crate) fn with<R>(&self, f: impl FnOnce(&mut T) -> R) -> R {
        // Acquire pairs with the store in `Guard::drop`.
        while self.taken.swap(true, Acquire) {
            wait_until_free(&self.taken);
        }
        let _guard = Guard(&self.taken);
        // SAFETY: this thread holds the lock until the guard drops.
        self.value.with_mut(|value| f(unsafe { &mut *value }))
    }
}

#[cold]
fn wait_until_free(taken: &AtomicBool) {
    let mut backoff = Backoff::default();
    if MODEL {
        // The looks below decide nothing, and each stale answer would multiply a model's states.
        return backoff.snooze();
    }
    // Relaxed pairs with nothing: the swap that follows decides.
    while taken.load(Relaxed) {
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
