//! Many receivers, and a stamp in each slot.
//!
//! A receiver sees the stamp, claims the message by swapping the head, copies it, and clears the stamp.
//! A page is not used again, or freed, until all its stamps are clear.
//!
//! The head's top bit is a lock, under which the page is turned. Before its claim, nothing but that
//! lock keeps a page live for a receiver. So in a page that may be freed, only the lock's holder looks
//! at stamps. It notes in `written` how far they go, and the others claim up to there.
//!
//! Turning the page does not move the head, so a swap alone does not show that a receiver has the right
//! page. In a page that is never freed, the stamp shows it. In any other, `written` does:
//!
//! - It is stored only under the lock, by a receiver that then moves the head forward. A turn of the
//!   page leaves it alone, at or behind the head.
//! - A receiver that read the head before that move loses its swap, whatever else it has read.
//! - One that read the head after it has acquired the stamps and the page that the lock's holder saw.
//!   That page is not turned until the head has reached `written`.
//!
//! So the accesses to `written` are `Relaxed`, and pair with nothing.

use crate::{
    lock::Backoff,
    queue::{
        claim::{Miss, Taken},
        kind::Kind,
        page::Page,
        ring::Ring,
        stamp::VACANT,
        state::{HEAD_LOCKED, LOOK_AHEAD, Queue},
        status::Stock,
    },
    sync::{Relaxed, Release, retry_hint},
};

/// # Safety
///
/// The ring is of this kind. `size` is that of the slots.
#[inline]
pub(super) unsafe fn take_quickly<K: Kind>(queue: &Queue<K>, size: usize) -> Result<Taken, Miss> {
    let head = queue.head();
    let page = queue.head.page.get();
    let is_written = if queue.tail.pool.may_free(page) {
        head < queue.head.written.load(Relaxed)
    } else {
        // SAFETY: the page is never freed, and has stamps.
        unsafe { Ring::of(page, size).is_written(head) }
    };
    if !is_written {
        return Err(Miss::Blocked);
    }
    if !queue.swap_head(head, head + 1) {
        return Err(Miss::Lost);
    }
    // SAFETY: the stamp or `written` has shown that the claim is in this page, which it keeps live.
    let place = unsafe { Ring::of(page, size).place(head) };
    Ok(Taken { place, end: head + 1 })
}

/// # Safety
///
/// The ring is of this kind. `most` is not zero.
#[inline]
pub(super) unsafe fn take<K: Kind>(queue: &Queue<K>, most: usize) -> Option<(Taken, usize)> {
    // After a long look at stamps, a receiver would lose every swap to a rival.
    if most > LOOK_AHEAD {
        // SAFETY: the caller's promises are passed on.
        return unsafe { take_with_lock(queue, most) };
    }
    loop {
        let head = queue.head();
        let page = queue.head.page.get();
        let ring = Ring { page, mask: queue.tail.pool.mask_of(page), size: queue.slot_size() };
        let most = ring.before_wrap(head, most);
        let may_be_freed = queue.tail.pool.may_free(page);
        let len = if may_be_freed {
            let noted = queue.head.written.load(Relaxed).saturating_sub(head);
            noted.min(most as u64) as usize
        } else {
            // SAFETY: the page is never freed, and has stamps.
            unsafe { ring.count_written(head, most) }
        };

        if len > 0 {
            let end = head + len as u64;
            if queue.swap_head(head, end) {
                // SAFETY: as in `take_quickly`.
                let place = unsafe { ring.place(head) };
                return Some((Taken { place, end }, len));
            }
            // A rival has claimed first, or has the lock.
            if is_locked(queue) {
                break;
            }
        } else {
            // Only the lock's holder can look further: at more stamps, or in the next page.
            // SAFETY: the page is read only if it is never freed.
            if may_be_freed || unsafe { page.next() }.is_some() {
                break;
            }
            if is_still_at(queue, head, page) {
                return None;
            }
        }
        retry_hint();
    }
    // SAFETY: the caller's promises are passed on.
    unsafe { take_with_lock(queue, most) }
}

