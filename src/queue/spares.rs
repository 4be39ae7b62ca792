//! The pool's lists of pages, and its counts. They are under the pool's lock.

use core::mem;

use super::{page::Page, ring::Ring};
use crate::sync::MODEL;

/// Live pages, linked through their headers.
#[derive(Default)]
struct Stack(Option<Page>);

impl Stack {
    /// # Safety
    ///
    /// The page is live, and in no chain or stack.
    unsafe fn push(&mut self, page: Page) {
        // SAFETY: the page is live, and so is any in the stack.
        unsafe { page.set_next(self.0) };
        self.0 = Some(page);
    }

    fn pop(&mut self) -> Option<Page> {
        let page = self.0?;
        // SAFETY: a page in a stack is live.
        self.0 = unsafe { page.next() };
        Some(page)
    }
}

/// The pages that are out of the chain. The queue's first page is never among them, and is not counted.
#[derive(Default)]
pub(super) struct Spares {
    /// The pool's lasting page, while it is free. It is handed out before any other.
    preferred: Option<Page>,
    /// The other free pages.
    others: Stack,
    /// Pages whose every message is claimed, but in which one of many receivers may be copying.
    in_doubt: Stack,
    /// How many pages are free.
    free: u32,
    /// How many pages exist, here or in the chain.
    live: u32,
    /// How many of the reserved pages are made, or are being made.
    started: u32,
}

impl Spares {
    /// Adds a page that has just been made.
    ///
    /// # Safety
    ///
    /// The page is live, and in no chain or stack.
    pub(super) unsafe fn push_new(&mut self, page: Page) {
        // SAFETY: the caller's promises are passed on.
        unsafe { self.others.push(page) };
        self.free += 1;
        self.live += 1;
    }

    /// # Safety
    ///
    /// The page is live, is in no chain or stack, and holds no message. `lasting` is the pool's.
    pub(super) unsafe fn push_free(&mut self, page: Page, lasting: Page) {
        if page == lasting {
            self.preferred = Some(page);
        } else {
            // SAFETY: the caller's promises are passed on.
            unsafe { self.others.push(page) };
        }
        self.free += 1;
    }

    /// # Safety
    ///
    /// The page is live, is in no chain or stack, and has stamps.
    pub(super) unsafe fn push_in_doubt(&mut self, page: Page) {
        // SAFETY: the caller's promises are passed on.
        unsafe { self.in_doubt.push(page) };
    }

    pub(super) fn has_doubts(&self) -> bool {
        self.in_doubt.0.is_some()
    }

    /// Counts as free the pages in doubt whose receivers have all finished.
    ///
    /// # Safety
    ///
    /// `size` is that of the slots, and `lasting` is the pool's.
    pub(super) unsafe fn settle(&mut self, size: usize, lasting: Page) {
        let mut unsettled = mem::take(&mut self.in_doubt);
        while let Some(page) = unsettled.pop() {
            // SAFETY: a page in a stack is live.
            let ring = unsafe { Ring::of(page, size) };
            let slots = ring.mask as usize + 1;
            // SAFETY: the ring is valid, and a page in doubt has stamps.
            let is_read = unsafe { ring.count_vacant(0, slots) } == slots;
            if is_read {
                // SAFETY: the page has just left its stack, and holds no message.
                unsafe { self.push_free(page, lasting) };
            } else {
                // SAFETY: the page has just left its stack.
                unsafe { self.in_doubt.push(page) };
            }
        }
    }

    pub(super) fn has_lasting_page(&self) -> bool {
        self.preferred.is_some()
    }

    /// How many pages are in the chain, or in doubt.
    pub(super) fn in_use(&self) -> u32 {
        self.live - self.free
    }

    pub(super) fn pop_free(&mut self) -> Option<Page> {
        let page = match self.preferred.take() {
            Some(lasting) => lasting,
            None => self.others.pop()?,
        };
        self.free -= 1;
        Some(page)
    }

    /// Gives up a page beyond those worth keeping, of which there is one more than the pages in use.
    /// So a queue that swings about one depth allocates nothing, and an empty one keeps two.
    pub(super) fn pop_excess(&mut self) -> Option<Page> {
        let worth_keeping = if MODEL { 0 } else { self.in_use() + 1 };
        if self.free <= worth_keeping {
            return None;
        }
        let page = self.others.pop()?;
        self.free -= 1;
        self.live -= 1;
        Some(page)
    }

    /// The index of the next of `reserved` pages, which the caller then makes.
    pub(super) fn start_page(&mut self, reserved: u32) -> Option<u32> {
        if self.started == reserved {
            return None;
        }
        let index = self.started;
        self.started += 1;
        Some(index)
    }

    /// Passes every page to `dispose`.
    pub(super) fn drain(mut self, mut dispose: impl FnMut(Page)) {
        while let Some(page) = self.pop_free() {
            dispose(page);
        }
        while let Some(page) = self.in_doubt.pop() {
            dispose(page);
        }
    }
}
