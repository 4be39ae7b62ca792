//! The global allocator, which a process chooses once, from its environment.
//!
//! One program can then serve every cell. Those that are timed keep the system's allocator.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    ffi::CStr,
    process::Command,
    sync::atomic::{AtomicU8, Ordering::Relaxed},
};

const VARIABLE: &CStr = c"RINGLANE_BENCH_ALLOCATOR";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Allocator {
    System = 1,
    /// The system's, with a count for [`bytes_allocated`].
    Counting,
    #[cfg(all(unix, feature = "allocators"))]
    Mimalloc,
    #[cfg(all(unix, feature = "allocators"))]
    Jemalloc,
}

impl Allocator {
    /// Those that the memory cells run under.
    pub const COMPARED: &[(&str, Self)] = &[
        ("system", Self::System),
        #[cfg(all(unix, feature = "allocators"))]
        ("mimalloc", Self::Mimalloc),
        #[cfg(all(unix, feature = "allocators"))]
        ("jemalloc", Self::Jemalloc),
    ];

    /// Makes this the allocator of a process that has yet to start.
    pub fn choose_for(self, command: &mut Command) {
        command.env(&*VARIABLE.to_string_lossy(), (self as u8).to_string());
    }
}

thread_local! {
    // Per thread, so that counting puts no locked instruction on the peers that allocate.
    static ALLOCATED: Cell<usize> = const { Cell::new(0) };
}

/// The bytes that `work` asks for on this thread, under [`Allocator::Counting`].
pub fn bytes_allocated(work: impl FnOnce()) -> usize {
    ALLOCATED.set(0);
    work();
    ALLOCATED.get()
}

/// The chosen allocator's number, or zero before the first allocation.
///
/// Relaxed pairs with nothing: a thread that reads zero works out the same number again.
static CHOICE: AtomicU8 = AtomicU8::new(0);

/// Reads the variable without `std::env`, which would allocate.
fn read_choice() -> u8 {
    // SAFETY: the name ends in a nul, and nothing in this program changes its environment.
    let value = unsafe { libc::getenv(VARIABLE.as_ptr()) };
    // SAFETY: a value that is not null is a C string, so it has at least one byte.
    let first = unsafe { value.cast::<u8>().as_ref() };
    first.map_or(Allocator::System as u8, |digit| digit.wrapping_sub(b'0'))
}

/// The chosen allocator, for a call that asks for `bytes` more.
#[cold]
fn look_up(bytes: usize) -> &'static dyn GlobalAlloc {
    if CHOICE.load(Relaxed) == 0 {
        CHOICE.store(read_choice(), Relaxed);
    }
    match CHOICE.load(Relaxed) {
        #[cfg(all(unix, feature = "allocators"))]
        choice if choice == Allocator::Mimalloc as u8 => &mimalloc::MiMalloc,
        #[cfg(all(unix, feature = "allocators"))]
        choice if choice == Allocator::Jemalloc as u8 => &tikv_jemallocator::Jemalloc,
        _ => {
            ALLOCATED.set(ALLOCATED.get().wrapping_add(bytes));
            &System
        }
    }
}

/// Makes a call on the chosen allocator. The system's is reached directly, after one comparison.
#[inline(always)]
fn forward<T>(bytes: usize, call: impl FnOnce(&dyn GlobalAlloc) -> T) -> T {
    if CHOICE.load(Relaxed) == Allocator::System as u8 {
        return call(&System);
    }
    call(look_up(bytes))
}

struct Chosen;

#[global_allocator]
static CHOSEN: Chosen = Chosen;

// SAFETY: every call in a process goes unchanged to one and the same allocator, and finding that
// neither allocates nor panics.
unsafe impl GlobalAlloc for Chosen {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps this same method's contract.
        forward(layout.size(), |to| unsafe { to.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller keeps this same method's contract.
        forward(layout.size(), |to| unsafe { to.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller keeps this same method's contract, and `to` made the block.
        forward(size.saturating_sub(layout.size()), |to| unsafe { to.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps this same method's contract, and `to` made the block.
        forward(0, |to| unsafe { to.dealloc(block, layout) })
    }
}
