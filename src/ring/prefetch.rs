//! Asking the processor for cache lines ahead of their use. Only x86-64 is asked.

/// The size of a cache line.
pub(crate) const LINE: usize = 64;

/// How many slots past its own position an end prefetches.
pub(crate) const AHEAD: usize = 32;

/// Slots to leave alone next to the other end, since they may share its cache line.
pub(crate) const MARGIN: usize = 8;

/// What a line is wanted for.
#[derive(Clone, Copy)]
pub(crate) enum Intent {
    Read,
    Write,
}

/// Starts to fetch `len` slots, whose addresses `slot` gives by their offset: every line of them, or
/// the first few of a large one.
#[inline]
pub(crate) fn prefetch<S>(len: usize, intent: Intent, slot: impl Fn(usize) -> *mut S) {
    prefetch_slots(len, size_of::<S>(), intent, |offset| slot(offset).cast());
}

/// The same, for slots of `size` bytes.
#[inline]
pub(crate) fn prefetch_slots(
    len: usize,
    size: usize,
    intent: Intent,
    slot: impl Fn(usize) -> *mut u8,
) {
    let slots_per_line = (LINE / size.max(1)).max(1);
    for step in 0..len.div_ceil(slots_per_line) {
        let start = slot(step * slots_per_line);
        for line in 0..size.div_ceil(LINE).min(8) {
            prefetch_line(start.wrapping_add(line * LINE), intent);
        }
    }
}

/// Starts to fetch the line at `address`. This is not an access, and any address will do.
#[cfg(all(target_arch = "x86_64", not(miri)))]
#[inline]
fn prefetch_line(address: *const u8, intent: Intent) {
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
fn prefetch_line(_: *const u8, _: Intent) {}
