//! One ring of slots: a header, and then a power of two of them.
//!
//! The slot for a position is the position modulo the page's length. Its *stamp* is
//! `position << 1 | 1` once that message is written, and zero when the page is new or one of many
//! receivers has read the message. A stamp keeps 31 bits of the position, which is enough: a thread
//! whose position is older than that loses its compare-and-swap.

use alloc::alloc::Layout;
use core::{
    marker::PhantomData,
    mem::MaybeUninit,
    ptr::{self, NonNull},
};

use super::Kind;
use crate::{
    ring::prefetch::{Intent, LINE, prefetch},
    sync::{
        MODEL, UnsafeCell,
        atomic::{
            AtomicPtr, AtomicU32, AtomicU64,
            Ordering::{Acquire, Relaxed, Release},
        },
    },
};

pub(super) struct Header {
    /// The next page of the chain, or of a list in the pool.
    next: AtomicPtr<Header>,
    /// Once there is a next page: the position at which that takes over.
    end: AtomicU64,
    /// The number of slots, less one.
    mask: UnsafeCell<u32>,
}

struct Slot<T, K: Kind> {
    stamp: K::Stamp,
    message: UnsafeCell<MaybeUninit<T>>,
}

/// A pointer to a page. The unsafe methods need the page to be *live*: made, and not freed. That
/// is so for a thread that has claimed a position in it, and for the holder of a side's lock.
pub(super) struct Page<T, K>(NonNull<Header>, PhantomData<fn(T, K) -> T>);

impl<T, K> Clone for Page<T, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T, K> Copy for Page<T, K> {}

impl<T, K> PartialEq for Page<T, K> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

/// An age, in positions, well before a stamp could be taken for a new one.
const STALE: u64 = 1 << 30;

#[inline(always)]
fn written(position: u64) -> u32 {
    ((position as u32) << 1) | 1
}

impl<T, K: Kind> Page<T, K> {
    pub(super) const SLOT: usize = size_of::<Slot<T, K>>();

    /// The first page starts on a cache line, and so do the others if their slots fill whole lines.
    pub(super) const ALIGN: usize =
        if align_of::<Slot<T, K>>() > LINE { align_of::<Slot<T, K>>() } else { LINE };

    const FIRST_SLOT: usize = size_of::<Header>().next_multiple_of(Self::ALIGN);

    /// The size of a page of `slots`, as a multiple of its natural alignment. It saturates.
    #[inline]
    pub(super) const fn bytes(slots: usize) -> usize {
        let padding = align_of::<(Header, Slot<T, K>)>() - 1;
        Self::SLOT.saturating_mul(slots).saturating_add(Self::FIRST_SLOT + padding) & !padding
    }

    /// For a page on its own. Allocators are slow at alignments above the natural one.
    pub(super) fn layout(slots: usize) -> Layout {
        let align = align_of::<(Header, Slot<T, K>)>();
        Layout::from_size_align(Self::bytes(slots), align).expect("capacity overflow")
    }

    /// Makes an empty page.
    ///
    /// # Safety
    ///
    /// `memory` fits `layout(slots)`, and is not in use. `slots` is a power of two.
    #[inline]
    pub(super) unsafe fn new(memory: NonNull<u8>, slots: usize) -> Self {
        let (page, mask) = (Self(memory.cast(), PhantomData), slots as u32 - 1);
        let (next, end) = (AtomicPtr::new(ptr::null_mut()), AtomicU64::new(0));
        // SAFETY: the header comes first in the memory.
        unsafe { page.0.write(Header { next, end, mask: UnsafeCell::new(mask) }) };
        // Every page of the system's is touched now, so that no fault comes under a lock or a claim.
        let bytes = Self::bytes(slots);
        for offset in (Self::FIRST_SLOT..bytes).step_by(4096).chain([bytes - 1]) {
            if offset >= Self::FIRST_SLOT {
                // SAFETY: the byte is in the memory, and after the header.
                unsafe { memory.add(offset).write_volatile(0) };
            }
        }
        for index in 0..slots as u64 {
            let slot = page.slot(mask, index);
            // SAFETY: the slot is in the memory. Only a model checker's cell has to be constructed.
            unsafe {
                (&raw mut (*slot).stamp).write(K::Stamp::default());
                #[cfg(ringlane_loom)]
                (&raw mut (*slot).message).write(UnsafeCell::new(MaybeUninit::uninit()));
            }
        }
        page
    }

