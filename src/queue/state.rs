//! What a queue is made of, and what can be read off it.

use core::ptr::NonNull;

use super::{
    page::{Cursor, Page},
    plan::Plan,
    pool::Pool,
    word::Word,
};
use crate::{
    lock::Backoff,
    ring::prefetch::{Intent, prefetch_slots},
    sync::{AtomicU32, AtomicU64, AtomicUsize, Relaxed, SeqCst, UnsafeCell, claim_barrier},
};

/// The lock of many receivers, in the head's position.
pub(super) const HEAD_LOCKED: u64 = 1 << 63;

/// The longest batch that many receivers, or their senders, claim without their side's lock. After a
/// longer look at stamps, it would lose every swap to a rival that wants one message.
pub(super) const LOOK_AHEAD: usize = 32;

/// How many threads use each side of a queue.
pub(crate) trait Kind: 'static {
    /// Whether this is a sequence-number ring, with a stamp in each slot. If not, a sender holds the
    /// tail's lock while it copies, the tail says which slots are written, and a run is one `memcpy`.
    const STAMPED: bool = true;

    /// Whether receivers race for the head. They then finish out of order, so each clears the stamp
    /// of the slot that it has read.
    const MANY_RECEIVERS: bool = false;

    /// Whether anything on the sending side ever waits for a receive. If not, a lone receiver needs
    /// no barrier.
    const HOLDS_SENDERS: bool = true;

    /// What the queue's owner keeps on each side's cache line.
    type Side: Default + Send + Sync;
}

/// Why one attempt at a claim failed.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Miss {
    /// Another thread on the same side claimed first, or the page has turned. Another attempt may
    /// well succeed.
    Lost,
    Blocked,
}

/// What a receiver would find.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stock {
    /// A message, or a sender in the middle of an operation.
    Some,
    Empty,
    /// Closed and empty, with no reservation out. This is final.
    Ended,
}

/// A queue's counters. They are exact when it is still, and within its capacity always.
pub(crate) struct Counts {
    pub(crate) head: u64,
    pub(crate) len: usize,
    pub(crate) reserved: usize,
}

/// In this order, what every send uses is on one cache line.
#[repr(C, align(64))]
pub(super) struct Tail<K: Kind> {
    pub(super) word: AtomicU64,
    pub(super) page: Cursor,
    side: K::Side,
    /// The page's mask, and the position at which it took over. These and `spilled` are written
    /// under the lock, whose release orders them. So they are `Relaxed`, and a swap checks them.
    pub(super) mask: AtomicU32,
    pub(super) start: AtomicU64,
    capacity: usize,
    /// The reservations, while the word says that they are here.
    pub(super) spilled: AtomicUsize,
    /// Those beyond `usize::MAX`, in a queue with no bound. Only for the lock's holder.
    pub(super) uncounted: UnsafeCell<u128>,
    /// A reserving queue's evictions whose slots are still only reserved. It goes up and is read under
    /// the lock, and comes down after a claim, so the word orders its `Relaxed` accesses.
    pub(super) evictions: AtomicU32,
    pub(super) pool: Pool,
}

#[repr(C, align(64))]
pub(super) struct Head<K: Kind> {
    pub(super) position: AtomicU64,
    pub(super) page: Cursor,
    side: K::Side,
    /// A position in the page, before which every message is written. It may be far behind.
    pub(super) written: AtomicU64,
    /// A page that is never freed: the first, and then the pool's lasting one.
    pub(super) lasting: Cursor,
}

/// Any thread may send. Receiving needs *access*: unless the kind has many receivers, nothing else
/// may be receiving, or holding a claim to a message.
///
/// Dropping a queue frees its pages, and leaks any messages in them.
#[repr(C)]
pub(crate) struct Queue<K: Kind> {
    pub(super) tail: Tail<K>,
    pub(super) head: Head<K>,
}

// SAFETY: the queue owns its pages, and never touches a message.
unsafe impl<K: Kind> Send for Queue<K> {}
// SAFETY: a slot passes from one thread to another, and `uncounted` is under the tail's lock.
unsafe impl<K: Kind> Sync for Queue<K> {}

impl<K: Kind> Queue<K> {
    /// An empty queue whose first message will have position `start`.
    ///
    /// # Safety
    ///
    /// `memory` has the plan's size and alignment, is the queue's alone, and outlives it. The plan's
    /// slots have stamps if the kind does.
    #[inline]
    pub(crate) unsafe fn new(plan: &Plan, memory: NonNull<u8>, start: u64) -> Self {
        // SAFETY: the caller's promises are passed on.
        let pool = unsafe { Pool::new(plan, memory) };
        let (mask, credit) = (plan.first_slots as u32 - 1, plan.first_slots.min(plan.capacity));
        let head = Head {
            position: AtomicU64::new(start),
            page: Cursor::new(pool.first),
            side: Default::default(),
            written: AtomicU64::new(start),
            lasting: Cursor::new(pool.first),
        };
        let tail = Tail {
            word: AtomicU64::new(Word::new(start, Some(0), credit).0),
            page: Cursor::new(pool.first),
            side: Default::default(),
            mask: AtomicU32::new(mask),
            start: AtomicU64::new(start),
            capacity: plan.capacity,
            spilled: AtomicUsize::new(0),
            uncounted: UnsafeCell::new(0),
            evictions: AtomicU32::new(0),
            pool,
        };
        Self { tail, head }
    }

