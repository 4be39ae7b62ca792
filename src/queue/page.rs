//! The memory of one ring: a header, and then a power of two of slots.
//!
//! A slot starts with its message, and may end with a [stamp]. The header links the page into the
//! queue's chain, or into a stack in the pool.

use alloc::alloc::Layout;
use core::ptr::{self, NonNull};

use super::stamp::{self, STALE, VACANT};
use crate::{
    ring::prefetch::LINE,
    sync::{Acquire, AtomicPtr, AtomicU32, AtomicU64, MODEL, Relaxed, Release, UnsafeCell},
};

/// The least size of the pages in which a system maps memory.
const SYSTEM_PAGE: usize = 4096;

struct Header {
    /// The next page of the chain, or of a stack in the pool.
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
    /// The alignment of a page: enough for a slot, and for the header.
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

    /// The size of a page of `slots`, as a multiple of its alignment. It saturates.
    #[inline]
    pub(super) fn page_bytes(self, slots: usize) -> usize {
        let padding = self.align - 1;
        let slot_bytes = self.size.saturating_mul(slots);
        slot_bytes.saturating_add(self.offset() + padding) & !padding
    }

    /// For a page on its own. Allocators are slow at alignments above the natural one.
    pub(super) fn page_layout(self, slots: usize) -> Layout {
        Layout::from_size_align(self.page_bytes(slots), self.align).expect("capacity overflow")
    }
}

/// What sends receivers on from a page that the tail has left.
#[derive(Clone, Copy)]
pub(super) struct Seal {
    /// The position after the page's last message.
    pub(super) end: u64,
    /// The page that has that position.
    pub(super) next: Page,
}

/// A pointer to a page's first slot, which has the header just before it.
///
/// The unsafe methods need the page to be *live*: made, and not freed. That is so for a thread that has
/// claimed a position in it, and for the holder of the lock of a side that is at it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Page(NonNull<u8>);

impl Page {
    /// Makes an empty page, and touches all of it, so that no fault comes under a lock or a claim.
    ///
    /// # Safety
    ///
    /// `memory` fits `shape.page_layout(slots)`, and is not in use. `slots` is a power of two.
    #[inline]
    pub(super) unsafe fn new(memory: NonNull<u8>, shape: Shape, slots: usize) -> Self {
        let header = Header {
            next: AtomicPtr::new(ptr::null_mut()),
            end: AtomicU64::new(0),
            mask: UnsafeCell::new(slots as u32 - 1),
            shadows: Default::default(),
        };
        // SAFETY: the slots start within the memory, or at its end.
        let first = unsafe { memory.add(shape.offset()) };
        // SAFETY: the offset leaves room for the header, and keeps it aligned.
        unsafe { first.cast::<Header>().sub(1).write(header) };

        // Stamps that are close enough together touch every page of the system's.
        if !shape.is_stamped || shape.size > SYSTEM_PAGE {
            // SAFETY: the slots are in the memory.
            unsafe { touch(first, shape.size * slots) };
        }

        if shape.is_stamped {
            let mut slot = first;
            for _ in 0..slots {
                // SAFETY: the slot is in the memory, and its stamp is aligned.
                unsafe {
                    stamp::locate(slot, 0, shape.size).write(AtomicU32::new(VACANT));
                    slot = slot.add(shape.size);
                }
            }
        }
        Self(first)
    }

    /// Readies a page that has been read to its end for another turn, from position `start`.
    ///
    /// # Safety
    ///
    /// The page is live, has just left the pool, and has this `shape`.
    pub(super) unsafe fn reset(self, shape: Shape, start: u64) {
        // SAFETY: the page is live.
        unsafe { self.set_next(None) };
        if !shape.is_stamped {
            return;
        }

        // A lone receiver leaves the stamps of the last lap, which do no harm until they wrap.
        // SAFETY: the page is live. Relaxed pairs with nothing: the pool's lock orders it.
        let last_used = unsafe { self.header() }.end.load(Relaxed);
        if start - last_used <= STALE {
            return;
        }
        // SAFETY: the page is live.
        let mask = unsafe { self.mask() };
        for index in 0..=mask as usize {
            // SAFETY: the slot is in the page, and its stamp was written when that was made.
            let stamp = unsafe { stamp::locate(self.0, index, shape.size).as_ref() };
            // Relaxed pairs with nothing: the seal that links this page releases it to receivers, and
            // the tail's unlock to senders. A thread that looks before then gets no claim in the page.
            stamp.store(VACANT, Relaxed);
        }
    }

