//! The pages that are not in the chain: reserved and untouched, or read and put back.
//!
//! The page that was put back last is taken first, so the pages in use stay few and warm.

use alloc::alloc::{alloc, dealloc, handle_alloc_error};
use core::ptr::NonNull;

use super::{Kind, Plan, page::Page};
use crate::{sync::MODEL, wait::Lock};

/// Live pages that are out of the chain, linked through their headers.
struct Stack<T, K>(Option<Page<T, K>>);

impl<T, K: Kind> Stack<T, K> {
    /// # Safety
    ///
    /// The page is live, and in no chain or stack.
    unsafe fn push(&mut self, page: Page<T, K>) {
        // SAFETY: the page is live.
        unsafe { page.set_next(self.0.replace(page)) };
    }

    fn pop(&mut self) -> Option<Page<T, K>> {
        let page = self.0?;
        // SAFETY: a page in a stack is live.
        self.0 = unsafe { page.next() };
        Some(page)
    }
}

struct Pages<T, K> {
    free: Stack<T, K>,
    /// Pages whose every message is claimed, but in which one of many receivers may be copying.
    in_doubt: Stack<T, K>,
    /// The first page to be taken. It is never freed, and is in no stack while it `rests`.
    lasting: Option<Page<T, K>>,
    rests: bool,
    /// The pages that are ready to be taken, and those that exist apart from the first.
    free_len: u32,
    live: u32,
    /// How many of the reserved pages are made, or are being made.
    started: u32,
}

impl<T, K: Kind> Pages<T, K> {
    /// # Safety
    ///
    /// As for `Stack::push`.
    unsafe fn push_free(&mut self, page: Page<T, K>) {
        if *self.lasting.get_or_insert(page) == page {
            self.rests = true;
        } else {
            // SAFETY: the caller's promises are passed on.
            unsafe { self.free.push(page) };
        }
        self.free_len += 1;
    }

    fn pop_free(&mut self) -> Option<Page<T, K>> {
        let lasting = self.lasting.filter(|_| core::mem::take(&mut self.rests));
        lasting.or_else(|| self.free.pop()).inspect(|_| self.free_len -= 1)
    }

    /// A page beyond the spares, of which there are one more than the pages in use. So a queue that
    /// swings about one depth allocates nothing, and an empty one keeps two.
    fn pop_excess(&mut self) -> Option<Page<T, K>> {
        let spares = if MODEL { 0 } else { self.live - self.free_len + 1 };
        let page = (self.free_len > spares).then(|| self.free.pop())??;
        (self.free_len, self.live) = (self.free_len - 1, self.live - 1);
        Some(page)
    }

    /// Frees the pages whose receivers have all finished.
    fn settle(&mut self, slots: usize) {
        let mut in_doubt = Stack(self.in_doubt.0.take());
        while let Some(page) = in_doubt.pop() {
            // SAFETY: the page is live, and has just left its stack.
            unsafe {
                let is_read = page.count_vacant(0, slots) == slots;
                if is_read { self.push_free(page) } else { self.in_doubt.push(page) }
            }
        }
    }
}

pub(super) struct Pool<T, K> {
    pages: Lock<Pages<T, K>>,
    /// It is in the queue's own memory, and is used only once.
    first: Page<T, K>,
    first_slots: u16,
    page_slots: u16,
    /// How many pages follow the first in the queue's memory, or `None` if they are allocated.
    reserved: Option<u32>,
}

impl<T, K: Kind> Pool<T, K> {
    /// # Safety
    ///
    /// As for `Queue::new`.
    #[inline]
    pub(super) unsafe fn new(plan: Plan<T, K>, memory: NonNull<u8>) -> Self {
        // SAFETY: the plan's memory starts with the first page.
        let first = unsafe { Page::new(memory, plan.first_slots) };
        let (free, in_doubt) = (Stack(None), Stack(None));
        let pages = Lock::new(Pages {
            free,
            in_doubt,
            lasting: None,
            rests: false,
            free_len: 0,
            live: 0,
            started: 0,
        });
        let (first_slots, page_slots) = (plan.first_slots as u16, plan.page_slots as u16);
        // There are fewer than `MAX_CAPACITY`.
        let reserved = plan.pages.map(|pages| pages as u32);
        Self { pages, first, first_slots, page_slots, reserved }
    }

    #[inline]
    pub(super) fn first(&self) -> Page<T, K> {
        self.first
    }

    #[inline]
    pub(super) fn allocates(&self) -> bool {
        self.reserved.is_none()
    }

    /// The mask of a page that need not be live.
    #[inline]
    pub(super) fn mask_of(&self, page: Page<T, K>) -> u32 {
        u32::from(if page == self.first { self.first_slots } else { self.page_slots }) - 1
    }

