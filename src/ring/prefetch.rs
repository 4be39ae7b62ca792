//! Asking the processor for cache lines ahead of their use. Only x86-64 is asked.

/// What a line is wanted for.
#[derive(Clone, Copy)]
pub(crate) enum Intent {
    Read,
    Write,
}

/// Starts to fetch the line at `address`. This is not an access, and any address will do.
#[cfg(all(target_arch = "x86_64", not(miri)))]
#[inline]
pub(crate) fn prefetch(address: *const u8, intent: Intent) {
    use core::arch::asm;

    // The intrinsic fetches for writing only if the whole crate is built for a newer processor.
    // Since 2006, those that lack `prefetchw` have treated it as a no-op.
    // SAFETY: a prefetch cannot fault, and changes neither memory nor registers.
    unsafe {
        match intent {
            Intent::Read => asm!("prefetcht0 [{}]", in(reg) address, options(nostack, readonly)),
            Intent::Write => asm!("prefetchw [{}]", in(reg) address, options(nostack, readonly)),
        }
    }
}

#[cfg(not(all(target_arch = "x86_64", not(miri))))]
pub(crate) fn prefetch(_: *const u8, _: Intent) {}
