//! The receiving side.
//!
//! A lone receiver owns the head, and stores it after its copy. Many receivers claim by swapping it,
//! and have a lock in its top bit for turning the page. They have to see a stamp before they claim.
//! In a page that may be freed they look only under the lock, and note in `written` what they saw.

use super::{
    Kind, Miss, Queue, Stock, Taken,
    claim::Run,
    pace::Pace,
    page::{Cursor, Page},
    pool::Pool,
    tail::LOOK_AHEAD,
};
use crate::{
    sync::{
        atomic::{
            AtomicU32, AtomicU64,
            Ordering::{Acquire, Relaxed, Release, SeqCst},
            fence,
        },
        claim_barrier,
    },
    wait::Backoff,
};

const LOCKED: u64 = 1 << 63;

pub(super) struct Head<T, K> {
    position: AtomicU64,
    page: Cursor<T, K>,
    /// A lone receiver's copy of the page's mask, which it can load at the same time as the page.
    /// Whatever passes on access orders it, so it is `Relaxed`.
    mask: AtomicU32,
    /// A position in the page, before which every message is written. It may be far behind.
    written: AtomicU64,
    /// If the pool frees pages: one that it does not. That is the first, and then the second.
    pub(super) lasting: Option<Cursor<T, K>>,
    pub(super) pace: Pace,
    /// Evictions whose slots are still only reserved. It goes up and is read under the tail's lock,
    /// and comes down after a claim, so the senders' word orders its `Relaxed` accesses.
    pub(super) evictions: AtomicU32,
}

impl<T, K: Kind> Head<T, K> {
    #[inline]
    pub(super) fn new(pool: &Pool<T, K>, start: u64) -> Self {
        Self {
            position: AtomicU64::new(start),
            page: Cursor::new(pool.first()),
            mask: AtomicU32::new(pool.mask_of(pool.first())),
            written: AtomicU64::new(start),
            lasting: pool.allocates().then(|| Cursor::new(pool.first())),
            pace: Pace::new(),
            evictions: AtomicU32::new(0),
        }
    }

    #[inline(always)]
    pub(super) fn page(&self) -> Page<T, K> {
        self.page.get()
    }

    /// # Safety
    ///
    /// `page` is live. If there is only one receiver, it is the head's, and the caller has access.
    #[inline(always)]
    unsafe fn mask(&self, page: Page<T, K>) -> u32 {
        // SAFETY: the page is live.
        if K::MANY_RECEIVERS { unsafe { page.mask() } } else { self.mask.load(Relaxed) }
    }

    /// Whether `page` may be freed under a thread that has no claim on it.
    #[inline(always)]
    pub(super) fn may_be_freed(&self, page: Page<T, K>) -> bool {
        K::MANY_RECEIVERS && self.lasting.as_ref().is_some_and(|lasting| lasting.get() != page)
    }
}

impl<T, K: Kind> Queue<T, K> {
    /// The number of messages that have ever left.
    #[inline(always)]
    pub(crate) fn head(&self) -> u64 {
        // Acquire pairs with every update of the head. A lone receiver's reads are then done, the
        // pages behind are in the pool, and no later look at the tail finds it behind.
        let position = self.head.position.load(Acquire);
        if K::MANY_RECEIVERS { position & !LOCKED } else { position }
    }

    /// For a lone receiver after its copy, or the holder of the lock.
    #[inline(always)]
    pub(super) fn move_head(&self, position: u64) {
        // Release pairs with the load in `head`.
        self.head.position.store(position, Release);
        if K::HOLDS_SENDERS {
            // Pairs with the fence that follows a park.
            fence(SeqCst);
        }
    }

    #[inline(always)]
    fn swap_head(&self, seen: u64, next: u64) -> bool {
        // SeqCst pairs with the load in `head`, and with the fence that follows a park. Failure
        // pairs with nothing.
        let is_swapped = self.head.position.compare_exchange(seen, next, SeqCst, Relaxed).is_ok();
        if is_swapped {
            claim_barrier();
        }
        is_swapped
    }

    /// The head, its page, and how many messages up to `most` are seen to be there.
    ///
    /// # Safety
    ///
    /// Needs access.
    #[inline(always)]
    unsafe fn look(&self, most: usize) -> (u64, Page<T, K>, usize) {
        let head = self.head();
        // Acquire pairs with the store in `take_locked`, so the page is no older than this.
        // Unmodelled: the head's own ordering covers all but a lost eviction in a page that may be freed.
        let written = (!K::STAMPED || K::MANY_RECEIVERS).then(|| self.head.written.load(Acquire));
        let page = self.head.page();
        let len = match written {
            Some(written) if !K::STAMPED || self.head.may_be_freed(page) => {
                written.saturating_sub(head).min(most as u64) as usize
            }
            // SAFETY: the page is never freed, or else only by the caller.
            _ => unsafe { page.count_written(self.head.mask(page), head, most) },
        };
        (head, page, len)
    }