    /// The senders' and the receivers'.
    pub(crate) fn sides(&self) -> (&K::Side, &K::Side) {
        (&self.tail.side, &self.head.side)
    }

    /// It is `usize::MAX` for a queue with no bound.
    pub(crate) fn capacity(&self) -> usize {
        self.tail.capacity
    }

    /// What is left of the capacity when `taken` slots are.
    pub(super) fn capacity_less(&self, taken: usize) -> usize {
        let capacity = self.capacity();
        if capacity == usize::MAX { capacity } else { capacity.saturating_sub(taken) }
    }

    pub(crate) fn slot_size(&self) -> usize {
        self.tail.pool.slot.size
    }

    /// Whether `page` may be freed under a thread that has no claim on it.
    pub(super) fn may_be_freed(&self, page: Page) -> bool {
        K::MANY_RECEIVERS && self.tail.pool.allocates() && self.head.lasting.get() != page
    }

    pub(super) fn word(&self) -> Word {
        // SeqCst pairs with every update of the word. Each brings the tail's page, and the proof
        // that the slots in its counts have been read.
        Word(self.tail.word.load(SeqCst))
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
    pub(super) fn swap_word(&self, seen: Word, next: Word) -> bool {
        swap(&self.tail.word, seen.0, next.0)
    }

    pub(super) fn reserved(&self, word: Word) -> usize {
        if word.is_spilled() { self.tail.spilled.load(Relaxed) } else { word.reserved() }
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.word().is_closed()
    }

    /// Whether the queue is closed, and no reservation is out.
    pub(crate) fn is_final(&self) -> bool {
        self.word().is_final()
    }

    /// The number of messages that have ever left.
    pub(crate) fn head(&self) -> u64 {
        // SeqCst pairs with every update of the head. A lone receiver's reads are then done, the
        // pages behind are in the pool, and no later look at the tail finds it behind.
        let position = self.head.position.load(SeqCst);
        if K::MANY_RECEIVERS { position & !HEAD_LOCKED } else { position }
    }

    /// The head, and then how far the last claimed message is past it.
    pub(crate) fn span(&self) -> (u64, u64) {
        let head = self.head();
        (head, self.word().len_from(head))
    }

    pub(crate) fn counts(&self) -> Counts {
        // A few tries at a head and a word from one moment. Failing that, the head is the older.
        let (mut head, mut word) = (self.head(), self.word());
        for _ in 0..3 {
            let older = core::mem::replace(&mut head, self.head());
            if head == older {
                break;
            }
            word = self.word();
        }
        let reserved = self.reserved(word);
        let len = word.len_from(head).min(self.capacity_less(reserved) as u64) as usize;
        Counts { head, len, reserved }
    }

    pub(crate) fn stock(&self) -> Stock {
        // The head comes first: if the tail then equals it, the queue was empty at that moment.
        let (head, word) = (self.head(), self.word());
        match word.len_from(head) {
            0 if word.is_final() => Stock::Ended,
            0 if !word.is_locked() => Stock::Empty,
            _ => Stock::Some,
        }
    }

    /// Starts to fetch `len` slots of the tail's page. It is not an access.
    pub(crate) fn prefetch_tail(&self, start: u64, len: usize) {
        self.prefetch(self.tail.page.get(), start, len, Intent::Write);
    }

    /// Starts to fetch `len` slots of the head's page. It is not an access.
    pub(crate) fn prefetch_head(&self, start: u64, len: usize) {
        let intent = if K::MANY_RECEIVERS { Intent::Write } else { Intent::Read };
        self.prefetch(self.head.page.get(), start, len, intent);
    }

    fn prefetch(&self, page: Page, start: u64, len: usize, intent: Intent) {
        let (mask, size) = (self.tail.pool.mask_of(page), self.slot_size());
        let slot = |offset| page.place((start + offset as u64) as u32 & mask, size).slot.as_ptr();
        prefetch_slots(len, size, intent, slot);
    }
}

/// The compare-and-swap of a claim, at either end.
#[inline]
pub(super) fn swap(word: &AtomicU64, seen: u64, next: u64) -> bool {
    // SeqCst pairs with the loads in `word` and `head`, and with the fence that follows a park.
    // Failure pairs with nothing.
    let is_swapped = word.compare_exchange(seen, next, SeqCst, Relaxed).is_ok();
    if is_swapped {
        claim_barrier();
    }
    is_swapped
}

impl<K: Kind> Drop for Queue<K> {
    fn drop(&mut self) {
        if self.tail.pool.allocates() {
            // SAFETY: nothing else can reach the queue, and the chain starts at the head's page.
            unsafe { self.tail.pool.free_all(self.head.page.get()) };
        }
    }
}
