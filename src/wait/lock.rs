//! The lock around the few pointer updates of a line or a pool.
//!
//! It costs one locked instruction where a futex costs two, and a waiter that finds it taken
//! normally gets it sooner than a system call would return. If the holder has been descheduled,
//! [`Backoff`] sleeps, so that even a lower-priority holder gets to run.

use super::Backoff;
use crate::sync::{
    MODEL, UnsafeCell,
    atomic::{
        AtomicBool,
        Ordering::{Acquire, Relaxed, Release},
    },
};

#[derive(Default)]
#[repr(C)]
pub(crate) struct Lock<T> {
    taken: AtomicBool,
    value: UnsafeCell<T>,
}

// SAFETY: the lock gives the value to one thread at a time.
unsafe impl<T: Send> Sync for Lock<T> {}

impl<T> Lock<T> {
    #[inline]
    pub(crate) fn new(value: T) -> Self {
        Self { taken: AtomicBool::new(false), value: UnsafeCell::new(value) }
    }

    /// Runs `f` with the lock held. `f` must run no foreign code.
    #[inline(always)]
    pub(crate) fn with<R>(&self, f: impl FnOnce(&mut T) -> R) -> R {
        let _guard = self.acquire();
        // SAFETY: this thread holds the lock until the guard drops.
        self.value.with_mut(|value| f(unsafe { &mut *value }))
    }

    #[inline]
    fn acquire(&self) -> Guard<'_> {
        // Acquire pairs with the store in `Guard::drop`.
        while self.taken.swap(true, Acquire) {
            wait_until_free(&self.taken);
        }
        Guard(&self.taken)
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
        // Release pairs with the swap in `Lock::acquire`.
        self.0.store(false, Release);
    }
}
