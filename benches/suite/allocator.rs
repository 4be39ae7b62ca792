//! The global allocator: the system's, or mimalloc if a variable is in the process's environment.
//!
//! One program can then serve every cell. Those that are timed keep the system's allocator.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    ffi::CStr,
    process::Command,
    sync::LazyLock,
};

const VARIABLE: &CStr = c"RINGLANE_BENCH_MIMALLOC";

/// Chooses the allocator of a process that has yet to start.
pub fn choose_for(command: &mut Command, uses_mimalloc: bool) {
    let variable = &*VARIABLE.to_string_lossy();
    if uses_mimalloc {
        command.env(variable, "1");
    } else {
        command.env_remove(variable);
    }
}

/// The first allocation sets this, before there is a second thread. `std::env` would allocate.
static USES_MIMALLOC: LazyLock<bool> = LazyLock::new(|| {
    // SAFETY: the name ends in a nul, and nothing in this program changes its environment.
    let value = unsafe { libc::getenv(VARIABLE.as_ptr()) };
    !value.is_null()
});

#[inline(always)]
fn forward<T>(call: impl FnOnce(&dyn GlobalAlloc) -> T) -> T {
    if *USES_MIMALLOC { call(&mimalloc::MiMalloc) } else { call(&System) }
}

struct Chosen;

#[global_allocator]
static CHOSEN: Chosen = Chosen;

// SAFETY: every call in a process goes unchanged to one and the same allocator, and finding that
// neither allocates nor panics.
unsafe impl GlobalAlloc for Chosen {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps this same method's contract.
        forward(|to| unsafe { to.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps this same method's contract.
        forward(|to| unsafe { to.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps this same method's contract, and `to` made the block.
        forward(|to| unsafe { to.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps this same method's contract, and `to` made the block.
        forward(|to| unsafe { to.dealloc(block, layout) })
    }
}
