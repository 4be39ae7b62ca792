//! One receiver, and a stamp in each slot.
//!
//! The receiver owns the head, so its claim changes nothing: it sees the stamp, copies the message,
//! and only then moves the head. It needs no look at the tail, and leaves the stamp for the next lap
//! to replace. Only it frees the head's page, so that page is always live.

use crate::queue::{
    claim::{Miss, Taken},
    kind::Kind,
    ring::Ring,
    state::Queue,
};

/// # Safety
///
/// The ring is of this kind, and the caller has access. `size` is that of the slots.
#[inline]
pub(super) unsafe fn take_quickly<K: Kind>(queue: &Queue<K>, size: usize) -> Result<Taken, Miss> {
    let head = queue.head();
    // SAFETY: the head's page is live.
    let ring = unsafe { Ring::of(queue.head.page.get(), size) };
    // SAFETY: the ring is valid, and has stamps.
    if !unsafe { ring.is_written(head) } {
        return Err(Miss::Blocked);
    }
    // SAFETY: the ring is valid.
    let place = unsafe { ring.place(head) };
    Ok(Taken { place, end: head + 1 })
}

/// # Safety
///
/// The ring is of this kind, and the caller has access.
#[inline]
pub(super) unsafe fn take<K: Kind>(queue: &Queue<K>, most: usize) -> Option<(Taken, usize)> {
    let head = queue.head();
    let mut page = queue.head.page.get();
    // SAFETY: they are the head and its page, and the caller is the only receiver.
    if let Some(next) = unsafe { queue.turn_head_page(page, head) } {
        page = next;
        queue.tail.pool.trim();
    }

    // SAFETY: the head's page is live.
    let ring = unsafe { Ring::of(page, queue.slot_size()) };
    // SAFETY: the ring is valid, and has stamps.
    let len = unsafe { ring.count_written(head, ring.before_wrap(head, most)) };
    if len == 0 {
        return None;
    }
    // SAFETY: the ring is valid.
    let place = unsafe { ring.place(head) };
    Some((Taken { place, end: head + len as u64 }, len))
}

/// # Safety
///
/// The ring is of this kind. The claim is this queue's, and its messages have been moved out.
#[inline]
pub(super) unsafe fn vacate<K: Kind>(queue: &Queue<K>, taken: Taken) {
    // SAFETY: the caller is the only receiver, and has read the messages.
    unsafe { queue.move_head(taken.end) };
}
