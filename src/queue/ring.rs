//! Finding a position's slot in a page, and reading and writing the stamps there.

use core::ptr::NonNull;

use super::{
    page::Page,
    stamp::{self, VACANT, written},
};
use crate::sync::{Acquire, Release};

/// A page, with what it takes to find its slots. The slot for a position is the position modulo the
/// page's length.
///
/// The unsafe methods need the ring to be *valid*: the page is live, and the mask and the size are its
/// own. A sender that is about to lose its swap may have an old page with a new page's mask.
#[derive(Clone, Copy)]
pub(super) struct Ring {
    pub(super) page: Page,
    /// The number of slots, less one.
    pub(super) mask: u32,
    /// The size of a slot.
    pub(super) size: usize,
}

impl Ring {
    /// A valid ring, for as long as the page is live.
    ///
    /// # Safety
    ///
    /// The page is live, and `size` is that of its slots.
    #[inline]
    pub(super) unsafe fn of(page: Page, size: usize) -> Self {
        // SAFETY: the page is live.
        let mask = unsafe { page.mask() };
        Self { page, mask, size }
    }

    #[inline]
    pub(super) fn index(self, position: u64) -> usize {
        (position as u32 & self.mask) as usize
    }

    /// `len`, or fewer if the slots from `start` would go round the end of the page.
    #[inline]
    pub(super) fn before_wrap(self, start: u64, len: usize) -> usize {
        let later_slots = !(start as u32) & self.mask;
        len.min(later_slots as usize + 1)
    }

    /// # Safety
    ///
    /// The ring is valid.
    #[inline]
    pub(super) unsafe fn place(self, position: u64) -> Place {
        let index = self.index(position);
        Place {
            // SAFETY: the mask keeps the index within the page.
            slot: unsafe { self.page.first_slot().add(index * self.size) },
            #[cfg(ringlane_loom)]
            shadow: (self.page, index),
        }
    }

    /// # Safety
    ///
    /// The ring is valid, and has stamps.
    #[inline]
    unsafe fn stamp(self, position: u64) -> u32 {
        let index = self.index(position);
        // SAFETY: the slot is in the page, and its stamp was written when that was made.
        let stamp = unsafe { stamp::locate(self.page.first_slot(), index, self.size).as_ref() };
        // Acquire pairs with the store in `Place::set_stamp`: the copy before it is complete.
        stamp.load(Acquire)
    }

    /// Whether the message of `position` is in its slot.
    ///
    /// # Safety
    ///
    /// The ring is valid, and has stamps.
    #[inline]
    pub(super) unsafe fn is_written(self, position: u64) -> bool {
        // SAFETY: the caller's promises are passed on.
        unsafe { self.stamp(position) == written(position) }
    }

    /// How many of the `most` positions from `start` are written, without a gap.
    ///
    /// # Safety
    ///
    /// The ring is valid, and has stamps.
    #[inline]
    pub(super) unsafe fn count_written(self, start: u64, most: usize) -> usize {
        let mut count = 0;
        // SAFETY: the caller's promises are passed on.
        while count < most && unsafe { self.is_written(start + count as u64) } {
            count += 1;
        }
        count
    }

    /// How many of the `most` slots from `start` are vacant, without a gap.
    ///
    /// # Safety
    ///
    /// The ring is valid, and has stamps.
    #[inline]
    pub(super) unsafe fn count_vacant(self, start: u64, most: usize) -> usize {
        let mut count = 0;
        // SAFETY: the caller's promises are passed on.
        while count < most && unsafe { self.stamp(start + count as u64) } == VACANT {
            count += 1;
        }
        count
    }
}

/// The first of some slots that lie side by side. It has the whole page's provenance, so a copy may run
/// on into the others.
#[derive(Clone, Copy)]
pub(super) struct Place {
    slot: NonNull<u8>,
    #[cfg(ringlane_loom)]
    shadow: (Page, usize),
}

impl Place {
    /// The first slot, for a caller that has claimed `_len` and is about to access them all.
    #[inline]
    pub(super) fn access(self, _len: usize) -> *mut u8 {
        #[cfg(ringlane_loom)]
        {
            let (page, index) = self.shadow;
            // SAFETY: the claim keeps the page live.
            unsafe { page.show_access(index, _len) };
        }
        self.slot.as_ptr()
    }

    /// Passes on the slot that is `offset` after this one.
    ///
    /// # Safety
    ///
    /// The caller has claimed that slot, which is `size` bytes long and has a stamp. The page may be
    /// freed as soon as the claim's last slot is passed on.
    #[inline]
    pub(super) unsafe fn set_stamp(self, offset: usize, size: usize, value: u32) {
        // SAFETY: the claim keeps the page live, and the stamp was written when that was made.
        let stamp = unsafe { stamp::locate(self.slot, offset, size).as_ref() };
        // Release pairs with the load in `Ring::stamp`.
        stamp.store(value, Release);
    }
}

#[cfg(all(test, not(any(ringlane_loom, ringlane_shuttle))))]
mod tests {
    use alloc::alloc::Layout;

    use super::*;
    use crate::queue::page::{Seal, Shape};

    #[test]
    fn a_page_that_comes_back_when_its_stamps_have_wrapped_looks_empty() {
        let shape = Shape::new(Layout::new::<u32>(), true);
        let mut memory = [0_u64; 16];
        // SAFETY: the memory has room for the header and four slots, and outlives the page.
        unsafe {
            let page = Page::new(NonNull::from(&mut memory).cast(), shape, 4);
            let ring = Ring::of(page, shape.size);
            for offset in 0..4 {
                ring.place(0).set_stamp(offset, shape.size, written(offset as u64));
            }
            page.set_seal(Seal { end: 4, next: page });
            assert_eq!(ring.count_written(1 << 31, 4), 4);
            page.reset(shape, 1 << 31);
            assert_eq!(ring.count_written(1 << 31, 4), 0);
        }
    }
}
