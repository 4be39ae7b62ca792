//! The sequence number at the end of a slot.
//!
//! A *stamp* is `position << 1 | 1` once that message is written. It is zero when the page is new, or
//! when one of many receivers has read the message. So it keeps 31 bits of the position.
//!
//! One of many receivers that stalls with a head and its page may therefore take a later message's
//! stamp for the head's. If the head has moved since, it loses its compare-and-swap. But turning the
//! page does not move the head, and the page may then be used again at the tail. The stamps there
//! differ from the head's only because such a queue is never much longer than [`MAX_SHARED_LEN`].

use core::ptr::NonNull;

use crate::sync::AtomicU32;

/// The stamp of a slot that holds no message.
pub(super) const VACANT: u32 = 0;

/// An age, in positions, well before a stamp could be taken for a new one.
pub(super) const STALE: u64 = 1 << 30;

/// A queue with many receivers takes no more pages once it is this long. That is half of the distance
/// at which two positions have the same stamp.
pub(super) const MAX_SHARED_LEN: u64 = 1 << 30;

/// The stamp of a slot that holds the message of `position`.
#[inline]
pub(super) fn written(position: u64) -> u32 {
    ((position as u32) << 1) | 1
}

/// The stamp of the slot that is `index` after `first`.
///
/// # Safety
///
/// That slot is in the same page as `first`, is `size` bytes long, and has a stamp.
#[inline]
pub(super) unsafe fn locate(first: NonNull<u8>, index: usize, size: usize) -> NonNull<AtomicU32> {
    // SAFETY: the slot is in the page, and ends with its stamp.
    unsafe {
        let slot = first.add(index * size);
        slot.add(size - size_of::<AtomicU32>()).cast()
    }
}
