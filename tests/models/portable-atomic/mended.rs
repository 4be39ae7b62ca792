//! loom's atomics, mended for words that one thread stores to while another updates them.
//!
//! loom leaves such a store and such an update unordered, so a later update may read either: two
//! threads take one lock, or one never sees it released. A store made as a swap is in order.

pub use loom::sync::atomic::*;

macro_rules! storing_by_swap {
    ($($atomic:ident($value:ty)),+) => {$(
        #[derive(Debug, Default)]
        pub struct $atomic(loom::sync::atomic::$atomic);

        impl $atomic {
            pub fn new(value: $value) -> Self {
                Self(loom::sync::atomic::$atomic::new(value))
            }

            #[track_caller]
            pub fn store(&self, value: $value, order: Ordering) {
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

storing_by_swap!(AtomicBool(bool), AtomicU8(u8), AtomicU32(u32), AtomicU64(u64));
