//! Stands in for `portable-atomic`, from which `atomic-waker` can be told to take its one atomic.
//! The models then run the real `AtomicWaker`, and the checker sees each step of it.

#[cfg(not(any(ringlane_loom, ringlane_shuttle)))]
pub use core::sync::atomic::AtomicUsize;
#[cfg(ringlane_loom)]
pub use lazy::AtomicUsize;
#[cfg(ringlane_shuttle)]
pub use shuttle::sync::atomic::AtomicUsize;

#[cfg(ringlane_loom)]
mod lazy {
    use std::{ops::Deref, sync::OnceLock};

    use loom::sync::atomic;

    /// loom's atomic, made on first use because `AtomicWaker::new` needs a `const` constructor.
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
    }

    impl Deref for AtomicUsize {
        type Target = atomic::AtomicUsize;

        fn deref(&self) -> &Self::Target {
            self.atomic.get_or_init(|| atomic::AtomicUsize::new(self.initial))
        }
    }
}
