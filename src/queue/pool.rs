//! The pages that are not in the chain: reserved and untouched, or read and put back.
//!
//! The page that was put back last is taken first, so the pages in use stay few and warm.

use alloc::alloc::{alloc, dealloc, handle_alloc_error};
use core::{mem, ptr::NonNull};

use super::{
    page::{Page, Shape},
    plan::Plan,
};
use crate::{lock::Lock, sync::MODEL};

/// Live pages that are out of the chain, linked through their headers.
#[derive(Default)]
struct Stack(Option<Page>);

impl Stack {
    /// # Safety
    ///
    /// The page is live, and in no chain or stack.
    unsafe fn push(&mut self, page: Page) {
        // SAFETY: the page is live.
        unsafe { page.set_next(self.0.replace(page)) };
    }

    fn pop(&mut self) -> Option<Page> {
        let page = self.0?;
        // SAFETY: a page in a stack is live.
        self.0 = unsafe { page.next() };
        Some(page)
    }
}

#[derive(Default)]
struct Pages {
    free: Stack,
    /// Pages whose every message is claimed, but in which one of many receivers may be copying.
    in_doubt: Stack,
    /// The first page that the pool hands out. It is never freed, and is always its first choice.
    lasting: Option<Page>,
    is_lasting_free: bool,
    /// The pages that are ready to be taken, and all that exist apart from the queue's first.
    free_len: u32,
    live: u32,
    /// How many of the reserved pages are made, or are being made.
    started: u32,
}

impl Pages {
    /// # Safety
    ///
    /// As for `Stack::push`.
    unsafe fn push_free(&mut self, page: Page) {
        if *self.lasting.get_or_insert(page) == page {
            self.is_lasting_free = true;
        } else {
            // SAFETY: the caller's promises are passed on.
            unsafe { self.free.push(page) };
        }
        self.free_len += 1;
    }

    fn pop_free(&mut self) -> Option<Page> {
        let lasting = self.lasting.filter(|_| mem::take(&mut self.is_lasting_free));
        lasting.or_else(|| self.free.pop()).inspect(|_| self.free_len -= 1)
    }

    /// A page beyond the spares, of which there is one more than the pages in use. So a queue that
    /// swings about one depth allocates nothing, and an empty one keeps two.
    fn pop_excess(&mut self) -> Option<Page> {
        let spares = if MODEL { 0 } else { self.live - self.free_len + 1 };
        let page = (self.free_len > spares).then(|| self.free.pop())??;
        (self.free_len, self.live) = (self.free_len - 1, self.live - 1);
        Some(page)
    }
}

pub(super) struct Pool {
    pages: Lock<Pages>,
    pub(super) slot: &'static Shape,
    /// It is in the queue's own memory, and is used only once.
    pub(super) first: Page,
    first_slots: u16,
    page_slots: u16,
    /// How many pages follow the first in the queue's memory, or `None` if they are allocated.
    reserved: Option<u32>,
}

impl Pool {
    /// # Safety
    ///
    /// As for `Queue::new`.
    #[inline]
    pub(super) unsafe fn new(plan: &Plan, memory: NonNull<u8>) -> Self {
        // SAFETY: the plan's memory starts with the first page.
        let first = unsafe { Page::new(memory, *plan.slot, plan.first_slots) };
        let (first_slots, page_slots) = (plan.first_slots as u16, plan.page_slots as u16);
        // There are fewer than `MAX_CAPACITY`.
        let reserved = plan.pages.map(|pages| pages as u32);
        Self { pages: Lock::default(), slot: plan.slot, first, first_slots, page_slots, reserved }
    }

    pub(super) fn allocates(&self) -> bool {
        self.reserved.is_none()
    }

    /// The mask of a page that need not be live.
    pub(super) fn mask_of(&self, page: Page) -> u32 {
        u32::from(if page == self.first { self.first_slots } else { self.page_slots }) - 1
    }

