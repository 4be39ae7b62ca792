//! An allocator that keeps each thread's accounts, and can refuse large blocks.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    ptr,
};

#[derive(Clone, Copy, Debug)]
pub struct Usage {
    pub allocations: usize,
    /// Bytes allocated less bytes freed.
    pub held: isize,
    pub largest: (*mut u8, usize),
}

const UNUSED: Usage = Usage { allocations: 0, held: 0, largest: (ptr::null_mut(), 0) };

thread_local! {
    static USAGE: Cell<Usage> = const { Cell::new(UNUSED) };
    static LIMIT: Cell<usize> = const { Cell::new(usize::MAX) };
}

/// What this thread asks of the allocator during `body`.
pub fn measure<R>(body: impl FnOnce() -> R) -> (Usage, R) {
    USAGE.set(UNUSED);
    let result = body();
    (USAGE.get(), result)
}

/// Runs `body`, during which this thread gets no block above `bytes`.
pub fn limited_to<R>(bytes: usize, body: impl FnOnce() -> R) -> R {
    LIMIT.set(bytes);
    let result = body();
    LIMIT.set(usize::MAX);
    result
}

struct Accountant;

#[global_allocator]
static ALLOCATOR: Accountant = Accountant;

fn record(size: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    if size > LIMIT.get() {
        return ptr::null_mut();
    }
    let (block, Usage { allocations, held, largest }) = (allocate(), USAGE.get());
    USAGE.set(Usage {
        allocations: allocations.wrapping_add(1),
        held: held.wrapping_add_unsigned(size),
        largest: if size > largest.1 { (block, size) } else { largest },
    });
    block
}

// SAFETY: every block comes from the system allocator, and goes back to it.
unsafe impl GlobalAlloc for Accountant {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        record(layout.size(), || unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        record(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let usage = USAGE.get();
        USAGE.set(Usage { held: usage.held.wrapping_sub_unsigned(layout.size()), ..usage });
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
