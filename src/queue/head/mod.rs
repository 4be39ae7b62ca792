//! The receiving side. This file only chooses among the three [kinds](Kind) of ring.
//!
//! Each of those is one algorithm in one file, with the same three functions: `take_quickly`, `take`
//! and `vacate`.

mod bare;
pub(super) mod shared;
mod stamped;

use super::{
    claim::{Miss, Taken},
    kind::Kind,
    state::Queue,
    status::Stock,
};

impl<K: Kind> Queue<K> {
    /// Tries once to claim a message that is in plain sight.
    ///
    /// # Safety
    ///
    /// Needs access, until the slot is vacated. `size` is that of the slots.
    #[inline]
    pub(crate) unsafe fn take_quickly(&self, size: usize) -> Result<Taken, Miss> {
        // SAFETY: each kind goes to its own ring, and the caller's promises are passed on.
        unsafe {
            if K::MANY_RECEIVERS {
                shared::take_quickly(self, size)
            } else if K::STAMPED {
                stamped::take_quickly(self, size)
            } else {
                bare::take_quickly(self, size)
            }
        }
    }

    /// Claims a message, for a receiver whose quick attempt has missed. Mostly the queue is empty.
    ///
    /// # Safety
    ///
    /// As for [`take`](Self::take).
    #[inline]
    pub(crate) unsafe fn take_one(&self) -> Option<Taken> {
        if self.stock() != Stock::Some {
            return None;
        }
        // SAFETY: the caller has access.
        unsafe { self.take_one_slowly() }
    }

    /// # Safety
    ///
    /// As for [`take`](Self::take).
    #[inline(never)]
    unsafe fn take_one_slowly(&self) -> Option<Taken> {
        // SAFETY: the caller has access.
        let (taken, _) = unsafe { self.take(1) }?;
        Some(taken)
    }

    /// Claims from one to `most` messages, and says how many. At the end of a page, that may be fewer
    /// than there are. `None` means that the queue is empty, or that the head's slot is busy.
    ///
    /// It may free pages, so the caller holds no lock.
    ///
    /// # Safety
    ///
    /// Needs access, until the slots are vacated.
    #[inline]
    pub(crate) unsafe fn take(&self, most: usize) -> Option<(Taken, usize)> {
        if most == 0 {
            return None;
        }
        // SAFETY: each kind goes to its own ring, and the caller has access.
        unsafe {
            if K::MANY_RECEIVERS {
                shared::take(self, most)
            } else if K::STAMPED {
                stamped::take(self, most)
            } else {
                bare::take(self, most)
            }
        }
    }

    /// Ends a claim, and lets senders have its slots.
    ///
    /// # Safety
    ///
    /// The claim is this queue's, its `len` messages have been moved out, and `size` is its slots'.
    #[inline]
    pub(crate) unsafe fn vacate(&self, taken: Taken, len: usize, size: usize) {
        // SAFETY: each kind goes to its own ring, and the caller's promises are passed on.
        unsafe {
            if K::MANY_RECEIVERS {
                shared::vacate(taken, len, size)
            } else if K::STAMPED {
                stamped::vacate(self, taken)
            } else {
                bare::vacate(self, taken)
            }
        }
    }
}
