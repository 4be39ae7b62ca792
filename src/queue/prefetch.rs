//! Asking for slots ahead of their use. A prefetch is not an access, so its page need not be live.

use super::{kind::Kind, page::Page, ring::Ring, state::Queue};
use crate::ring::prefetch::{Intent, prefetch_slots};

impl<K: Kind> Queue<K> {
    /// Starts to fetch `len` slots of the tail's page, from position `start`.
    pub(crate) fn prefetch_tail(&self, start: u64, len: usize) {
        self.prefetch(self.tail.page.get(), start, len, Intent::Write);
    }

    /// Starts to fetch `len` slots of the head's page, from position `start`.
    pub(crate) fn prefetch_head(&self, start: u64, len: usize) {
        // Many receivers write a stamp in each slot that they read.
        let intent = if K::MANY_RECEIVERS { Intent::Write } else { Intent::Read };
        self.prefetch(self.head.page.get(), start, len, intent);
    }

    fn prefetch(&self, page: Page, start: u64, len: usize, intent: Intent) {
        let size = self.slot_size();
        let ring = Ring { page, mask: self.tail.pool.mask_of(page), size };
        prefetch_slots(len, size, intent, |offset| {
            let index = ring.index(start + offset as u64);
            page.first_slot().as_ptr().wrapping_add(index * size)
        });
    }
}
