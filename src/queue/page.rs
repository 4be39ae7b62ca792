//! One ring of slots: a header, and then a power of two of them.
//!
//! The slot for a position is the position modulo the page's length. It starts with the message, and
//! may end with a *stamp*: `position << 1 | 1` once that message is written, and zero when the page is
//! new or one of many receivers has read the message. A stamp keeps 31 bits of the position.
//!
//! So one of many receivers that stalls with a head and its page may take a later message's stamp for
//! the head's. If the head has moved since, it loses its compare-and-swap. But turning the page does
//! not move the head, and the page may then be used again at the tail. The stamps there differ from
//! the head's only because such a queue is never much longer than [`MAX_SHARED_LEN`].

use alloc::alloc::Layout;
use core::ptr::{self, NonNull};

use crate::{
    ring::prefetch::LINE,
    sync::{Acquire, AtomicPtr, AtomicU32, AtomicU64, MODEL, Relaxed, Release, UnsafeCell},
};

/// An age, in positions, well before a stamp could be taken for a new one.
const STALE: u64 = 1 << 30;

/// A queue with many receivers takes no more pages once it is this long. That is half of the distance
/// at which two positions have the same stamp.
pub(super) const MAX_SHARED_LEN: u64 = 1 << 30;

/// The least size of the pages in which a system maps memory.
const SYSTEM_PAGE: usize = 4096;

struct Header {
    /// The next page of the chain, or of a list in the pool.
    next: AtomicPtr<u8>,
    /// Once there is a next page: the position at which that takes over.
    end: AtomicU64,
    /// The number of slots, less one.
    mask: UnsafeCell<u32>,
    /// These stand for the slots, so that loom can check the accesses to those.
    shadows: [UnsafeCell<()>; if cfg!(ringlane_loom) { 4 } else { 0 }],
}

const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

/// The layout of a slot, which is all that a queue knows of its messages.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) size: usize,
    pub(super) align: usize,
    is_stamped: bool,
}

impl Shape {
    pub(crate) const fn new(message: Layout, is_stamped: bool) -> Self {
        let stamp = if is_stamped { Layout::new::<AtomicU32>() } else { Layout::new::<()>() };
        let align = max(message.align(), stamp.align());
        let size = (message.size() + stamp.size()).next_multiple_of(align);
        Self { size, align: max(align, align_of::<Header>()), is_stamped }
    }

    /// Where a page's slots start in its memory.
    #[inline]
    pub(super) fn offset(self) -> usize {
        size_of::<Header>().next_multiple_of(LINE).max(self.align)
    }

    /// The size of a page of `slots`, as a multiple of its natural alignment. It saturates.
    #[inline]
    pub(super) fn page_bytes(self, slots: usize) -> usize {
        let padding = self.align - 1;
        self.size.saturating_mul(slots).saturating_add(self.offset() + padding) & !padding
    }

    /// For a page on its own. Allocators are slow at alignments above the natural one.
    pub(super) fn page_layout(self, slots: usize) -> Layout {
        Layout::from_size_align(self.page_bytes(slots), self.align).expect("capacity overflow")
    }
}

pub(super) fn written(position: u64) -> u32 {
    ((position as u32) << 1) | 1
}

/// A pointer to a page's first slot, which has the header just before it.
///
/// The unsafe methods need the page to be *live*: made, and not freed. That is so for a thread that has
/// claimed a position in it, and for the holder of a side's lock. A `mask`, or the `size` of a slot,
/// must be the page's own, and only a page with stamps may be asked about them.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Page(pub(super) NonNull<u8>);

impl Page {
    /// Makes an empty page, and touches all of it, so that no fault comes under a lock or a claim.
    ///
    /// # Safety
    ///
    /// `memory` fits `slot.page_layout(slots)`, and is not in use. `slots` is a power of two.
    #[inline]
    pub(super) unsafe fn new(memory: NonNull<u8>, slot: Shape, slots: usize) -> Self {
        let (next, end) = (AtomicPtr::new(ptr::null_mut()), AtomicU64::new(0));
        let (mask, shadows) = (UnsafeCell::new(slots as u32 - 1), Default::default());
        // SAFETY: the header and the slots are in the memory, and aligned.
        unsafe {
            let (page, mut untouched) = (Self(memory.add(slot.offset())), slot.size * slots);
            page.0.cast::<Header>().sub(1).write(Header { next, end, mask, shadows });
            while untouched > 0 {
                page.0.add(untouched - 1).write_volatile(0);
                untouched = untouched.saturating_sub(SYSTEM_PAGE);
            }
            for index in 0..if slot.is_stamped { slots } else { 0 } {
                page.place(index as u32, slot.size).stamp(0, slot.size).write(AtomicU32::new(0));
            }
            page
        }
    }

