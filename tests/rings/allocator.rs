//! An allocator that counts each thread's calls, and can be told to refuse them.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    ptr,
};

#[derive(Clone, Copy, Debug, Eq, PartialEq)]
pub struct Calls {
    pub allocated: usize,
    pub freed: usize,
}

pub const NO_CALLS: Calls = Calls { allocated: 0, freed: 0 };

thread_local! {
    static CALLS: Cell<Calls> = const { Cell::new(NO_CALLS) };
    static REFUSING: Cell<bool> = const { Cell::new(false) };
}

/// The calls that this thread makes to the allocator during `body`.
pub fn calls(body: impl FnOnce()) -> Calls {
    CALLS.set(NO_CALLS);
    body();
    CALLS.get()
}

/// Runs `body` as if this thread were out of memory.
pub fn refusing<R>(body: impl FnOnce() -> R) -> R {
    REFUSING.set(true);
    let result = body();
    REFUSING.set(false);
    result
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every block comes from the system allocator, and goes back to it.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if REFUSING.get() {
            return ptr::null_mut();
        }
        CALLS.set(Calls { allocated: CALLS.get().allocated + 1, ..CALLS.get() });
        // SAFETY: the caller's promises are passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        CALLS.set(Calls { freed: CALLS.get().freed + 1, ..CALLS.get() });
        // SAFETY: the caller's promises are passed on.
        unsafe { System.dealloc(block, layout) }
    }
}
