//! How many pages a queue has, and how large they are.

use core::marker::PhantomData;

use super::{Kind, page::Page, word::MAX_COUNT};
use crate::sync::MODEL;

/// The bytes of slots in a page, and the most in a queue that is a single ring.
const PAGE_BYTES: usize = 4096;
/// The bytes of slots in the first page of any other queue.
const FIRST_BYTES: usize = 640;

/// Large messages get this many slots in a page all the same, so that turning pages stays rare.
const FEWEST_SLOTS: usize = 32;
const MOST_SLOTS: usize = MAX_COUNT.div_ceil(2);

/// A queue's first page, and the pages of one size that follow it.
pub(crate) struct Plan<T, K> {
    pub(super) capacity: usize,
    pub(super) first_slots: usize,
    pub(super) page_slots: usize,
    /// How many are reserved with the first, or `None` if they come from the allocator.
    pub(super) pages: Option<usize>,
    kind: PhantomData<Page<T, K>>,
}

impl<T, K> Clone for Plan<T, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, K> Copy for Plan<T, K> {}

impl<T, K: Kind> Plan<T, K> {
    const SLOT: usize = if Page::<T, K>::SLOT == 0 { 1 } else { Page::<T, K>::SLOT };

    /// Pages from the allocator, as the queue needs them.
    #[inline]
    pub(crate) fn allocating(capacity: usize) -> Self {
        let first = 1 << (FIRST_BYTES / Self::SLOT).clamp(2, FEWEST_SLOTS).ilog2();
        let page = (PAGE_BYTES / Self::SLOT).next_power_of_two().clamp(FEWEST_SLOTS, MOST_SLOTS);
        let page = page.min(capacity.clamp(2, MOST_SLOTS).next_power_of_two());
        // A model has few messages, and has to turn pages with those.
        let (first_slots, page_slots) = if MODEL { (1, 2) } else { (first, page) };
        Self { capacity, first_slots, page_slots, pages: None, kind: PhantomData }
    }

    /// All the pages that `capacity` messages can need, in at most twice as many slots.
    #[inline]
    pub(crate) fn reserving(capacity: usize) -> Self {
        let (usual, slots) = (Self::allocating(capacity), capacity.next_power_of_two());
        let is_small = slots <= (PAGE_BYTES / Self::SLOT).clamp(8, MOST_SLOTS);
        let one_ring = Self { first_slots: slots, pages: Some(0), ..usual };
        if if MODEL { capacity <= 3 } else { is_small } {
            return one_ring;
        }

        // A page that holds the whole capacity is never left.
        let one_page = Self { page_slots: slots, pages: Some(1), ..usual };
        if !MODEL && slots <= MOST_SLOTS.min(2 * usual.page_slots) {
            if one_page.bytes() <= Self::SLOT.saturating_mul(2 * capacity) {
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
    pub(crate) fn bytes(self) -> usize {
        let (first, page) =
            (Page::<T, K>::bytes(self.first_slots), Page::<T, K>::bytes(self.page_slots));
        page.saturating_mul(self.pages.unwrap_or(0)).saturating_add(first)
    }
}