    fn page_slots(&self) -> usize {
        self.page_slots as usize
    }

    /// The slots that can be had now or by growing, if they are reserved.
    pub(super) fn available(&self) -> usize {
        let reserved = self.reserved.unwrap_or(0);
        self.pages.with(|pages| {
            pages.settle(self.page_slots());
            (pages.free_len + reserved - pages.live) as usize * self.page_slots()
        })
    }

    /// Whether [`take`](Self::take) would give the page that is never freed.
    pub(super) fn has_lasting_page(&self) -> bool {
        self.pages.with(|pages| {
            pages.settle(self.page_slots());
            pages.rests
        })
    }

    /// An empty page for the positions from `start`, if one is ready.
    pub(super) fn take(&self, start: u64) -> Option<Page<T, K>> {
        let page = self.pages.with(|pages| {
            pages.settle(self.page_slots());
            pages.pop_free()
        })?;
        // SAFETY: the page has just left the pool.
        unsafe { page.reset(start) };
        Some(page)
    }

    /// # Safety
    ///
    /// More than `index` pages are reserved.
    unsafe fn reserved_memory(&self, index: usize) -> NonNull<u8> {
        let [first, page] = [self.first_slots.into(), self.page_slots()].map(Page::<T, K>::bytes);
        // SAFETY: the reserved pages follow the first, in the same allocation.
        unsafe { NonNull::new_unchecked(self.first.as_ptr()).cast().add(first + index * page) }
    }

    /// Makes another page, unless all that are reserved have been. This is where the allocator runs and
    /// where memory is first touched, so the caller holds no lock and no claim.
    #[cold]
    pub(super) fn grow(&self) -> bool {
        let memory = if let Some(reserved) = self.reserved {
            let start = |pages: &mut Pages<T, K>| {
                let index = Some(pages.started).filter(|&index| index < reserved)?;
                pages.started += 1;
                Some(index as usize)
            };
            let Some(index) = self.pages.with(start) else { return false };
            // SAFETY: the index is below `reserved`.
            unsafe { self.reserved_memory(index) }
        } else {
            let layout = Page::<T, K>::layout(self.page_slots());
            // SAFETY: a page has a header, so its size is not zero.
            NonNull::new(unsafe { alloc(layout) }).unwrap_or_else(|| handle_alloc_error(layout))
        };
        // SAFETY: the memory is unused, and has a page's layout.
        let page = unsafe { Page::new(memory, self.page_slots()) };
        self.pages.with(|pages| {
            pages.live += 1;
            // SAFETY: the page is new.
            unsafe { pages.push_free(page) };
        });
        true
    }

    /// # Safety
    ///
    /// The head has just left `page`.
    pub(super) unsafe fn put_back(&self, page: Page<T, K>) {
        if page != self.first {
            // SAFETY: the page has left the chain.
            self.pages.with(|pages| unsafe {
                if K::MANY_RECEIVERS { pages.in_doubt.push(page) } else { pages.push_free(page) }
            });
        }
    }

    /// Gives the allocator the pages that are not needed. The caller holds no lock and no claim.
    pub(super) fn trim(&self) {
        let excess = |pages: &mut Pages<T, K>| {
            pages.settle(self.page_slots());
            pages.pop_excess()
        };
        while let Some(page) = self.allocates().then(|| self.pages.with(excess)).flatten() {
            // SAFETY: the page has been read, and a thread touches a page from the allocator only
            // after a claim on it, or under the lock of a side that is at it.
            unsafe { self.free(page) };
        }
    }

    /// # Safety
    ///
    /// `chain` is the head's page, and nothing will use the queue again.
    #[inline]
    pub(super) unsafe fn free_all(&mut self, chain: Page<T, K>) {
        if self.allocates() {
            let stacks = self.pages.with(|pages| {
                if let Some(lasting) = pages.lasting.filter(|_| pages.rests) {
                    // SAFETY: it is live, and in no stack while it rests.
                    unsafe { pages.free.push(lasting) };
                }
                [Some(chain), pages.free.0, pages.in_doubt.0]
            });
            for mut link in stacks {
                while let Some(page) = link {
                    // SAFETY: the page is live, and in only one of the three lists.
                    unsafe {
                        link = page.next();
                        self.free(page);
                    }
                }
            }
        }
    }

    /// # Safety
    ///
    /// The pool allocates, and nothing will use the page again.
    unsafe fn free(&self, page: Page<T, K>) {
        if page != self.first {
            // SAFETY: `grow` allocated the page with this layout.
            unsafe { dealloc(page.into_memory(), Page::<T, K>::layout(self.page_slots())) };
        }
    }
}