    /// Runs `f` under the lock, once the pages whose receivers have all finished are free.
    fn settled<R>(&self, f: impl FnOnce(&mut Pages) -> R) -> R {
        self.pages.with(|pages| {
            let (mut in_doubt, slots) = (mem::take(&mut pages.in_doubt), self.page_slots.into());
            while let Some(page) = in_doubt.pop() {
                // SAFETY: the page is live, has stamps, and has just left its stack.
                unsafe {
                    let is_read =
                        page.count((page.mask(), self.slot.size), 0, slots, |_| 0) == slots;
                    if is_read { pages.push_free(page) } else { pages.in_doubt.push(page) }
                }
            }
            f(pages)
        })
    }

    /// The slots that can be had now, or by growing.
    pub(super) fn available(&self) -> usize {
        let Some(reserved) = self.reserved else { return usize::MAX };
        let pages = self.settled(|pages| pages.free_len + reserved - pages.live);
        pages as usize * usize::from(self.page_slots)
    }

    /// Whether [`take`](Self::take) would give the page that is never freed.
    pub(super) fn has_lasting_page(&self) -> bool {
        self.settled(|pages| pages.is_lasting_free)
    }

    /// An empty page for the positions from `start`, if one is ready.
    pub(super) fn take(&self, start: u64) -> Option<Page> {
        // SAFETY: the page has just left the pool.
        self.settled(Pages::pop_free).inspect(|page| unsafe { page.reset(*self.slot, start) })
    }

    /// Makes another page, unless all that are reserved have been. This is where the allocator runs and
    /// where memory is first touched, so the caller holds no lock and no claim.
    #[cold]
    pub(super) fn grow(&self) -> bool {
        let layout = self.slot.page_layout(self.page_slots.into());
        let memory = if let Some(reserved) = self.reserved {
            let start = |pages: &mut Pages| {
                (pages.started..reserved).next().inspect(|_| pages.started += 1)
            };
            let Some(index) = self.pages.with(start) else { return false };
            let first = self.slot.page_bytes(self.first_slots.into()) - self.slot.offset();
            // SAFETY: the reserved pages follow the first, in the same allocation.
            unsafe { self.first.0.add(first + index as usize * layout.size()) }
        } else {
            // SAFETY: a page has a header, so its size is not zero.
            NonNull::new(unsafe { alloc(layout) }).unwrap_or_else(|| handle_alloc_error(layout))
        };
        // SAFETY: the memory is unused, and has a page's layout.
        let page = unsafe { Page::new(memory, *self.slot, self.page_slots.into()) };
        self.pages.with(|pages| {
            pages.live += 1;
            // SAFETY: the page is new.
            unsafe { pages.push_free(page) };
        });
        true
    }

    /// # Safety
    ///
    /// The head has just left `page`, or it was taken and never linked. Unless it `is_in_doubt`, all
    /// its messages have been read.
    pub(super) unsafe fn put_back(&self, page: Page, is_in_doubt: bool) {
        if page != self.first {
            // SAFETY: the page is out of the chain.
            self.pages.with(|pages| unsafe {
                if is_in_doubt { pages.in_doubt.push(page) } else { pages.push_free(page) }
            });
        }
    }

    /// Gives the allocator the pages that are not needed. The caller holds no lock and no claim.
    pub(super) fn trim(&self) {
        while let Some(page) = self.allocates().then(|| self.settled(Pages::pop_excess)).flatten() {
            // SAFETY: the page has been read, and a thread touches a page that may be freed only after
            // a claim on it, or under the lock of a side that is at it.
            unsafe { self.free(page) };
        }
    }

    /// # Safety
    ///
    /// `chain` is the head's page, the pool allocates, and nothing will use the queue again.
    pub(super) unsafe fn free_all(&mut self, chain: Page) {
        let Pages { free, in_doubt, lasting, is_lasting_free, .. } = self.pages.with(mem::take);
        // SAFETY: each page is live, and in only one of these places.
        unsafe {
            for mut stack in [Stack(Some(chain)), free, in_doubt] {
                while let Some(page) = stack.pop() {
                    self.free(page);
                }
            }
            lasting.filter(|_| is_lasting_free).inspect(|&page| self.free(page));
        }
    }

    /// # Safety
    ///
    /// The pool allocates, and nothing will use the page again.
    unsafe fn free(&self, page: Page) {
        if page != self.first {
            let layout = self.slot.page_layout(self.page_slots.into());
            // SAFETY: `grow` allocated the page with this layout.
            unsafe { dealloc(page.into_memory(*self.slot), layout) };
        }
    }
}