    /// Readies a page that has been read to its end for another turn, from position `start`.
    ///
    /// # Safety
    ///
    /// The page is live.
    pub(super) unsafe fn reset(self, start: u64) {
        // SAFETY: the page is live, and the mask is its own. Relaxed: the pool's lock orders it.
        unsafe {
            self.set_next(None);
            // A lone receiver leaves the stamps of the last lap, which do no harm until they wrap.
            if !K::MANY_RECEIVERS && start - self.header().end.load(Relaxed) > STALE {
                (0..=self.mask()).for_each(|index| self.clear(self.mask(), index.into()));
            }
        }
    }

    /// Ends the page's life, and returns its memory. A model checker is shown a write to all of it.
    ///
    /// # Safety
    ///
    /// The page is live, and nothing will use it again.
    pub(super) unsafe fn into_memory(self) -> *mut u8 {
        if MODEL {
            // SAFETY: the page is live, and this thread's alone.
            unsafe {
                let mask = self.header().mask.with_mut(|mask| *mask);
                (0..=mask).for_each(|at| (*self.slot(mask, at.into())).message.with_mut(|_| ()));
                self.0.cast::<u8>().write_bytes(0xff, Self::bytes(mask as usize + 1));
            }
        }
        self.0.as_ptr().cast()
    }

    #[inline(always)]
    pub(super) fn from_ptr(pointer: *mut Header) -> Option<Self> {
        NonNull::new(pointer).map(|header| Self(header, PhantomData))
    }

    #[inline(always)]
    pub(super) fn as_ptr(self) -> *mut Header {
        self.0.as_ptr()
    }

    /// # Safety
    ///
    /// The page is live for as long as the reference.
    #[inline(always)]
    unsafe fn header<'a>(self) -> &'a Header {
        // SAFETY: the page is live, and its header changes only through atomics.
        unsafe { self.0.as_ref() }
    }

