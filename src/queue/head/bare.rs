//! One receiver, and no stamps: the tail says which slots are written.
//!
//! The receiver owns the head, so its claim changes nothing: it copies the message, and only then
//! moves the head. Only it frees the head's page, so that page is always live.
//!
//! The tail is on the senders' cache line. So the receiver notes in `written` how far it may go, and
//! `take_quickly` looks again only when it gets there. The tail is read before the page's seal, which
//! then shows if that tail is in a later page.
//!
//! The accesses to `written` are `Relaxed`, and pair with nothing: whatever passes on access orders them.

use crate::{
    queue::{
        claim::{Miss, Taken},
        kind::Kind,
        ring::Ring,
        state::Queue,
    },
    sync::Relaxed,
};

/// # Safety
///
/// The ring is of this kind, and the caller has access. `size` is that of the slots.
#[inline]
pub(super) unsafe fn take_quickly<K: Kind>(queue: &Queue<K>, size: usize) -> Result<Taken, Miss> {
    let head = queue.head();
    let page = queue.head.page.get();
    if head >= queue.head.written.load(Relaxed) {
        let len = queue.word().len_from_earlier(head);
        // SAFETY: the head's page is live.
        if len == 0 || unsafe { page.next() }.is_some() {
            return Err(Miss::Blocked);
        }
        queue.head.written.store(head + len, Relaxed);
    }
    // SAFETY: the head's page is live.
    let place = unsafe { Ring::of(page, size).place(head) };
    Ok(Taken { place, end: head + 1 })
}

/// # Safety
///
/// The ring is of this kind, and the caller has access. `most` is not zero.
#[inline]
pub(super) unsafe fn take<K: Kind>(queue: &Queue<K>, most: usize) -> Option<(Taken, usize)> {
    let head = queue.head();
    let tail = head + queue.word().len_from_earlier(head);
    if tail == head {
        return None;
    }

    let mut page = queue.head.page.get();
    // SAFETY: they are the head and its page, and the caller is the only receiver.
    if let Some(next) = unsafe { queue.turn_head_page(page, head) } {
        page = next;
        queue.tail.pool.trim();
    }

    // A page in the chain has at least one message, so this is past the head.
    // SAFETY: the head's page is live.
    let written = match unsafe { page.seal() } {
        Some(seal) => tail.min(seal.end),
        None => tail,
    };
    queue.head.written.store(written, Relaxed);

    // SAFETY: the head's page is live.
    let ring = unsafe { Ring::of(page, queue.slot_size()) };
    let in_page = (written - head) as usize;
    let len = ring.before_wrap(head, most.min(in_page));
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
