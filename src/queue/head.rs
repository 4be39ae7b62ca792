//! The receiving side.
//!
//! A lone receiver owns the head, and stores it after its copy. Many receivers claim by swapping it,
//! and have a lock in its top bit for turning the page. They have to see a stamp before they claim.
//! In a page that may be freed they look only under the lock, and note in `written` what they saw.

use super::{
    page::{Page, Place, before_wrap, written},
    state::{HEAD_LOCKED, Kind, LOOK_AHEAD, Miss, Queue, Stock, swap},
};
use crate::{
    lock::Backoff,
    sync::{Acquire, Relaxed, Release, SeqCst, claim_barrier, retry_hint},
};

/// Messages that a receiver has claimed. It is two words, so that it is returned in registers.
pub(crate) struct Taken {
    place: Place,
    end: u64,
}

impl Taken {
    /// The first slot, for a caller that is about to read `len` of them.
    #[inline]
    pub(crate) fn slots(&self, len: usize) -> *mut u8 {
        self.place.access(len)
    }

    /// The position after the last of the messages.
    #[inline]
    pub(crate) fn end(&self) -> u64 {
        self.end
    }
}

/// A claim, and how many messages it has: at least one.
type Took = Result<(Taken, usize), Miss>;

impl<K: Kind> Queue<K> {
    /// For a lone receiver after its copy, or the holder of the lock.
    fn move_head(&self, position: u64) {
        if K::HOLDS_SENDERS {
            // SeqCst pairs with the load in `head`, and with the barrier of a sender that parks.
            self.head.position.store(position, SeqCst);
            claim_barrier();
        } else {
            // Release pairs with the load in `head`.
            self.head.position.store(position, Release);
        }
    }

    /// Tries once to claim a message that is in plain sight.
    ///
    /// # Safety
    ///
    /// Needs access, until the slot is vacated. `size` is that of the slots.
    #[inline]
    pub(crate) unsafe fn take_quickly(&self, size: usize) -> Result<Taken, Miss> {
        // SAFETY: the caller's promises are passed on.
        unsafe { self.take_in_sight(1, size) }.map(|(taken, _)| taken)
    }

    /// Claims a message, after `take_quickly` has missed.
    ///
    /// # Safety
    ///
    /// Needs access, until the slot is vacated.
    #[inline]
    pub(crate) unsafe fn take_one(&self) -> Option<Taken> {
        if self.stock() != Stock::Some {
            return None;
        }
        // SAFETY: the caller has access.
        unsafe { self.take(1) }.map(|(taken, _)| taken)
    }

    /// Claims from one to `most` messages, and says how many.
    ///
    /// # Safety
    ///
    /// Needs access, until the slots are vacated.
    #[inline]
    pub(crate) unsafe fn take(&self, most: usize) -> Option<(Taken, usize)> {
        loop {
            // SAFETY: the caller has access.
            match unsafe { self.try_take(most) } {
                Err(Miss::Lost) => retry_hint(),
                settled => return settled.ok(),
            }
        }
    }

    /// Tries once to claim from one to `most` of the messages that are in plain sight.
    ///
    /// # Safety
    ///
    /// Needs access, until the slots are vacated. `size` is that of the slots.
    #[inline]
    unsafe fn take_in_sight(&self, most: usize, size: usize) -> Took {
        let head = self.head();
        // Acquire pairs with the store in `take_locked`, so the page is no older than this.
        // Unmodelled: the head's own ordering covers all but a lost eviction in a page that may be freed.
        let known = (!K::STAMPED || K::MANY_RECEIVERS).then(|| self.head.written.load(Acquire));
        let page = self.head.page.get();
        let most = before_wrap(head, self.tail.pool.mask_of(page), most);
        // SAFETY: it is called only while no other thread can free the page, or after the claim.
        let mask = || unsafe { page.mask() };
        let len = match known {
            Some(known) if !K::STAMPED || self.may_be_freed(page) => {
                known.saturating_sub(head).min(most as u64) as usize
            }
            // SAFETY: the page is never freed, or else only by the caller.
            _ => unsafe { page.count((mask(), size), head, most, written) },
        };
        if len == 0 {
            return Err(Miss::Blocked);
        }
        let len = if most == 1 { 1 } else { len };
        if K::MANY_RECEIVERS && !swap(&self.head.position, head, head + len as u64) {
            return Err(Miss::Lost);
        }
        Ok((Taken { place: page.place(head as u32 & mask(), size), end: head + len as u64 }, len))
    }