    /// # Safety
    ///
    /// The page is live.
    #[inline(always)]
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
        Self::from_ptr(unsafe { self.header() }.next.load(Acquire))
    }

    /// # Safety
    ///
    /// The page is live. Its receiver may free it as soon as this is done.
    pub(super) unsafe fn set_next(self, next: Option<Self>) {
        // SAFETY: the page is live until the store.
        let link = unsafe { &(*self.as_ptr()).next };
        // Release pairs with the load in `next`.
        link.store(next.map_or(ptr::null_mut(), Self::as_ptr), Release);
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

    /// Only an address, which is in the page if `mask` is the page's own.
    #[inline(always)]
    fn slot(self, mask: u32, position: u64) -> *mut Slot<T, K> {
        let slots = self.as_ptr().wrapping_byte_add(Self::FIRST_SLOT).cast::<Slot<T, K>>();
        slots.wrapping_add((position as u32 & mask) as usize)
    }

    /// # Safety
    ///
    /// The page is live for as long as the reference, and `mask` is its own.
    #[inline(always)]
    unsafe fn stamp<'a>(self, mask: u32, position: u64) -> Option<&'a AtomicU32> {
        // SAFETY: the slot is in the page, and its stamp was written when that was made.
        K::stamp(unsafe { &(*self.slot(mask, position)).stamp })
    }

    /// Passes `access` the place of the message at `position`.
    ///
    /// # Safety
    ///
    /// The caller has claimed the position in this page, and `mask` is the page's own.
    #[inline(always)]
    pub(super) unsafe fn with_message<R>(
        self,
        mask: u32,
        position: u64,
        access: impl FnOnce(*mut T) -> R,
    ) -> R {
        // SAFETY: the slot is in the page, which the claim keeps live. No reference is made, so the
        // pointer reaches the slots that follow.
        let cell = unsafe { &raw mut (*self.slot(mask, position)).message };
        #[cfg(ringlane_loom)]
        // SAFETY: as above.
        return unsafe { &*cell }.with_mut(|cell| access(cell.cast()));
        #[cfg(not(ringlane_loom))]
        access(cell.cast())
    }

    /// Stamps the message at `position` as written.
    ///
    /// # Safety
    ///
    /// As for `with_message`. This ends the claim.
    #[inline(always)]
    pub(super) unsafe fn publish(self, mask: u32, position: u64) {
        // SAFETY: the claim keeps the page live until the store.
        if let Some(stamp) = unsafe { self.stamp(mask, position) } {
            // Release pairs with the load in `count`.
            stamp.store(written(position), Release);
        }
    }

    /// Stamps the slot for `position` as vacant.
    ///
    /// # Safety
    ///
    /// The page is live until the store, and `mask` is its own.
    #[inline(always)]
    pub(super) unsafe fn clear(self, mask: u32, position: u64) {
        // SAFETY: the caller's promises are passed on.
        if let Some(stamp) = unsafe { self.stamp(mask, position) } {
            // Release pairs with the load in `count`.
            stamp.store(0, Release);
        }
    }

    /// How many of the `most` positions from `start` hold their message, without a gap.
    ///
    /// # Safety
    ///
    /// The page is live, and `mask` is its own.
    #[inline(always)]
    pub(super) unsafe fn count_written(self, mask: u32, start: u64, most: usize) -> usize {
        // SAFETY: the caller's promises are passed on.
        unsafe { self.count(mask, start, most, written) }
    }

    /// How many of the `most` slots from `start` are vacant, without a gap.
    ///
    /// # Safety
    ///
    /// The page is live.
    #[inline]
    pub(super) unsafe fn count_vacant(self, start: u64, most: usize) -> usize {
        // SAFETY: the page is live.
        unsafe { self.count(self.mask(), start, most, |_| 0) }
    }

    /// # Safety
    ///
    /// As for `count_written`.
    #[inline(always)]
    unsafe fn count(
        self,
        mask: u32,
        start: u64,
        most: usize,
        expected: impl Fn(u64) -> u32,
    ) -> usize {
        let matches = |&offset: &usize| {
            let position = start + offset as u64;
            // SAFETY: the page is live, and the mask is its own.
            let stamp = unsafe { self.stamp(mask, position) };
            // Acquire pairs with the stores in `publish` and `clear`: the copy before is complete.
            stamp.is_some_and(|stamp| stamp.load(Acquire) == expected(position))
        };
        if most == 1 { usize::from(matches(&0)) } else { (0..most).take_while(matches).count() }
    }

    /// Starts to fetch `len` slots from `start`. This is not an access, so the page need not be live.
    #[inline]
    pub(super) fn prefetch(self, mask: u32, start: u64, len: usize, intent: Intent) {
        prefetch(len, intent, |offset| self.slot(mask, start + offset as u64));
    }
}

/// The page that one side is at.
pub(super) struct Cursor<T, K>(AtomicPtr<Header>, PhantomData<Page<T, K>>);

impl<T, K: Kind> Cursor<T, K> {
    #[inline]
    pub(super) fn new(page: Page<T, K>) -> Self {
        Self(AtomicPtr::new(page.as_ptr()), PhantomData)
    }

    #[inline(always)]
    pub(super) fn get(&self) -> Page<T, K> {
        // Acquire pairs with the store in `set`: the page has been made.
        let pointer = self.0.load(Acquire);
        // SAFETY: only pages are stored here.
        unsafe { Page::from_ptr(pointer).unwrap_unchecked() }
    }

    pub(super) fn set(&self, page: Page<T, K>) {
        // Release pairs with the load in `get`.
        self.0.store(page.as_ptr(), Release);
    }
}
