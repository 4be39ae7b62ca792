//! How much memory the process's `channel` calls may reserve.
//!
//! Untouched memory is not free: allocators with huge pages make it resident, and the kernel counts it
//! against `fork` and limits on address space.

use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A reservation of up to this many bytes is always made, and is not counted.
const SMALL: usize = 8 << 10;

/// What is left for larger ones. It guards no memory, so its `Relaxed` accesses pair with nothing.
static LEFT: AtomicUsize = AtomicUsize::new(32 << 20);

/// Bytes of the allowance, which go back when this is dropped.
#[derive(Default)]
pub(super) struct Allowance(usize);

impl Allowance {
    #[inline]
    pub(super) fn take(bytes: usize) -> Option<Self> {
        if bytes <= SMALL {
            return Some(Self(0));
        }
        LEFT.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(bytes)).ok()?;
        Some(Self(bytes))
    }
}

impl Drop for Allowance {
    fn drop(&mut self) {
        if self.0 > 0 {
            LEFT.fetch_add(self.0, Relaxed);
        }
    }
}
