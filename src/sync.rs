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

#[cfg(all(feature = "alloc", not(ringlane_loom)))]
pub(crate) use alloc::sync::Arc;
#[cfg(all(feature = "std", not(any(ringlane_loom, ringlane_shuttle))))]
pub(crate) use std::thread;

/// loom's atomics, mended for words that one thread stores to while another updates them.
///
/// loom leaves such a store and such an update unordered, so a later update may read either: two
/// threads take one lock, or one never sees it released. A store made as a swap is in order.
#[cfg(ringlane_loom)]
pub(crate) mod atomic {
    pub(crate) use loom::sync::atomic::*;

    macro_rules! storing_by_swap {
        ($($atomic:ident($value:ty)),+) => {$(
            #[derive(Debug, Default)]
            pub(crate) struct $atomic(loom::sync::atomic::$atomic);

            impl $atomic {
                pub(crate) fn new(value: $value) -> Self {
                    Self(loom::sync::atomic::$atomic::new(value))
                }

                #[track_caller]
                pub(crate) fn store(&self, value: $value, order: Ordering) {
                    self.0.swap(value, order);
                }
            }

            impl core::ops::Deref for $atomic {
                type Target = loom::sync::atomic::$atomic;

                fn deref(&self) -> &Self::Target {
                    &self.0
                }
            }
        )+};
    }

    storing_by_swap!(AtomicBool(bool), AtomicU32(u32), AtomicU64(u64));
}

/// Whether a model checker runs this build. Spinning for speed only multiplies its states.
pub(crate) const MODEL: bool = cfg!(any(ringlane_loom, ringlane_shuttle));

/// The widest integer that the target can update atomically.
#[cfg(target_has_atomic = "64")]
pub(crate) type Word = u64;
#[cfg(target_has_atomic = "64")]
pub(crate) type AtomicWord = atomic::AtomicU64;
#[cfg(not(target_has_atomic = "64"))]
pub(crate) type Word = u32;
#[cfg(not(target_has_atomic = "64"))]
pub(crate) type AtomicWord = atomic::AtomicU32;

/// The most spin-loop hints in one spin: under 2 µs where a hint takes 40 ns.
pub(crate) const SPIN_LIMIT: u32 = 48;

/// Marks the path that calls it as unlikely, so that the other one needs no jump.
#[cold]
#[inline]
pub(crate) fn unlikely() {}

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
    #[inline]
    pub(crate) const fn new(value: T) -> Self {
        Self(core::cell::UnsafeCell::new(value))
    }

    #[inline]
    pub(crate) fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        read(self.0.get())
    }

    #[inline]
    pub(crate) fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        write(self.0.get())
    }
}

/// Lets loom check the accesses to plain slots, which must stay contiguous and so cannot be cells.
pub(crate) struct Shadow(#[cfg(ringlane_loom)] alloc::vec::Vec<UnsafeCell<()>>);

#[cfg_attr(not(ringlane_loom), allow(unused_variables))]
impl Shadow {
    pub(crate) fn new(slots: usize) -> Self {
        Self(
            #[cfg(ringlane_loom)]
            (0..slots).map(|_| UnsafeCell::new(())).collect(),
        )
    }

    /// Records an access to a slot, which must happen after every earlier one.
    #[inline]
    pub(crate) fn touch(&self, index: usize) {
        #[cfg(ringlane_loom)]
        self.0[index].with_mut(|_| ());
    }
}

/// Follows a `SeqCst` read-modify-write that serves as a barrier before a `SeqCst` load. The pair
/// needs no fence, but loom treats both as acquire-release, and so has to be given one.
#[inline]
pub(crate) fn claim_barrier() {
    #[cfg(ringlane_loom)]
    atomic::fence(atomic::Ordering::SeqCst);
}

/// Marks a retry that waits for a fresher value, which a model checker has to be told about.
#[inline]
pub(crate) fn retry_hint() {
    if MODEL {
        spin_loop();
    }
}