    /// Readies a page that has been read to its end for another turn, from position `start`.
    ///
    /// # Safety
    ///
    /// The page is live, and `slot` is its own.
    pub(super) unsafe fn reset(self, slot: Shape, start: u64) {
        // SAFETY: the page is live. Relaxed: the pool's lock orders it.
        unsafe {
            self.set_next(None);
            // A lone receiver leaves the stamps of the last lap, which do no harm until they wrap.
            if slot.is_stamped && start - self.header().end.load(Relaxed) > STALE {
                self.place(0, slot.size).set_stamps(self.mask() as usize + 1, slot.size, |_| 0);
            }
        }
    }

    /// Ends the page's life, and returns its memory. A model checker is shown a write to all of it.
    ///
    /// # Safety
    ///
    /// The page is live, `slot` is its own, and nothing will use it again.
    pub(super) unsafe fn into_memory(self, slot: Shape) -> *mut u8 {
        // SAFETY: the page is live, and this thread's alone.
        unsafe {
            let memory = self.0.sub(slot.offset());
            if MODEL {
                let mask = self.header().mask.with_mut(|mask| *mask);
                self.header().shadows.iter().for_each(|shadow| shadow.with_mut(|_| ()));
                memory.write_bytes(0xff, slot.page_bytes(mask as usize + 1));
            }
            memory.as_ptr()
        }
    }

    /// # Safety
    ///
    /// The page is live for as long as the reference.
    #[inline]
    unsafe fn header<'a>(self) -> &'a Header {
        // SAFETY: the page is live, and its header changes only through atomics.
        unsafe { self.0.cast::<Header>().sub(1).as_ref() }
    }

    /// # Safety
    ///
    /// The page is live.
    #[inline]
    pub(super) unsafe fn mask(self) -> u32 {
        // SAFETY: the page is live, and its mask never changes.
        unsafe { self.header().mask.with(|mask| *mask) }
    }

    /// # Safety
    ///
    /// The page is live.
    #[inline]
    pub(super) unsafe fn next(self) -> Option<Self> {
        // SAFETY: the page is live.
        // Acquire pairs with the store in `set_next`: that page is ready, and `end` is set.
        NonNull::new(unsafe { self.header() }.next.load(Acquire)).map(Self)
    }

    /// # Safety
    ///
    /// The page is live. Its receiver may free it as soon as this is done.
    pub(super) unsafe fn set_next(self, next: Option<Self>) {
        // SAFETY: the page is live until the store.
        let link = unsafe { &self.header().next };
        // Release pairs with the load in `next`.
        link.store(next.map_or(ptr::null_mut(), |next| next.0.as_ptr()), Release);
    }

    /// Sends receivers on to `next` when they reach `end`.
    ///
    /// # Safety
    ///
    /// As for `set_next`.
    pub(super) unsafe fn seal(self, end: u64, next: Self) {
        // SAFETY: the page is live. Relaxed: `set_next` releases it.
        unsafe {
            self.header().end.store(end, Relaxed);
            self.set_next(Some(next));
        }
    }

    /// If the page is sealed: the position at which it ends, and the page that takes over.
    ///
    /// # Safety
    ///
    /// The page is live.
    #[inline]
    pub(super) unsafe fn sealed(self) -> Option<(u64, Self)> {
        // SAFETY: the page is live. Relaxed: `next` acquires it.
        unsafe { self.next().map(|next| (self.header().end.load(Relaxed), next)) }
    }

    /// Only an address, which need not be in the page: a sender that is about to lose its swap may
    /// have an old page and a new page's mask. The sum saturates, so that even then it is not zero.
    #[inline]
    pub(super) fn place(self, index: u32, size: usize) -> Place {
        let offset = index as usize * size;
        Place {
            slot: self.0.map_addr(|address| address.saturating_add(offset)),
            #[cfg(ringlane_loom)]
            shadow: (self, index as usize),
        }
    }