    /// # Safety
    ///
    /// The caller has claimed `len` messages from `start`, in `page`. For a lone receiver, that is the
    /// head's page.
    #[inline(always)]
    unsafe fn taken(&self, page: Page<T, K>, start: u64, len: usize) -> Taken<'_, T, K> {
        // SAFETY: the claim keeps the page live, and it is the head's if it has to be.
        let mask = unsafe { self.head.mask(page) };
        Taken { queue: self, run: Run { page, start, mask, len: len as u32 } }
    }

    /// Tries once to claim from one to `most` of the messages that are in plain sight.
    ///
    /// # Safety
    ///
    /// Needs access, for as long as the result lives.
    #[inline(always)]
    pub(crate) unsafe fn take_quickly(&self, most: usize) -> Result<Taken<'_, T, K>, Miss> {
        // SAFETY: the caller has access.
        let (head, page, len) = unsafe { self.look(most) };
        if len == 0 {
            return Err(Miss::Blocked);
        }
        let len = if most == 1 { 1 } else { len };
        if K::MANY_RECEIVERS && !self.swap_head(head, head + len as u64) {
            return Err(Miss::Lost);
        }
        // SAFETY: the messages are the lone receiver's, or the swap has claimed them.
        Ok(unsafe { self.taken(page, head, len) })
    }

    /// Tries once to claim from one to `most` messages. It may get fewer than there are, at the end
    /// of a page. It may free pages, so the caller holds no lock.
    ///
    /// # Safety
    ///
    /// Needs access, for as long as the result lives.
    #[inline(always)]
    pub(crate) unsafe fn take(&self, most: usize) -> Result<Taken<'_, T, K>, Miss> {
        // After a long look at stamps, a receiver would lose every swap to a rival.
        if K::MANY_RECEIVERS && most > LOOK_AHEAD {
            return self.take_locked_and_trim(most);
        }
        let (head, page) = (self.head(), self.head.page());
        // SAFETY: the caller has access.
        match unsafe { self.take_quickly(most) } {
            Err(Miss::Blocked) => {}
            // Relaxed pairs with nothing. It only chooses to wait for the lock, and not to spin.
            Err(Miss::Lost) if self.head.position.load(Relaxed) & LOCKED != 0 => {
                return self.take_locked_and_trim(most);
            }
            settled => return settled,
        }
        if K::MANY_RECEIVERS {
            // SAFETY: the page is read only if it is never freed.
            if self.head.may_be_freed(page) || unsafe { page.next() }.is_some() {
                return self.take_locked_and_trim(most);
            }
            let is_stale = self.head() != head || self.head.page() != page;
            return Err(if is_stale { Miss::Lost } else { Miss::Blocked });
        }
        // The tail comes before the seal, which then shows if the tail is in a later page.
        let tail = (!K::STAMPED).then(|| head + self.word().len_from(head));
        // SAFETY: only the caller frees the head's page.
        let sealed = unsafe { page.sealed() };
        if let Some(written) = tail.map(|tail| sealed.map_or(tail, |(end, _)| end.min(tail))) {
            if written > head {
                // Relaxed pairs with nothing: whatever passes on access orders it.
                self.head.written.store(written, Relaxed);
                // SAFETY: the messages are written, and the caller is the only receiver.
                return Ok(unsafe { self.taken(page, head, most.min((written - head) as usize)) });
            }
        }
        match sealed {
            // SAFETY: the caller has access.
            Some((end, _)) if end == head => unsafe { self.take_from_next_page(most) },
            _ => Err(Miss::Blocked),
        }
    }

    /// # Safety
    ///
    /// As for `take`, and the caller is the only receiver.
    #[inline(never)]
    unsafe fn take_from_next_page(&self, most: usize) -> Result<Taken<'_, T, K>, Miss> {
        // SAFETY: the caller is the only receiver.
        unsafe { self.turn_head_page(self.head.page(), self.head()) };
        self.tail.pool.trim();
        // SAFETY: the caller has access.
        unsafe { self.take(most) }
    }

    /// Moves on from `page` if it ends at `head`.
    ///
    /// # Safety
    ///
    /// They are the head and its page, and the caller is the only receiver or holds the lock.
    #[inline]
    unsafe fn turn_head_page(&self, page: Page<T, K>, head: u64) -> bool {
        // SAFETY: the head's page is live.
        let Some((_, next)) = unsafe { page.sealed() }.filter(|&(end, _)| end == head) else {
            return false;
        };
        self.head.page.set(next);
        self.head.mask.store(self.tail.pool.mask_of(next), Relaxed);
        // SAFETY: the head has just left the page.
        unsafe { self.tail.pool.put_back(page) };
        true
    }

    #[inline(never)]
    fn take_locked_and_trim(&self, most: usize) -> Result<Taken<'_, T, K>, Miss> {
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
    pub(super) fn take_locked(
        &self,
        most: usize,
        expected: Option<u64>,
    ) -> Result<Taken<'_, T, K>, Miss> {
        assert!(K::MANY_RECEIVERS);
        let (mut head, mut backoff) = (self.head(), Backoff::default());
        while !self.swap_head(head, head | LOCKED) {
            backoff.snooze();
            head = self.head();
        }
        let page = self.head.page();
        let is_expected = expected.is_none_or(|expected| expected == head);
        // SAFETY: the lock keeps the head at its page.
        let written = unsafe { page.count_written(page.mask(), head, most.max(LOOK_AHEAD)) };
        let len = if is_expected { most.min(written) } else { 0 };
        // SAFETY: this thread holds the lock.
        let is_lost = !is_expected || len == 0 && unsafe { self.turn_head_page(page, head) };
        // Release pairs with the load in `look`, and passes on the stamps that were seen.
        // Unmodelled: as in `look`.
        self.head.written.store(head + written as u64, Release);
        if len == 0 {
            // Release pairs with the load in `head`, and with the next swap.
            self.head.position.store(head, Release);
            return Err(if is_lost { Miss::Lost } else { Miss::Blocked });
        }
        // A sender that parks does not see the lock, so it is this move that has to be the barrier.
        self.move_head(head + len as u64);
        // SAFETY: moving the head has claimed the messages.
        Ok(unsafe { self.taken(page, head, len) })
    }
}
