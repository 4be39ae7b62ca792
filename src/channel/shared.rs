//! A counted pointer to a channel. It is not an `Arc`, so that the channel and its reserved pages
//! are one allocation, and so that failing to get it can be an error.

use alloc::alloc::{Layout, alloc, dealloc};
use core::{ops::Deref, ptr::NonNull};

use super::{Chan, Flavor};
use crate::{
    queue::{Plan, Queue},
    sync::atomic::{
        AtomicUsize,
        Ordering::{AcqRel, Relaxed},
    },
};

/// The allocation that a channel is in.
pub(super) struct Block {
    pointers: AtomicUsize,
    start: NonNull<u8>,
    size: usize,
}

// SAFETY: the address is used only to free the block, by whichever thread is last.
unsafe impl Send for Block {}
// SAFETY: as above.
unsafe impl Sync for Block {}

/// Allocators are slow at large alignments. So the block has only this one, and the rest is by hand.
const ALIGN: usize = 2 * size_of::<usize>();

fn layout(size: usize) -> Option<Layout> {
    Layout::from_size_align(size, ALIGN).ok()
}

pub(crate) struct Shared<F: Flavor>(NonNull<Chan<F>>);

// SAFETY: a channel whose messages are `Send` is `Send` and `Sync`.
unsafe impl<F: Flavor<Item: Send>> Send for Shared<F> {}
// SAFETY: as above.
unsafe impl<F: Flavor<Item: Send>> Sync for Shared<F> {}

impl<F: Flavor> Shared<F> {
    /// Makes a channel, and two pointers to it. The error is the layout that was refused, if the
    /// size has one.
    #[inline]
    pub(super) fn pair(
        plan: Plan<F::Item, F::Kind>,
        position: u64,
        make: impl FnOnce(Queue<F::Item, F::Kind>, Block) -> Chan<F>,
    ) -> Result<[Self; 2], Option<Layout>> {
        let align = align_of::<Chan<F>>().max(Queue::<F::Item, F::Kind>::ALIGN);
        let pages_offset = size_of::<Chan<F>>().next_multiple_of(align);
        let size = plan.bytes().saturating_add(pages_offset + align - ALIGN);
        let layout = layout(size).ok_or(None)?;
        // SAFETY: the size is not zero.
        let start = NonNull::new(unsafe { alloc(layout) }).ok_or(layout)?;
        let block = Block { pointers: AtomicUsize::new(2), start, size };
        // SAFETY: the padding is at most `align - ALIGN`, so the channel and then the pages fit after it,
        // aligned. The block is freed only after the channel is dropped.
        unsafe {
            let chan = start.add(start.addr().get().wrapping_neg() % align);
            let queue = Queue::new(plan, chan.add(pages_offset), position);
            chan.cast().write(make(queue, block));
            Ok([Self(chan.cast()), Self(chan.cast())])
        }
    }

    #[inline(never)]
    fn free(&mut self) {
        struct Allocation(NonNull<u8>, usize);

        impl Drop for Allocation {
            fn drop(&mut self) {
                // SAFETY: `pair` allocated the block with this layout.
                unsafe { dealloc(self.0.as_ptr(), layout(self.1).unwrap_unchecked()) };
            }
        }

        // It is freed even if the destructor of a waker in the channel panics.
        let _allocation = Allocation(self.block.start, self.block.size);
        // SAFETY: this was the last pointer.
        unsafe { self.0.drop_in_place() };
    }
}

impl<F: Flavor> Deref for Shared<F> {
    type Target = Chan<F>;

    #[inline(always)]
    fn deref(&self) -> &Chan<F> {
        // SAFETY: the channel lives as long as any pointer to it.
        unsafe { self.0.as_ref() }
    }
}

impl<F: Flavor> Clone for Shared<F> {
    #[inline]
    fn clone(&self) -> Self {
        // Relaxed pairs with nothing: this pointer already keeps the channel alive.
        if self.block.pointers.fetch_add(1, Relaxed) > isize::MAX as usize {
            std::process::abort();
        }
        Self(self.0)
    }
}

impl<F: Flavor> Drop for Shared<F> {
    #[inline]
    fn drop(&mut self) {
        // AcqRel pairs with itself: the last pointer frees the channel after every use of it.
        if self.block.pointers.fetch_sub(1, AcqRel) == 1 {
            self.free();
        }
    }
}
