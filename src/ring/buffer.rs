//! The heap memory behind a ring: a power of two of slots, untouched until they are used.

use alloc::alloc::{Layout, alloc_zeroed, dealloc};
use core::{marker::PhantomData, mem::MaybeUninit, ptr::NonNull};

use super::{
    Run,
    prefetch::{Intent, LINE, prefetch},
};
use crate::{error::CapacityError, ring::word::Word, sync::MODEL};

/// A slot type that zeroed memory can stand for.
///
/// # Safety
///
/// Outside the model checkers, all-zero bytes must be a valid value that acts like `vacant()`.
pub(super) unsafe trait Slot {
    /// A slot that was never used. A model checker's atomics and cells have to be constructed.
    fn vacant() -> Self;
}

// SAFETY: any bytes are a valid `MaybeUninit`.
unsafe impl<T> Slot for MaybeUninit<T> {
    fn vacant() -> Self {
        Self::uninit()
    }
}

/// An array of slots, indexed by position modulo its length. It never drops their contents.
pub(super) struct Buffer<S> {
    slots: NonNull<S>,
    /// The number of slots, less one.
    mask: usize,
    /// What the allocator returned; `slots` is the first aligned address in it.
    block: NonNull<u8>,
    layout: Layout,
    /// Slots are written through `&self`, so a holder must not shorten the lifetimes in `S`.
    invariant: PhantomData<fn(S) -> S>,
}

impl<S: Slot> Buffer<S> {
    /// Allocates `capacity` vacant slots, rounded up to a power of two.
    pub(super) fn new(capacity: usize) -> Result<Self, CapacityError> {
        CapacityError::check(capacity)?;
        let len = capacity.next_power_of_two();
        let bytes = size_of::<S>().saturating_mul(len);
        let out_of_memory = CapacityError::OutOfMemory { requested: capacity, bytes };

        // The system allocator hands out lazily zeroed pages only for small alignments, and writes
        // to every page otherwise. So ask for none, and align by hand.
        let align = align_of::<S>().max(LINE);
        let layout = Layout::array::<u8>(bytes.saturating_add(align)).map_err(|_| out_of_memory)?;
        // SAFETY: the layout's size is at least `align`, so not zero.
        let block = NonNull::new(unsafe { alloc_zeroed(layout) }).ok_or(out_of_memory)?;
        let padding = block.addr().get().wrapping_neg() % align;
        // SAFETY: `padding < align`, so `bytes` more still fit in the block.
        let slots = unsafe { block.add(padding) }.cast::<S>();

        let buffer = Self { slots, mask: len - 1, block, layout, invariant: PhantomData };
        if MODEL {
            for index in 0..len {
                // SAFETY: the slot is in bounds, and nothing else can reach it yet.
                unsafe { buffer.slot(index as Word).write(S::vacant()) };
            }
        }
        Ok(buffer)
    }
}

impl<S> Buffer<S> {
    /// The number of slots: a power of two.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.mask + 1
    }

    /// The index of the slot that serves `position`.
    #[inline]
    pub(super) fn index(&self, position: Word) -> usize {
        position as usize & self.mask
    }

    /// The slot that serves `position`: aligned, and valid for as long as the buffer.
    #[inline]
    pub(super) fn slot(&self, position: Word) -> *mut S {
        // SAFETY: the mask keeps the index in bounds.
        unsafe { self.slots.as_ptr().add(self.index(position)) }
    }

    /// Starts to fetch the slots of `run`.
    #[inline]
    pub(super) fn prefetch(&self, run: Run, intent: Intent) {
        prefetch(run.len, intent, |offset| self.slot(run.start.wrapping_add(offset as Word)));
    }
}

impl<S> Drop for Buffer<S> {
    fn drop(&mut self) {
        // SAFETY: `new` allocated this block with this layout.
        unsafe { dealloc(self.block.as_ptr(), self.layout) };
    }
}
