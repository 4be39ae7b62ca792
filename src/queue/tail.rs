//! The sending side, without the lock: one compare-and-swap on the senders' [`Word`].
//!
//! A sender reads the word and then the tail's page, and touches that page only once its swap has
//! succeeded. Whoever turns the page also moves the tail, so a swap on an older page fails.

use super::{
    Claim, Kind, Miss, Plan, Queue,
    claim::Run,
    pace::Pace,
    page::Cursor,
    pool::Pool,
    word::{MAX_COUNT, Word},
};
use crate::{
    sync::{
        UnsafeCell,
        atomic::{
            AtomicU32, AtomicU64, AtomicUsize,
            Ordering::{Acquire, Relaxed, Release, SeqCst},
        },
        claim_barrier,
    },
    wait::Backoff,
};

/// The longest batch that many receivers, or their senders, claim without their side's lock. After a
/// longer look at stamps, it would lose every swap to a rival that wants one message.
pub(super) const LOOK_AHEAD: usize = 32;

/// The stamps that a sender checks when it renews the credit. No rival is quicker, as it has none either.
const RENEWAL: usize = 2 * LOOK_AHEAD;

/// Why a sender got no slot. It is a whole word, so that a `Result` with a claim moves by words.
#[derive(Clone, Copy, PartialEq)]
#[repr(usize)]
pub(crate) enum Refusal {
    Full,
    /// There may be room, once another thread has finished what it is doing.
    Busy,
    Closed,
}

/// In this order, what every send uses is on one cache line.
#[repr(C)]
pub(super) struct Tail<T, K> {
    word: AtomicU64,
    pub(super) page: Cursor<T, K>,
    pub(super) pace: Pace,
    /// The page's mask, and the position at which it took over. These and `spilled` are written
    /// under the lock, whose release orders them. So they are `Relaxed`, and a swap checks them.
    pub(super) mask: AtomicU32,
    pub(super) start: AtomicU64,
    capacity: usize,
    /// The reservations, while the word says that they are here.
    pub(super) spilled: AtomicUsize,
    /// Those beyond `usize::MAX`, in a queue with no bound. Only for the lock's holder.
    pub(super) uncounted: UnsafeCell<u128>,
    pub(super) pool: Pool<T, K>,
}

impl<T, K: Kind> Tail<T, K> {
    #[inline]
    pub(super) fn new(plan: Plan<T, K>, pool: Pool<T, K>, start: u64) -> Self {
        let credit = plan.first_slots.min(plan.capacity);
        Self {
            word: AtomicU64::new(Word::new(start, Some(0), credit).0),
            page: Cursor::new(pool.first()),
            mask: AtomicU32::new(plan.first_slots as u32 - 1),
            start: AtomicU64::new(start),
            uncounted: UnsafeCell::new(0),
            spilled: AtomicUsize::new(0),
            capacity: plan.capacity,
            pace: Pace::new(),
            pool,
        }
    }
}

/// What there is for senders, as of one word and a later head.
#[derive(Clone, Copy)]
pub(super) struct Space {
    pub(super) tail: u64,
    pub(super) len: usize,
    pub(super) reserved: usize,
    /// Slots within the capacity that hold no message and are not reserved.
    pub(super) free: usize,
    /// Slots from the tail that may be written in its page, for reservations or not.
    pub(super) writable: usize,
}

impl Space {
    #[inline]
    pub(super) fn credit(&self) -> usize {
        self.free.min(self.writable.saturating_sub(self.reserved))
    }
}