    /// How many of the `most` positions from `start` have the stamp `expected`, without a gap.
    ///
    /// # Safety
    ///
    /// The page is live.
    #[inline]
    pub(super) unsafe fn count(
        self,
        (mask, size): (u32, usize),
        start: u64,
        most: usize,
        expected: impl Fn(u64) -> u32,
    ) -> usize {
        let matches = |&offset: &usize| {
            let position = start + offset as u64;
            // SAFETY: the slot is in the page, and its stamp was written when that was made.
            let stamp = unsafe { &*self.place(position as u32 & mask, size).stamp(0, size) };
            // Acquire pairs with the store in `set_stamps`: the copy before it is complete.
            stamp.load(Acquire) == expected(position)
        };
        if most == 1 { usize::from(matches(&0)) } else { (0..most).take_while(matches).count() }
    }
}

/// `len`, or fewer if the slots from `start` would go round the end of a page with this `mask`.
#[inline]
pub(super) fn before_wrap(start: u64, mask: u32, len: usize) -> usize {
    if len <= 1 { len } else { len.min((!(start as u32) & mask) as usize + 1) }
}

/// The first of some slots that lie side by side. It has the whole page's provenance, so a copy may run
/// on into the others.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) slot: NonNull<u8>,
    #[cfg(ringlane_loom)]
    shadow: (Page, usize),
}

impl Place {
    /// The first slot, for a caller that has claimed `_len` and is about to access them all.
    pub(super) fn access(self, _len: usize) -> *mut u8 {
        #[cfg(ringlane_loom)]
        // SAFETY: the claim keeps the page live.
        for shadow in &unsafe { self.shadow.0.header() }.shadows[self.shadow.1..][.._len] {
            shadow.with_mut(|_| ());
        }
        self.slot.as_ptr()
    }

    fn stamp(self, offset: usize, size: usize) -> *mut AtomicU32 {
        self.slot.as_ptr().wrapping_add((offset + 1) * size).cast::<AtomicU32>().wrapping_sub(1)
    }

    /// # Safety
    ///
    /// The page is live until the last store, and has `len` slots with stamps from here.
    #[inline]
    pub(super) unsafe fn set_stamps(self, len: usize, size: usize, stamp: impl Fn(usize) -> u32) {
        for offset in 0..len {
            // SAFETY: the slot is in the page, and its stamp was written when that was made.
            // Release pairs with the load in `count`.
            unsafe { &*self.stamp(offset, size) }.store(stamp(offset), Release);
        }
    }
}

/// The page that one side is at.
pub(super) struct Cursor(AtomicPtr<u8>);

impl Cursor {
    #[inline]
    pub(super) fn new(page: Page) -> Self {
        Self(AtomicPtr::new(page.0.as_ptr()))
    }

    #[inline]
    pub(super) fn get(&self) -> Page {
        // SAFETY: only pages are stored here.
        // Acquire pairs with the store in `set`: the page has been made.
        Page(unsafe { NonNull::new_unchecked(self.0.load(Acquire)) })
    }

    pub(super) fn set(&self, page: Page) {
        // Release pairs with the load in `get`.
        // Unmodelled: under loom the barrier of the lock releases too, unless the page is made after that.
        self.0.store(page.0.as_ptr(), Release);
    }
}

#[cfg(all(test, not(any(ringlane_loom, ringlane_shuttle))))]
mod tests {
    use super::*;

    #[test]
    fn a_place_beyond_a_page_at_the_top_of_memory_is_not_at_zero() {
        let page = Page(NonNull::new(ptr::without_provenance_mut(usize::MAX - 63)).unwrap());
        assert_ne!(page.place(8, 8).slot.as_ptr().addr(), 0);
    }

    #[test]
    fn a_page_that_comes_back_when_its_stamps_have_wrapped_looks_empty() {
        let (slot, mut memory) = (Shape::new(Layout::new::<u32>(), true), [0_u64; 16]);
        // SAFETY: the memory has room for the header and four slots, and outlives the page.
        unsafe {
            let page = Page::new(NonNull::from(&mut memory).cast(), slot, 4);
            page.place(0, slot.size).set_stamps(4, slot.size, |offset| written(offset as u64));
            page.seal(4, page);
            assert_eq!(page.count((3, slot.size), 1 << 31, 4, written), 4);
            page.reset(slot, 1 << 31);
            assert_eq!(page.count((3, slot.size), 1 << 31, 4, written), 0);
        }
    }
}
