//! Stops a thread as it first touches some memory, as a slow page fault does.

use std::{
    mem, ptr,
    sync::atomic::{AtomicBool, AtomicIsize, AtomicUsize, Ordering::SeqCst},
    thread,
};

use crate::support::wait_until;

static START: AtomicUsize = AtomicUsize::new(0);
static END: AtomicUsize = AtomicUsize::new(0);
static PAGE_SIZE: AtomicUsize = AtomicUsize::new(0);
/// The faults to let pass before the one that stops its thread.
static TO_PASS: AtomicIsize = AtomicIsize::new(0);
static IS_STOPPED: AtomicBool = AtomicBool::new(false);

/// # Safety
///
/// The range is whole pages of a live block, and [`on_fault`] opens any that is closed and touched.
unsafe fn protect(start: usize, len: usize, is_open: bool) {
    let access = if is_open { libc::PROT_READ | libc::PROT_WRITE } else { libc::PROT_NONE };
    // SAFETY: the caller's promises are passed on.
    assert_eq!(unsafe { libc::mprotect(ptr::without_provenance_mut(start), len, access) }, 0);
}

extern "C" fn on_fault(signal: libc::c_int, info: *mut libc::siginfo_t, _: *mut libc::c_void) {
    // SAFETY: with `SA_SIGINFO` the kernel passes a description of the fault.
    let address = unsafe { (*info).si_addr() }.addr();
    if !(START.load(SeqCst)..END.load(SeqCst)).contains(&address) {
        // SAFETY: the default action needs no handler. The retried access then ends the process.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
        return;
    }
    if TO_PASS.fetch_sub(1, SeqCst) == 0 {
        IS_STOPPED.store(true, SeqCst);
        wait_until(|| !IS_STOPPED.load(SeqCst));
    }
    let size = PAGE_SIZE.load(SeqCst);
    // SAFETY: the page is in the range that `stop_at_touch` closed.
    unsafe { protect(address & !(size - 1), size, true) };
}

/// Repeats `step` on another thread. Once that has touched `passed` pages of `block`, it is stopped
/// at the next until `meanwhile` returns. This replaces a signal handler, so it is for a child.
///
/// # Safety
///
/// The block stays allocated throughout, and is not given to a system call.
pub unsafe fn stop_at_touch(
    (block, len): (*mut u8, usize),
    passed: isize,
    mut step: impl FnMut() + Send,
    meanwhile: impl FnOnce(),
) {
    struct Resume;

    impl Drop for Resume {
        fn drop(&mut self) {
            IS_STOPPED.store(false, SeqCst);
        }
    }

    // SAFETY: it has no preconditions.
    let size = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
    let (start, end) = (block.addr().next_multiple_of(size), (block.addr() + len) & !(size - 1));
    PAGE_SIZE.store(size, SeqCst);
    START.store(start, SeqCst);
    END.store(end, SeqCst);
    TO_PASS.store(passed, SeqCst);
    // SAFETY: all zeros is an action with no flags, and the handler has the signature that
    // `SA_SIGINFO` asks for. It uses only atomics and system calls.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = (on_fault as *const () as usize, libc::SA_SIGINFO);
        assert_eq!(libc::sigaction(libc::SIGSEGV, &action, ptr::null_mut()), 0);
    }
    // SAFETY: these pages are inside the block, and the handler is in place.
    unsafe { protect(start, end - start, false) };
    thread::scope(|scope| {
        let stepper = scope.spawn(move || {
            while TO_PASS.load(SeqCst) >= 0 {
                step();
            }
        });
        wait_until(|| IS_STOPPED.load(SeqCst) || stepper.is_finished());
        let _resume = Resume;
        assert!(IS_STOPPED.load(SeqCst), "the thread never touched the block");
        meanwhile();
    });
    // SAFETY: as above.
    unsafe { protect(start, end - start, true) };
}
