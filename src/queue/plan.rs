//! How many pages a queue has, and how large they are.

use super::{page::Shape, word::MAX_COUNT};
use crate::{ring::prefetch::LINE, sync::MODEL};

/// The bytes of slots in a page, and the most in a queue that is a single ring.
const PAGE_BYTES: usize = 4096;
/// The bytes of slots in the first page of any other queue.
const FIRST_BYTES: usize = 640;

/// A queue of this many slots is a single ring, however large they are.
const ALWAYS_ONE_RING: usize = 8;
/// Large messages get this many slots in a page all the same, so that turning pages stays rare.
const FEWEST_SLOTS: usize = 32;
const MOST_SLOTS: usize = MAX_COUNT.div_ceil(2);

/// A queue's first page, and the pages of one size that follow it.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub(super) shape: &'static Shape,
    pub(crate) capacity: usize,
    pub(super) first_slots: usize,
    pub(super) page_slots: usize,
    /// How many are reserved with the first, or `None` if they come from the allocator.
    pub(super) pages: Option<usize>,
    bytes: usize,
}

impl Plan {
    /// Pages from the allocator, as the queue needs them.
    #[inline]
    pub(crate) fn growing(shape: &'static Shape, capacity: usize) -> Self {
        let first_slots = usual_first_slots(shape);
        let page_slots = usual_page_slots(shape, capacity);
        let bytes = shape.page_bytes(first_slots);
        Self { shape, capacity, first_slots, page_slots, pages: None, bytes }
    }

    /// All the pages that `capacity` messages can need, in at most twice as many slots.
    #[inline]
    pub(crate) fn reserving(shape: &'static Shape, capacity: usize) -> Self {
        if fits_one_ring(shape, capacity) {
            return Self::one_ring(shape, capacity);
        }
        Self::reserving_pages(shape, capacity)
    }

    /// A first page that holds the whole capacity, and so is never left.
    #[inline]
    fn one_ring(shape: &'static Shape, capacity: usize) -> Self {
        let slots = capacity.next_power_of_two();
        let bytes = shape.page_bytes(slots);
        Self { shape, capacity, first_slots: slots, page_slots: slots, pages: Some(0), bytes }
    }

    fn reserving_pages(shape: &'static Shape, capacity: usize) -> Self {
        let usual = Self::growing(shape, capacity);

        // A second page that holds the whole capacity is never left.
        let slots = capacity.next_power_of_two();
        if !MODEL && slots <= MOST_SLOTS.min(2 * usual.page_slots) {
            let one_page = usual.with_pages(usual.first_slots, slots, 1);
            let most_bytes = shape.size.max(1).saturating_mul(2 * capacity);
            if one_page.bytes <= most_bytes {
                return one_page;
            }
            if slots <= FEWEST_SLOTS {
                return Self::one_ring(shape, capacity);
            }
        }

        let third = (capacity / 3).max(2);
        let page_slots = usual.page_slots.min(previous_power_of_two(third));
        let first_slots = usual.first_slots.min(page_slots / 2);
        // Only the head's page can be partly empty while senders need another: hence one more.
        let pages = capacity.div_ceil(page_slots) + 1;
        usual.with_pages(first_slots, page_slots, pages)
    }

    /// The same queue, with `pages` reserved after the first.
    fn with_pages(self, first_slots: usize, page_slots: usize, pages: usize) -> Self {
        let first_bytes = self.shape.page_bytes(first_slots);
        let later_bytes = self.shape.page_bytes(page_slots).saturating_mul(pages);
        let bytes = first_bytes.saturating_add(later_bytes);
        Self { first_slots, page_slots, pages: Some(pages), bytes, ..self }
    }

    /// The memory that is reserved with the queue. It saturates.
    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The alignment of that memory. The first page starts on a cache line, and so do the others if
    /// their slots fill whole lines.
    #[inline]
    pub(crate) fn align(&self) -> usize {
        self.shape.align.max(LINE)
    }
}

// A model has few messages, and has to turn pages with those. So each of these has an answer for it.

#[inline]
fn fits_one_ring(shape: &Shape, capacity: usize) -> bool {
    if MODEL {
        return capacity <= 3;
    }
    if capacity <= ALWAYS_ONE_RING {
        return true;
    }
    capacity <= MOST_SLOTS && shape.size.saturating_mul(capacity.next_power_of_two()) <= PAGE_BYTES
}

#[inline]
fn usual_first_slots(shape: &Shape) -> usize {
    if MODEL {
        return 1;
    }
    let fewest = if shape.size <= PAGE_BYTES / 2 { 2 } else { 1 };
    let fitting = FIRST_BYTES / shape.size.max(1);
    previous_power_of_two(fitting.clamp(fewest, FEWEST_SLOTS))
}

#[inline]
fn usual_page_slots(shape: &Shape, capacity: usize) -> usize {
    if MODEL {
        return 2;
    }
    let fitting = PAGE_BYTES / shape.size.max(1);
    let useful = fitting.max(FEWEST_SLOTS).min(capacity);
    useful.clamp(2, MOST_SLOTS).next_power_of_two()
}

/// The largest power of two that is no more than `number`.
#[inline]
fn previous_power_of_two(number: usize) -> usize {
    1 << number.ilog2()
}