    /// Ends the page's life, and returns its memory. A model checker is shown a write to all of it.
    ///
    /// # Safety
    ///
    /// The page is live and has this `shape`, and nothing will use it again.
    pub(super) unsafe fn into_memory(self, shape: Shape) -> *mut u8 {
        // SAFETY: `new` put the first slot this far into the memory.
        let memory = unsafe { self.0.sub(shape.offset()) };
        if MODEL {
            // SAFETY: the page is live, and this thread's alone.
            unsafe {
                let mask = self.header().mask.with_mut(|mask| *mask);
                for shadow in &self.header().shadows {
                    shadow.with_mut(|_| ());
                }
                memory.write_bytes(0xff, shape.page_bytes(mask as usize + 1));
            }
        }
        memory.as_ptr()
    }

    /// Shows loom a write to the `len` slots from `index`.
    ///
    /// # Safety
    ///
    /// The page is live.
    #[cfg(ringlane_loom)]
    pub(super) unsafe fn show_access(self, index: usize, len: usize) {
        // SAFETY: the page is live.
        let header = unsafe { self.header() };
        for shadow in &header.shadows[index..index + len] {
            shadow.with_mut(|_| ());
        }
    }

    #[inline]
    pub(super) fn first_slot(self) -> NonNull<u8> {
        self.0
    }

    /// # Safety
    ///
    /// The page is live for as long as the reference.
    #[inline]
    unsafe fn header<'a>(self) -> &'a Header {
        // SAFETY: the page is live, and its header changes only through atomics.
        unsafe { self.0.cast::<Header>().sub(1).as_ref() }
    }

    /// The number of slots, less one.
    ///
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
        let header = unsafe { self.header() };
        // Acquire pairs with the store in `set_next`: that page is ready, and `end` is set.
        let next = header.next.load(Acquire);
        NonNull::new(next).map(Self)
    }

    /// # Safety
    ///
    /// The page is live, and so is `next`. Its receiver may free it as soon as this is done.
    pub(super) unsafe fn set_next(self, next: Option<Self>) {
        let next = next.map_or(ptr::null_mut(), |next| next.0.as_ptr());
        // SAFETY: the page is live until the store.
        let link = unsafe { &self.header().next };
        // Release pairs with the load in `next`.
        link.store(next, Release);
    }

    /// # Safety
    ///
    /// As for [`set_next`](Self::set_next).
    pub(super) unsafe fn set_seal(self, seal: Seal) {
        // SAFETY: the page is live. Relaxed pairs with nothing: `set_next` releases it.
        unsafe { self.header() }.end.store(seal.end, Relaxed);
        // SAFETY: the caller's promises are passed on.
        unsafe { self.set_next(Some(seal.next)) };
    }

    /// The seal of a page in the chain, once the tail has left it.
    ///
    /// # Safety
    ///
    /// The page is live.
    #[inline]
    pub(super) unsafe fn seal(self) -> Option<Seal> {
        // SAFETY: the page is live.
        let next = unsafe { self.next() }?;
        // SAFETY: the page is live. Relaxed pairs with nothing: `next` has acquired it.
        let end = unsafe { self.header() }.end.load(Relaxed);
        Some(Seal { end, next })
    }
}

/// Has the system map the `len` bytes from `start`.
///
/// # Safety
///
/// They may be written, and hold nothing yet.
#[inline]
unsafe fn touch(start: NonNull<u8>, len: usize) {
    let mut untouched = len;
    while untouched > 0 {
        // SAFETY: the byte is among them.
        unsafe { start.add(untouched - 1).write_volatile(0) };
        untouched = untouched.saturating_sub(SYSTEM_PAGE);
    }
}

/// A page that threads share, such as the one that a side is at.
pub(super) struct Cursor(AtomicPtr<u8>);

impl Cursor {
    #[inline]
    pub(super) fn new(page: Page) -> Self {
        Self(AtomicPtr::new(page.0.as_ptr()))
    }

    #[inline]
    pub(super) fn get(&self) -> Page {
        // Acquire pairs with the store in `set`: the page has been made.
        let first_slot = self.0.load(Acquire);
        // SAFETY: only pages are stored here.
        Page(unsafe { NonNull::new_unchecked(first_slot) })
    }

    pub(super) fn set(&self, page: Page) {
        // Release pairs with the load in `get`.
        // Unmodelled: under loom the barrier of the lock releases too, unless the page is made after that.
        self.0.store(page.0.as_ptr(), Release);
    }
}