    /// Tries once to claim from one to `most` messages. It may get fewer than there are, at the end
    /// of a page. It may free pages, so the caller holds no lock.
    ///
    /// # Safety
    ///
    /// Needs access, until the slots are vacated.
    #[inline]
    unsafe fn try_take(&self, most: usize) -> Took {
        let (head, page) = (self.head(), self.head.page.get());
        if !K::MANY_RECEIVERS {
            // The tail comes before the seal, which then shows if the tail is in a later page.
            let tail = (!K::STAMPED).then(|| head + self.word().len_from(head));
            // SAFETY: only the caller frees the head's page.
            let end = unsafe { page.sealed() }.map_or(u64::MAX, |(end, _)| end);
            if end == head {
                // SAFETY: the caller is the only receiver.
                unsafe { self.turn_head_page(page, head) };
                self.tail.pool.trim();
                // SAFETY: the caller has access.
                return unsafe { self.try_take(most) };
            } else if let Some(tail) = tail {
                // Relaxed pairs with nothing: whatever passes on access orders it.
                self.head.written.store(tail.min(end), Relaxed);
            }
        } else if most > LOOK_AHEAD {
            // After a long look at stamps, a receiver would lose every swap to a rival.
            return self.take_locked_and_trim(most);
        }
        // SAFETY: the caller has access.
        let took = unsafe { self.take_in_sight(most, self.slot_size()) };
        let needs_lock = match took {
            Err(_) if !K::MANY_RECEIVERS => false,
            // SAFETY: the page is read only if it is never freed.
            Err(Miss::Blocked) => self.may_be_freed(page) || unsafe { page.next() }.is_some(),
            // Relaxed pairs with nothing. It only chooses to wait for the lock, and not to spin.
            Err(Miss::Lost) => self.head.position.load(Relaxed) & HEAD_LOCKED != 0,
            Ok(_) => false,
        };
        let is_stale = || self.head() != head || self.head.page.get() != page;
        match took {
            _ if needs_lock => self.take_locked_and_trim(most),
            Err(_) if K::MANY_RECEIVERS && is_stale() => Err(Miss::Lost),
            settled => settled,
        }
    }

    /// Ends a claim, and lets senders have its slots.
    ///
    /// # Safety
    ///
    /// The claim is this queue's, its `len` messages have been moved out, and `size` is its slots'.
    #[inline]
    pub(crate) unsafe fn vacate(&self, taken: Taken, len: usize, size: usize) {
        if !K::MANY_RECEIVERS {
            return self.move_head(taken.end);
        }
        // SAFETY: the page is not freed while a slot is stamped.
        unsafe { taken.place.set_stamps(len, size, |_| 0) };
    }

    /// Moves on from `page` if it ends at `head`.
    ///
    /// # Safety
    ///
    /// They are the head and its page, and the caller is the only receiver or holds the lock.
    unsafe fn turn_head_page(&self, page: Page, head: u64) -> bool {
        // SAFETY: the head's page is live.
        let Some((_, next)) = unsafe { page.sealed() }.filter(|&(end, _)| end == head) else {
            return false;
        };
        self.head.page.set(next);
        // SAFETY: the head has just left the page.
        unsafe { self.tail.pool.put_back(page, K::MANY_RECEIVERS) };
        true
    }

    #[inline(never)]
    fn take_locked_and_trim(&self, most: usize) -> Took {
        while self.stock() == Stock::Some {
            match self.take_locked(most, None) {
                Err(Miss::Lost) => self.tail.pool.trim(),
                settled => return settled,
            }
        }
        Err(Miss::Blocked)
    }

    /// Under the lock of many receivers: claims from one to `most` messages, or else turns the page
    /// and is `Lost`. It is also lost if the head is not the one `expected`.
    pub(super) fn take_locked(&self, most: usize, expected: Option<u64>) -> Took {
        assert!(K::MANY_RECEIVERS);
        let (mut head, mut backoff) = (self.head(), Backoff::default());
        while !swap(&self.head.position, head, head | HEAD_LOCKED) {
            backoff.snooze();
            head = self.head();
        }
        let page = self.head.page.get();
        let (mask, ahead) = (self.tail.pool.mask_of(page), most.max(LOOK_AHEAD));
        let is_expected = expected.is_none_or(|expected| expected == head);
        // SAFETY: the lock keeps the head at its page.
        let seen = unsafe { page.count((mask, self.slot_size()), head, ahead, written) };
        let len = if is_expected { before_wrap(head, mask, most.min(seen)) } else { 0 };
        // SAFETY: this thread holds the lock.
        let is_lost = !is_expected || len == 0 && unsafe { self.turn_head_page(page, head) };
        // Release pairs with the load in `take_quickly`, and passes on the stamps that were seen.
        // Unmodelled: as in `take_quickly`.
        self.head.written.store(head + seen as u64, Release);
        if len == 0 {
            // Release pairs with the load in `head`, and with the next swap.
            self.head.position.store(head, Release);
            return Err(if is_lost { Miss::Lost } else { Miss::Blocked });
        }
        // A sender that parks does not see the lock, so it is this move that has to be the barrier.
        let end = head + len as u64;
        self.move_head(end);
        Ok((Taken { place: page.place(head as u32 & mask, self.slot_size()), end }, len))
    }
}
