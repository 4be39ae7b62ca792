//! An allocator that keeps each thread's accounts, and can refuse large blocks or call back.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    mem, ptr,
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
    static CALLBACK: Cell<Option<&'static dyn Fn()>> = const { Cell::new(None) };
    static PAINTS: Cell<bool> = const { Cell::new(false) };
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

/// The bytes of a block that are in memory.
#[cfg(target_os = "linux")]
pub fn resident((block, len): (*mut u8, usize)) -> usize {
    // SAFETY: it has no preconditions.
    let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    let start = block.map_addr(|address| address & !(page - 1));
    let mut pages = vec![0_u8; len.div_ceil(page)];
    // SAFETY: there is a byte for each page, and the pages themselves are not accessed.
    assert_eq!(unsafe { libc::mincore(start.cast(), len, pages.as_mut_ptr()) }, 0);
    pages.iter().filter(|&&state| state & 1 == 1).count() * page
}

/// What [`painting`] fills new blocks with.
pub const PAINT: u8 = 0xa5;

/// Runs `body`, during which this thread's new blocks come full of [`PAINT`].
pub fn painting<R>(body: impl FnOnce() -> R) -> R {
    PAINTS.set(true);
    let result = body();
    PAINTS.set(false);
    result
}

/// Runs `body`, during which this thread's allocator runs `callback` whenever it is called, except
/// by the callback itself.
pub fn calling_back<R>(callback: &dyn Fn(), body: impl FnOnce() -> R) -> R {
    struct Forget;

    impl Drop for Forget {
        fn drop(&mut self) {
            CALLBACK.set(None);
        }
    }

    let _forget = Forget;
    // SAFETY: the reference is forgotten before this function returns or unwinds.
    CALLBACK.set(Some(unsafe { mem::transmute::<&dyn Fn(), &'static dyn Fn()>(callback) }));
    body()
}

fn call_back() {
    if let Some(callback) = CALLBACK.take() {
        callback();
        CALLBACK.set(Some(callback));
    }
}

struct Accountant;

#[global_allocator]
static ALLOCATOR: Accountant = Accountant;

fn record(size: usize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
    if size > LIMIT.get() {
        return ptr::null_mut();
    }
    call_back();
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
        let block = record(layout.size(), || unsafe { System.alloc(layout) });
        if PAINTS.get() && !block.is_null() {
            // SAFETY: the block is new, and this large.
            unsafe { block.write_bytes(PAINT, layout.size()) };
        }
        block
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        record(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        call_back();
        let usage = USAGE.get();
        USAGE.set(Usage { held: usage.held.wrapping_sub_unsigned(layout.size()), ..usage });
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}