/// # Safety
///
/// The ring is of this kind. The claim's `len` messages have been moved out, and `size` is its slots'.
#[inline]
pub(super) unsafe fn vacate(taken: Taken, len: usize, size: usize) {
    for offset in 0..len {
        // SAFETY: the slot is the claim's.
        unsafe { taken.place.set_stamp(offset, size, VACANT) };
    }
}

/// For an eviction: claims the message of `position`, if that is the head and is written. It frees no
/// page, so the caller may hold the tail's lock.
///
/// # Safety
///
/// The ring is of this kind.
pub(in crate::queue) unsafe fn take_at<K: Kind>(queue: &Queue<K>, position: u64) -> Option<Taken> {
    // SAFETY: the ring is of this kind.
    let locked = unsafe { LockedHead::new(queue) };
    if locked.head != position {
        locked.unlock();
        return None;
    }
    match locked.take(1) {
        Found::Messages(taken, _) => Some(taken),
        Found::EndOfPage | Found::Nothing => None,
    }
}

fn is_locked<K: Kind>(queue: &Queue<K>) -> bool {
    // Relaxed pairs with nothing. It only chooses to wait for the lock, and not to spin.
    queue.head.position.load(Relaxed) & HEAD_LOCKED != 0
}

/// Whether no rival has moved the head, or turned its page.
fn is_still_at<K: Kind>(queue: &Queue<K>, head: u64, page: Page) -> bool {
    queue.head() == head && queue.head.page.get() == page
}

/// # Safety
///
/// As for [`take`].
#[inline(never)]
unsafe fn take_with_lock<K: Kind>(queue: &Queue<K>, most: usize) -> Option<(Taken, usize)> {
    while queue.stock() == Stock::Some {
        // SAFETY: the ring is of this kind.
        let locked = unsafe { LockedHead::new(queue) };
        match locked.take(most) {
            Found::Messages(taken, len) => return Some((taken, len)),
            Found::EndOfPage => queue.tail.pool.trim(),
            Found::Nothing => return None,
        }
    }
    None
}

/// What the lock's holder found at the head.
enum Found {
    Messages(Taken, usize),
    /// It has turned the page.
    EndOfPage,
    Nothing,
}

/// The head's lock. Each method lets go of it.
#[must_use = "the head stays locked"]
struct LockedHead<'a, K: Kind> {
    queue: &'a Queue<K>,
    head: u64,
}

impl<'a, K: Kind> LockedHead<'a, K> {
    /// # Safety
    ///
    /// The ring is of this kind.
    unsafe fn new(queue: &'a Queue<K>) -> Self {
        let mut backoff = Backoff::default();
        loop {
            let head = queue.head();
            if queue.swap_head(head, head | HEAD_LOCKED) {
                return Self { queue, head };
            }
            backoff.snooze();
        }
    }

    /// Claims from one to `most` messages, or else turns the page if it has ended.
    ///
    /// `most` is not zero: the head has to move whenever `written` is stored.
    fn take(self, most: usize) -> Found {
        let Self { queue, head } = self;
        // SAFETY: the lock keeps the head at its page, so that is live.
        let ring = unsafe { Ring::of(queue.head.page.get(), queue.slot_size()) };
        // SAFETY: the ring is valid, and has stamps.
        let written = unsafe { ring.count_written(head, most.max(LOOK_AHEAD)) };
        if written == 0 {
            // SAFETY: they are the head and its page, and this thread holds the lock.
            let next = unsafe { queue.turn_head_page(ring.page, head) };
            self.unlock();
            return if next.is_some() { Found::EndOfPage } else { Found::Nothing };
        }

        let len = ring.before_wrap(head, most.min(written));
        let end = head + len as u64;
        // SAFETY: the ring is valid.
        let place = unsafe { ring.place(head) };
        // Relaxed pairs with nothing: the move of the head releases it.
        queue.head.written.store(head + written as u64, Relaxed);
        // A sender that parks does not see the lock, so it is this move that has to be the barrier.
        // SAFETY: this thread holds the lock, and has seen the messages written.
        unsafe { queue.move_head(end) };
        Found::Messages(Taken { place, end }, len)
    }

    /// Leaves the head where it is.
    fn unlock(self) {
        // Release pairs with the load in `head`, and with the next swap.
        self.queue.head.position.store(self.head, Release);
    }
}
