//! Meters for CPU time and for memory.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
    fs,
    time::Duration,
};

/// Whose CPU time to read.
pub enum Cpu {
    Thread,
    Process,
}

impl Cpu {
    #[cfg(unix)]
    pub fn nanos(self) -> f64 {
        let clock = match self {
            Self::Thread => libc::CLOCK_THREAD_CPUTIME_ID,
            Self::Process => libc::CLOCK_PROCESS_CPUTIME_ID,
        };
        let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        // SAFETY: `time` is valid for the one write that the call makes.
        assert_eq!(unsafe { libc::clock_gettime(clock, &mut time) }, 0, "no CPU clock");
        time.tv_sec as f64 * 1e9 + time.tv_nsec as f64
    }

    #[cfg(not(unix))]
    pub fn nanos(self) -> f64 {
        f64::NAN
    }
}

/// The most memory that this process has had resident, in MiB. Only Linux tells.
///
/// `getrusage` would not do: a child starts with its parent's peak.
pub fn peak_resident() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let field = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(field.trim().strip_suffix(" kB")?.parse::<f64>().ok()? / 1_024.0)
}

/// The time that a virtual machine's host has taken from its cores. Only Linux tells, to 10 ms.
pub fn stolen() -> Duration {
    let times = fs::read_to_string("/proc/stat").unwrap_or_default();
    let ticks = times.split_whitespace().nth(8).and_then(|ticks| ticks.parse().ok());
    Duration::from_millis(10 * ticks.unwrap_or(0))
}

thread_local! {
    // Per thread, so that counting puts no locked instruction on the peers that allocate.
    static ALLOCATED: Cell<usize> = const { Cell::new(0) };
}

/// The bytes that `work` asks the allocator for on this thread.
pub fn bytes_allocated(work: impl FnOnce()) -> usize {
    ALLOCATED.set(0);
    work();
    ALLOCATED.get()
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(bytes: usize) {
    ALLOCATED.set(ALLOCATED.get().wrapping_add(bytes));
}

// SAFETY: every call goes to `System` unchanged, and counting neither allocates nor panics.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size());
        // SAFETY: the caller keeps this same method's contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        count(layout.size());
        // SAFETY: the caller keeps this same method's contract.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(size.saturating_sub(layout.size()));
        // SAFETY: the caller keeps this same method's contract, and `System` made the block.
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps this same method's contract, and `System` made the block.
        unsafe { System.dealloc(block, layout) }
    }
}
