//! Where pages come from, and where they go when they have been read.
//!
//! The page that was put back last is taken first, so the pages in use stay few and warm.
//!
//! One page is *lasting*: it is never freed, so many receivers may look at it without their lock. At
//! the start that is the queue's first page, and then it is the page that follows the first. The pool
//! hands it out whenever it is free, so a short queue finds its way back to it.

use alloc::alloc::{Layout, alloc, dealloc, handle_alloc_error};
use core::{mem, ptr::NonNull};

use super::{
    page::{Cursor, Page, Shape},
    plan::Plan,
    spares::Spares,
};
use crate::lock::Lock;

pub(super) struct Pool {
    spares: Lock<Spares>,
    pub(super) shape: &'static Shape,
    /// It is in the queue's own memory, and is used only once.
    pub(super) first: Page,
    lasting: Cursor,
    first_slots: u16,
    page_slots: u16,
    /// How many pages follow the first in the queue's memory, or `None` if they are allocated.
    reserved: Option<u32>,
}

impl Pool {
    /// # Safety
    ///
    /// `first` is the plan's first page, at the start of memory that fits the plan and outlives the pool.
    #[inline]
    pub(super) unsafe fn new(plan: &Plan, first: Page) -> Self {
        Self {
            spares: Lock::default(),
            shape: plan.shape,
            first,
            lasting: Cursor::new(first),
            first_slots: plan.first_slots as u16,
            page_slots: plan.page_slots as u16,
            // There are fewer than `MAX_CAPACITY`.
            reserved: plan.pages.map(|pages| pages as u32),
        }
    }

    #[inline]
    pub(super) fn allocates(&self) -> bool {
        self.reserved.is_none()
    }

    /// Whether `page` may be freed under a thread that has no claim on it.
    #[inline]
    pub(super) fn may_free(&self, page: Page) -> bool {
        self.allocates() && page != self.lasting.get()
    }

    /// # Safety
    ///
    /// The lasting page is still the first, and `page` is out of the pool and about to follow that.
    pub(super) unsafe fn make_lasting(&self, page: Page) {
        self.lasting.set(page);
    }

    /// The mask of a page that need not be live.
    #[inline]
    pub(super) fn mask_of(&self, page: Page) -> u32 {
        let slots = if page == self.first { self.first_slots } else { self.page_slots };
        u32::from(slots) - 1
    }

    /// Runs `f` under the lock, once the pages whose receivers have all finished are free.
    fn settled<R>(&self, f: impl FnOnce(&mut Spares) -> R) -> R {
        self.spares.with(|spares| {
            if spares.has_doubts() {
                // SAFETY: the size and the lasting page are this pool's.
                unsafe { spares.settle(self.shape.size, self.lasting.get()) };
            }
            f(spares)
        })
    }

    /// The slots that can be had now, or by growing.
    pub(super) fn available(&self) -> usize {
        let Some(reserved) = self.reserved else { return usize::MAX };
        let in_use = self.settled(|spares| spares.in_use());
        (reserved - in_use) as usize * usize::from(self.page_slots)
    }

    /// Whether [`take`](Self::take) would give the lasting page.
    pub(super) fn has_lasting_page(&self) -> bool {
        self.settled(|spares| spares.has_lasting_page())
    }

    /// An empty page for the positions from `start`, if one is ready.
    pub(super) fn take(&self, start: u64) -> Option<Page> {
        let page = self.settled(Spares::pop_free)?;
        // SAFETY: the page has just left the pool.
        unsafe { page.reset(*self.shape, start) };
        Some(page)
    }

    /// Makes another page, unless all that are reserved have been. This is where the allocator runs and
    /// where memory is first touched, so the caller holds no lock and no claim.
    #[cold]
    pub(super) fn grow(&self) -> bool {
        let Some(memory) = self.memory_for_page() else { return false };
        // SAFETY: the memory is unused, and has a page's layout.
        let page = unsafe { Page::new(memory, *self.shape, self.page_slots.into()) };
        // SAFETY: the page is new.
        self.spares.with(|spares| unsafe { spares.push_new(page) });
        true
    }

    fn memory_for_page(&self) -> Option<NonNull<u8>> {
        let layout = self.page_layout();
        let Some(reserved) = self.reserved else {
            // SAFETY: a page has a header, so its size is not zero.
            let memory = NonNull::new(unsafe { alloc(layout) });
            return Some(memory.unwrap_or_else(|| handle_alloc_error(layout)));
        };

        let index = self.spares.with(|spares| spares.start_page(reserved))?;
        let rest_of_first = self.shape.page_bytes(self.first_slots.into()) - self.shape.offset();
        let distance = rest_of_first + index as usize * layout.size();
        // SAFETY: the reserved pages follow the first, in the same allocation.
        Some(unsafe { self.first.first_slot().add(distance) })
    }

    fn page_layout(&self) -> Layout {
        self.shape.page_layout(self.page_slots.into())
    }

    /// # Safety
    ///
    /// The head has just left `page` and all its messages have been read, or it was taken and never linked.
    pub(super) unsafe fn put_back(&self, page: Page) {
        if page == self.first {
            return;
        }
        let lasting = self.lasting.get();
        // SAFETY: the page is out of the chain, and holds no message.
        self.spares.with(|spares| unsafe { spares.push_free(page, lasting) });
    }

    /// Puts back a page in which one of many receivers may still be copying.
    ///
    /// # Safety
    ///
    /// The head has just left `page`, which has stamps.
    pub(super) unsafe fn put_back_in_doubt(&self, page: Page) {
        if page == self.first {
            return;
        }
        // SAFETY: the page is out of the chain, and has stamps.
        self.spares.with(|spares| unsafe { spares.push_in_doubt(page) });
    }

    /// Gives the allocator the pages that are not needed. The caller holds no lock and no claim.
    pub(super) fn trim(&self) {
        if !self.allocates() {
            return;
        }
        while let Some(page) = self.settled(Spares::pop_excess) {
            // SAFETY: the page has been read, and a thread touches a page that may be freed only after
            // a claim on it, or under the lock of a side that is at it.
            unsafe { self.free(page) };
        }
    }

    /// # Safety
    ///
    /// `chain` is the head's page, the pool allocates, and nothing will use the queue again.
    pub(super) unsafe fn free_all(&mut self, chain: Page) {
        let mut next = Some(chain);
        while let Some(page) = next {
            // SAFETY: a page in the chain is live.
            next = unsafe { page.next() };
            if page != self.first {
                // SAFETY: the chain has each page once, and the spares have none of them.
                unsafe { self.free(page) };
            }
        }
        let spares = self.spares.with(mem::take);
        // SAFETY: the spares have each page once, and never the first.
        spares.drain(|page| unsafe { self.free(page) });
    }

    /// # Safety
    ///
    /// The pool allocates. The page is live and is not the first, and nothing will use it again.
    unsafe fn free(&self, page: Page) {
        // SAFETY: `memory_for_page` allocated the page with this layout.
        unsafe { dealloc(page.into_memory(*self.shape), self.page_layout()) };
    }
}
