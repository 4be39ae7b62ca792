//! A counted pointer to a channel. It is not an `Arc`, so that the channel and its reserved pages
//! are one allocation, and so that failing to get it can be an error.

use alloc::alloc::{Layout, alloc, dealloc};
use core::{ops::Deref, ptr::NonNull};

use super::{
    flavor::Flavor,
    state::{Chan, ChanPointer},
};
use crate::{
    queue::Plan,
    sync::{AcqRel, Relaxed},
    wait::Panics,
};

/// Allocators are slow at large alignments. So the block has only this one, and the rest is by hand.
const ALIGN: usize = 2 * size_of::<usize>();

pub(crate) struct Shared<F: Flavor>(NonNull<Chan<F>>);

// SAFETY: a channel is `Send` and `Sync`.
unsafe impl<F: Flavor> Send for Shared<F> {}
// SAFETY: as above.
unsafe impl<F: Flavor> Sync for Shared<F> {}

impl<F: Flavor> Shared<F> {
    /// Has `make` build a channel with two pointers, from its block and the memory for the plan's
    /// pages. The error is the layout that was refused, if the size has one.
    #[inline]
    pub(super) fn pair(
        plan: &Plan,
        make: impl FnOnce((NonNull<u8>, usize), NonNull<u8>) -> Chan<F>,
    ) -> Result<[Self; 2], Option<Layout>> {
        let padding = align_of::<Chan<F>>().max(plan.align()) - 1;
        let pages_offset = (size_of::<Chan<F>>() + padding) & !padding;
        let size = plan.bytes().saturating_add(pages_offset + padding + 1 - ALIGN);
        let layout = Layout::from_size_align(size, ALIGN).or(Err(None))?;
        // SAFETY: the size is not zero.
        let start = NonNull::new(unsafe { alloc(layout) }).ok_or(layout)?;
        // SAFETY: the block has room for the gap that aligns the channel, the channel, and the pages.
        unsafe {
            let chan = start.add(start.addr().get().wrapping_neg() & padding);
            chan.cast().write(make((start, size), chan.add(pages_offset)));
            Ok([Self(chan.cast()), Self(chan.cast())])
        }
    }

    pub(super) fn unowned(&self) -> Unowned<F> {
        Unowned(self.0)
    }

    #[inline(never)]
    fn free(&mut self) {
        self.detach_probe();
        // The block is freed even if the destructor of a waker in the channel panics.
        let (start, size) = self.block;
        let mut panics = Panics::default();
        // SAFETY: this was the last pointer.
        panics.catch(|| unsafe { self.0.drop_in_place() });
        // SAFETY: `pair` allocated the block with this layout.
        unsafe { dealloc(start.as_ptr(), Layout::from_size_align_unchecked(size, ALIGN)) };
        panics.resume();
    }
}

/// A pointer that is not counted, and so may outlive its channel.
pub(super) struct Unowned<F: Flavor>(NonNull<Chan<F>>);

// SAFETY: it is used only to make a `Shared`.
unsafe impl<F: Flavor> Send for Unowned<F> {}

impl<F: Flavor> Unowned<F> {
    /// Makes a counted pointer, unless the last one has gone.
    ///
    /// # Safety
    ///
    /// The channel's drop has not begun, and does not during this call.
    pub(super) unsafe fn upgrade(&self) -> Option<Shared<F>> {
        // SAFETY: the channel is live.
        let pointers = unsafe { &self.0.as_ref().pointers };
        let one_more = |count: usize| (count > 0).then(|| count + 1);
        // Relaxed pairs with nothing, as in a clone.
        pointers.fetch_update(Relaxed, Relaxed, one_more).ok()?;
        Some(Shared(self.0))
    }
}

impl<F: Flavor> Deref for Shared<F> {
    type Target = Chan<F>;

    fn deref(&self) -> &Chan<F> {
        // SAFETY: the channel lives as long as any pointer to it.
        unsafe { self.0.as_ref() }
    }
}

// SAFETY: a `Shared` never changes its channel.
unsafe impl<F: Flavor> ChanPointer for Shared<F> {
    type Flavor = F;

    #[inline]
    fn chan(&self) -> &Chan<F> {
        self
    }
}

impl<F: Flavor> Clone for Shared<F> {
    fn clone(&self) -> Self {
        // Relaxed pairs with nothing: this pointer already keeps the channel alive.
        if self.pointers.fetch_add(1, Relaxed) > isize::MAX as usize {
            std::process::abort();
        }
        Self(self.0)
    }
}

impl<F: Flavor> Drop for Shared<F> {
    fn drop(&mut self) {
        // AcqRel pairs with itself: the last pointer frees the channel after every use of it.
        if self.pointers.fetch_sub(1, AcqRel) == 1 {
            self.free();
        }
    }
}
