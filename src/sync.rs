//! The primitives that the model checkers replace.
//!
//! `--cfg ringlane_loom` and `--cfg ringlane_shuttle` swap in the checker's own, so the models
//! run the code that users run.

// Which of these a build uses depends on its features.
#![allow(dead_code, unused_imports)]

#[cfg(not(any(ringlane_loom, ringlane_shuttle)))]
pub(crate) use core::{hint::spin_loop, sync::atomic};
#[cfg(ringlane_loom)]
pub(crate) use loom::{cell::UnsafeCell, hint::spin_loop, sync::Arc, thread};
#[cfg(ringlane_shuttle)]
pub(crate) use shuttle::{hint::spin_loop, sync::atomic, thread};
#[cfg(ringlane_loom)]
pub(crate) use stand_ins::mended as atomic;

#[cfg(all(feature = "alloc", not(ringlane_loom)))]
pub(crate) use alloc::sync::Arc;
#[cfg(all(feature = "std", not(any(ringlane_loom, ringlane_shuttle))))]
pub(crate) use std::thread;

#[cfg(ringlane_loom)]
use loom::sync as blocking;
#[cfg(ringlane_shuttle)]
use shuttle::sync as blocking;
#[cfg(all(feature = "std", not(any(ringlane_loom, ringlane_shuttle))))]
use std::sync as blocking;

pub(crate) use atomic::{Ordering::*, *};

/// Whether a model checker runs this build. Spinning for speed only multiplies its states.
pub(crate) const MODEL: bool = cfg!(any(ringlane_loom, ringlane_shuttle));

/// The most spin-loop hints in one spin: under 2 µs where a hint takes 40 ns.
pub(crate) const SPIN_LIMIT: u32 = 48;

/// Idles for `hints` spin-loop hints, to keep off a cache line that another core is writing.
#[inline]
pub(crate) fn pause(hints: u32) {
    if !MODEL {
        (0..hints).for_each(|_| spin_loop());
    }
}

/// `core::cell::UnsafeCell` with loom's interface, which shows loom where each access ends.
#[cfg(not(ringlane_loom))]
#[derive(Debug, Default)]
#[repr(transparent)]
pub(crate) struct UnsafeCell<T>(core::cell::UnsafeCell<T>);

#[cfg(not(ringlane_loom))]
impl<T> UnsafeCell<T> {
    pub(crate) const fn new(value: T) -> Self {
        Self(core::cell::UnsafeCell::new(value))
    }

    pub(crate) fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        read(self.0.get())
    }

    pub(crate) fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        write(self.0.get())
    }
}

/// A lock that may be held for long, and is not poisoned by a panic.
#[cfg(feature = "std")]
#[derive(Default)]
pub(crate) struct Mutex<T>(blocking::Mutex<T>);

#[cfg(feature = "std")]
impl<T> Mutex<T> {
    pub(crate) fn lock(&self) -> blocking::MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
    }
}

/// Follows a `SeqCst` write that serves as a barrier before a `SeqCst` load. The pair needs no fence,
/// but two tools have to be given one.
///
/// loom treats both as acquire-release. Miri lets such a load read past the last `SeqCst` write, to an
/// older `Release` store by another thread, such as that of a line's lock. The memory model forbids that.
pub(crate) fn claim_barrier() {
    #[cfg(any(ringlane_loom, miri))]
    fence(SeqCst);
}

/// Marks a retry that waits for a fresher value, which a model checker has to be told about.
pub(crate) fn retry_hint() {
    if MODEL {
        spin_loop();
    }
}