impl<T, K: Kind> Queue<T, K> {
    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.tail.capacity
    }

    #[inline(always)]
    pub(super) fn word(&self) -> Word {
        // Acquire pairs with every update of the word. Each brings the tail's page, and the proof
        // that the slots in its counts have been read.
        Word(self.tail.word.load(Acquire))
    }

    /// The word, once nobody holds the lock.
    #[inline]
    pub(super) fn unlocked_word(&self) -> Word {
        let mut backoff = Backoff::default();
        loop {
            match self.word() {
                word if word.is_locked() => backoff.snooze(),
                word => return word,
            }
        }
    }

    /// Replaces the word, unless it has changed.
    #[inline(always)]
    pub(super) fn swap(&self, seen: Word, next: Word) -> bool {
        // SeqCst pairs with the load in `word`, and with the fence that follows a park. Failure
        // pairs with nothing.
        let is_swapped = self.tail.word.compare_exchange(seen.0, next.0, SeqCst, Relaxed).is_ok();
        if is_swapped {
            claim_barrier();
        }
        is_swapped
    }

    #[inline(always)]
    pub(super) fn unlock_tail(&self, word: Word) {
        // Release pairs with the load in `word`.
        self.tail.word.store(word.0, Release);
    }

    #[inline]
    pub(super) fn reserved(&self, word: Word) -> usize {
        if word.is_spilled() { self.tail.spilled.load(Relaxed) } else { word.reserved() }
    }

    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.word().is_closed()
    }

    /// Whether the queue is closed, and no reservation is out.
    #[inline]
    pub(crate) fn is_final(&self) -> bool {
        self.word().is_final()
    }

    /// Makes every later claim and reservation fail. Reservations already made still commit.
    /// Returns whether it was this call that closed the queue.
    #[inline]
    pub(crate) fn close(&self) -> bool {
        loop {
            let seen = self.unlocked_word();
            if seen.is_closed() || self.swap(seen, seen.closed()) {
                return !seen.is_closed();
            }
        }
    }

    /// Whether `count` slots are free within the capacity. It never says `Busy`.
    #[inline]
    pub(crate) fn room(&self, count: usize) -> Result<(), Refusal> {
        match self.unlocked_word() {
            word if word.is_closed() => Err(Refusal::Closed),
            word if word.credit() >= count || self.space(word).free >= count => Ok(()),
            _ => Err(Refusal::Full),
        }
    }

    /// The head is read after the word, so a queue that looks full was full at some moment. With
    /// many receivers, `writable` includes slots that they have claimed and may still be reading.
    #[inline(always)]
    fn space(&self, word: Word) -> Space {
        let (reserved, head) = (self.reserved(word), self.head());
        let len = word.len_from(head);
        let (tail, len) = (head + len, len as usize);
        let slots = u64::from(self.tail.mask.load(Relaxed)) + 1;
        let writable = (self.tail.start.load(Relaxed).max(head) + slots).saturating_sub(tail);
        let free = match self.capacity() {
            usize::MAX => usize::MAX,
            capacity => capacity.saturating_sub(len).saturating_sub(reserved),
        };
        Space { tail, len, reserved, free, writable: writable.min(slots) as usize }
    }

    /// The space that is safe to use, for a sender that wants `wanted` slots.
    ///
    /// # Safety
    ///
    /// If `holds_lock`, the caller holds the lock, and `word` is what it replaced.
    #[inline]
    pub(super) unsafe fn usable_space(&self, word: Word, wanted: usize, holds_lock: bool) -> Space {
        let mut space = self.space(word);
        if K::MANY_RECEIVERS {
            let page = self.tail.page.get();
            let mut known = space.writable.min(word.reserved() + word.credit());
            if holds_lock || wanted <= LOOK_AHEAD && !self.head.may_be_freed(page) {
                let ahead = wanted.max(RENEWAL).min(space.free).min(MAX_COUNT);
                let unknown =
                    space.writable.min(space.reserved.saturating_add(ahead)).saturating_sub(known);
                // SAFETY: the page is never freed, or else the lock keeps the tail at it.
                known += unsafe { page.count_vacant(space.tail + known as u64, unknown) };
            }
            space.writable = known;
        }
        space
    }

    /// The word and the space now, if `least` slots are free. `None` means that it takes the lock.
    #[inline(always)]
    fn renew(&self, least: usize, most: usize) -> Result<Option<(Word, Space)>, Refusal> {
        let seen = self.word();
        if seen.is_closed() {
            return Err(Refusal::Closed);
        } else if !seen.is_plain() {
            return Ok(None);
        }
        // SAFETY: this claims no lock.
        let space = unsafe { self.usable_space(seen, most, false) };
        if space.free < least { Err(Refusal::Full) } else { Ok(Some((seen, space))) }
    }

    /// Claims `len` positions by replacing `seen` with `next`.
    #[inline(always)]
    fn swap_for_claim(&self, seen: Word, next: Word, len: usize) -> Option<Claim<'_, T, K>> {
        let (page, mask) = (self.tail.page.get(), self.tail.mask.load(Relaxed));
        let run = Run { page, start: seen.tail(), mask, len: len as u32 };
        let held = if K::STAMPED { next } else { seen.locked() };
        self.swap(seen, held).then_some(Claim { queue: self, run, word: next })
    }

    /// Tries once to claim a slot from the credit.
    #[inline(always)]
    pub(crate) fn claim_quickly(&self) -> Result<Claim<'_, T, K>, Miss> {
        let seen = self.word();
        if seen.credit() == 0 {
            return Err(Miss::Blocked);
        }
        self.swap_for_claim(seen, seen.claim(1), 1).ok_or(Miss::Lost)
    }

    /// Tries once to claim from one to `most` slots with new credit. `Blocked` means that it takes
    /// the lock.
    #[inline(always)]
    fn claim_renewing(&self, most: usize) -> Result<Result<Claim<'_, T, K>, Miss>, Refusal> {
        Ok(match self.renew(1, most)? {
            Some((seen, space)) if space.credit() > 0 => {
                let len = most.min(space.credit());
                let next = seen.with_credit(space.credit()).claim(len);
                self.swap_for_claim(seen, next, len).ok_or(Miss::Lost)
            }
            _ => Err(Miss::Blocked),
        })
    }

    /// Tries once to claim a slot with new credit, in a queue that is too small to be paced.
    #[inline(always)]
    pub(crate) fn claim_briskly(&self) -> Result<Claim<'_, T, K>, Miss> {
        if self.is_paced() {
            return Err(Miss::Blocked);
        }
        self.claim_renewing(1).unwrap_or(Err(Miss::Blocked))
    }

    /// Claims one slot after a `miss`. It may pause first, and then never says `Full`, so that a
    /// caller that spins on a full queue does not pause twice.
    #[inline(always)]
    pub(crate) fn claim(&self, miss: Miss) -> Result<Claim<'_, T, K>, Refusal> {
        let has_paused = self.pace_sender(miss == Miss::Lost);
        match self.claim_run(1) {
            Err(Refusal::Full) if has_paused => Err(Refusal::Busy),
            claimed => claimed.inspect(|claim| self.prefetch_credit(claim)),
        }
    }

    /// Claims from one to `most` slots. It may get fewer than are free, at the end of a page.
    #[inline(always)]
    pub(crate) fn claim_run(&self, most: usize) -> Result<Claim<'_, T, K>, Refusal> {
        loop {
            match self.claim_renewing(most)? {
                Ok(claim) => return Ok(claim),
                Err(Miss::Lost) => {}
                Err(Miss::Blocked) => return self.claim_locked(most, false),
            }
        }
    }

    /// Tries once to reserve `count` slots from the credit.
    #[inline(always)]
    pub(crate) fn reserve_quickly(&self, count: usize) -> bool {
        let seen = self.word();
        seen.credit() >= count && self.swap(seen, seen.reserve(count))
    }

    /// Reserves as many slots as are free, from `least` to `most`. Returns how many, and whether any
    /// may be left. It neither pauses nor allocates, so it may run under another lock.
    #[inline(always)]
    pub(crate) fn reserve(&self, least: usize, most: usize) -> Result<(usize, bool), Refusal> {
        while let Some((seen, space)) = self.renew(least, most)? {
            let count = most.min(space.free);
            if space.credit() < count {
                break;
            } else if self.swap(seen, seen.with_credit(space.credit()).reserve(count)) {
                return Ok((count, space.free > count));
            }
        }
        self.reserve_locked(least, most).map(|count| (count, true))
    }

    /// Tries once to turn `count` of the caller's reservations into a claim.
    #[inline(always)]
    pub(crate) fn commit_quickly(&self, count: usize) -> Result<Claim<'_, T, K>, Miss> {
        let seen = self.word();
        if !seen.is_plain() || seen.reserved() < count {
            return Err(Miss::Blocked);
        }
        self.swap_for_claim(seen, seen.commit(count), count).ok_or(Miss::Lost)
    }

    /// Turns from one to `most` of the caller's reservations into a claim.
    #[inline(always)]
    pub(crate) fn commit(&self, most: usize) -> Claim<'_, T, K> {
        loop {
            match self.commit_quickly(most) {
                Ok(claim) => return claim,
                Err(Miss::Lost) => {}
                Err(Miss::Blocked) => return self.commit_locked(most),
            }
        }
    }

    /// Frees `count` of the caller's reservations.
    pub(crate) fn release(&self, count: usize) {
        loop {
            let seen = self.word();
            if !seen.is_plain() || seen.reserved() < count {
                return self.release_locked(count);
            } else if self.swap(seen, seen.release(count)) {
                return;
            }
        }
    }
}
