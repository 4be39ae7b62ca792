//! Stands in for `portable-atomic`, from which `atomic-waker` can be told to take its one atomic.
//! The models then run the real `AtomicWaker`, and the checker sees each step of it.
//! It also has the atomics that ringlane itself uses under loom.

#[cfg(ringlane_loom)]
pub mod mended;

#[cfg(any(ringlane_loom, ringlane_shuttle))]
pub use checked::AtomicUsize;
#[cfg(not(any(ringlane_loom, ringlane_shuttle)))]
pub use core::sync::atomic::AtomicUsize;

#[cfg(any(ringlane_loom, ringlane_shuttle))]
mod checked {
    use std::{
        ops::Deref,
        sync::{OnceLock, atomic::Ordering},
    };

    #[cfg(ringlane_loom)]
    use loom::{sync::atomic, thread};
    #[cfg(ringlane_shuttle)]
    use shuttle::{sync::atomic, thread};

    /// The checker's atomic, made on first use because `AtomicWaker::new` needs a `const`
    /// constructor.
    ///
    /// Use it once before sharing it. loom counts the making as a plain write, and reports a race
    /// if another thread's access does not happen after it.
    #[derive(Debug)]
    pub struct AtomicUsize {
        initial: usize,
        atomic: OnceLock<atomic::AtomicUsize>,
    }

    impl AtomicUsize {
        pub const fn new(initial: usize) -> Self {
            Self { initial, atomic: OnceLock::new() }
        }

        /// A `register` that finds a wake in progress has its task polled again, until that wake is
        /// over. A checker must be told that this is a wait for another thread.
        pub fn compare_exchange(
            &self,
            current: usize,
            new: usize,
            success: Ordering,
            failure: Ordering,
        ) -> Result<usize, usize> {
            let result = (**self).compare_exchange(current, new, success, failure);
            if result.is_err() && current == self.initial {
                thread::yield_now();
            }
            result
        }
    }

    impl Deref for AtomicUsize {
        type Target = atomic::AtomicUsize;

        fn deref(&self) -> &Self::Target {
            self.atomic.get_or_init(|| atomic::AtomicUsize::new(self.initial))
        }
    }
}
