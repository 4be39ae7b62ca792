//! How many pages a queue has, and how large they are.

use super::{page::Shape, word::MAX_COUNT};
use crate::{ring::prefetch::LINE, sync::MODEL};

/// The bytes of slots in a page, and the most in a queue that is a single ring.
const PAGE_BYTES: usize = 4096;
/// The bytes of slots in the first page of any other queue.
const FIRST_BYTES: usize = 640;

/// Large messages get this many slots in a page all the same, so that turning pages stays rare.
const FEWEST_SLOTS: usize = 32;
const MOST_SLOTS: usize = MAX_COUNT.div_ceil(2);

/// A queue's first page, and the pages of one size that follow it.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(super) slot: &'static Shape,
    pub(crate) capacity: usize,
    pub(super) first_slots: usize,
    pub(super) page_slots: usize,
    /// How many are reserved with the first, or `None` if they come from the allocator.
    pub(super) pages: Option<usize>,
}

impl Plan {
    /// Pages from the allocator, as the queue needs them.
    #[inline]
    pub(crate) fn growing(shape: &'static Shape, capacity: usize) -> Self {
        let [first, page] = [FIRST_BYTES, PAGE_BYTES].map(|bytes| bytes / shape.size.max(1));
        let first = 1 << first.clamp(page.clamp(1, 2), FEWEST_SLOTS).ilog2();
        let page = page.max(FEWEST_SLOTS).min(capacity).clamp(2, MOST_SLOTS).next_power_of_two();
        // A model has few messages, and has to turn pages with those.
        let (first_slots, page_slots) = if MODEL { (1, 2) } else { (first, page) };
        Self { slot: shape, capacity, first_slots, page_slots, pages: None }
    }

    /// All the pages that `capacity` messages can need, in at most twice as many slots.
    #[inline]
    pub(crate) fn reserving(shape: &'static Shape, capacity: usize) -> Self {
        let (usual, slots) = (Self::growing(shape, capacity), capacity.next_power_of_two());
        let one_ring = Self { first_slots: slots, pages: Some(0), ..usual };
        let most_in_one = (PAGE_BYTES / shape.size.max(1)).clamp(8, MOST_SLOTS);
        if if MODEL { capacity <= 3 } else { slots <= most_in_one } {
            return one_ring;
        }

        // A page that holds the whole capacity is never left.
        let one_page = Self { page_slots: slots, pages: Some(1), ..usual };
        if !MODEL && slots <= MOST_SLOTS.min(2 * usual.page_slots) {
            if one_page.bytes() <= shape.size.max(1).saturating_mul(2 * capacity) {
                return one_page;
            } else if slots <= FEWEST_SLOTS {
                return one_ring;
            }
        }

        // Only the head's page can be partly empty while senders need another: hence one more.
        let page_slots = usual.page_slots.min(1 << (capacity / 3).max(2).ilog2());
        let first_slots = usual.first_slots.min(page_slots / 2);
        Self { first_slots, page_slots, pages: Some(capacity.div_ceil(page_slots) + 1), ..usual }
    }

    /// The memory that is reserved with the queue. It saturates.
    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        let [first, page] = [self.first_slots, self.page_slots].map(|n| self.slot.page_bytes(n));
        page.saturating_mul(self.pages.unwrap_or(0)).saturating_add(first)
    }

    /// The alignment of that memory. The first page starts on a cache line, and so do the others if
    /// their slots fill whole lines.
    #[inline]
    pub(crate) fn align(&self) -> usize {
        self.slot.align.max(LINE)
    }
}
