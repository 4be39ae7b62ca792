//! What a queue is made of, and the accesses to the two words that its sides share.

use core::ptr::NonNull;

use super::{
    kind::Kind,
    page::{Cursor, Page},
    plan::Plan,
    pool::Pool,
    ring::Ring,
    word::Word,
};
use crate::{
    lock::Backoff,
    sync::{
        AtomicU32, AtomicU64, AtomicUsize, Relaxed, Release, SeqCst, UnsafeCell, claim_barrier,
    },
};

/// The lock of many receivers, in the head's position.
pub(super) const HEAD_LOCKED: u64 = 1 << 63;

/// The longest batch that many receivers, or their senders, claim without their side's lock. After a
/// longer look at stamps, it would lose every swap to a rival that wants one message.
pub(super) const LOOK_AHEAD: usize = 32;

/// In this order, what every send uses is on one cache line.
///
/// `mask`, `start` and `spilled` are written under the lock, whose release orders them. So their
/// accesses are `Relaxed`. Without the lock they may be newer than the word, whose swap then fails.
#[repr(C, align(64))]
pub(super) struct Tail<K: Kind> {
    word: AtomicU64,
    pub(super) page: Cursor,
    side: K::Side,
    /// The page's mask.
    pub(super) mask: AtomicU32,
    /// The position at which the page took over.
    pub(super) start: AtomicU64,
    capacity: usize,
    /// The reservations, while the word says that they are here.
    pub(super) spilled: AtomicUsize,
    /// Those beyond `usize::MAX`, in a queue with no bound. Only for the lock's holder.
    pub(super) uncounted: UnsafeCell<u128>,
    /// A reserving queue's evictions whose slots are still only reserved. It goes up under the lock,
    /// and comes down after a claim, so the word orders its `Relaxed` accesses. A look without the lock
    /// only decides how long to wait.
    pub(super) evictions: AtomicU32,
    pub(super) pool: Pool,
}

#[repr(C, align(64))]
pub(super) struct Head<K: Kind> {
    pub(super) position: AtomicU64,
    pub(super) page: Cursor,
    side: K::Side,
    /// Every message from the head up to this position is written, and is in the head's page. It may
    /// be far behind the head, and then says nothing.
    pub(super) written: AtomicU64,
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
        const { assert!(K::STAMPED || !K::MANY_RECEIVERS, "many receivers need stamps") };

        // SAFETY: the plan's memory starts with the first page.
        let first = unsafe { Page::new(memory, *plan.shape, plan.first_slots) };
        let credit = plan.first_slots.min(plan.capacity);
        Self {
            tail: Tail {
                word: AtomicU64::new(Word::new(start, 0, credit).0),
                page: Cursor::new(first),
                side: Default::default(),
                mask: AtomicU32::new(plan.first_slots as u32 - 1),
                start: AtomicU64::new(start),
                capacity: plan.capacity,
                spilled: AtomicUsize::new(0),
                uncounted: UnsafeCell::new(0),
                evictions: AtomicU32::new(0),
                // SAFETY: the page is at the start of the plan's memory.
                pool: unsafe { Pool::new(plan, first) },
            },
            head: Head {
                position: AtomicU64::new(start),
                page: Cursor::new(first),
                side: Default::default(),
                written: AtomicU64::new(start),
            },
        }
    }

    /// The senders' and the receivers'.
    #[inline]
    pub(crate) fn sides(&self) -> (&K::Side, &K::Side) {
        (&self.tail.side, &self.head.side)
    }

    /// It is `usize::MAX` for a queue with no bound.
    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.tail.capacity
    }

    #[inline]
    pub(crate) fn slot_size(&self) -> usize {
        self.tail.pool.shape.size
    }

    /// The tail's page, whose slots are of `size`. It is valid under the lock, or once the caller has
    /// swapped a word that it read before this for a claim.
    #[inline]
    pub(super) fn tail_ring(&self, size: usize) -> Ring {
        let page = self.tail.page.get();
        let mask = self.tail.mask.load(Relaxed);
        Ring { page, mask, size }
    }

    #[inline]
    pub(super) fn word(&self) -> Word {
        // SeqCst pairs with every update of the word. Each brings the tail's page, and the proof that
        // the slots in its counts have been read. It also keeps this look after a parker's barrier.
        Word(self.tail.word.load(SeqCst))
    }

    /// The word, once nobody holds the lock.
    #[inline]
    pub(super) fn unlocked_word(&self) -> Word {
        let word = self.word();
        if word.is_locked() { self.wait_for_unlocked_word() } else { word }
    }

    #[cold]
    fn wait_for_unlocked_word(&self) -> Word {
        let mut backoff = Backoff::default();
        loop {
            backoff.snooze();
            let word = self.word();
            if !word.is_locked() {
                return word;
            }
        }
    }

    /// Replaces the word, unless it has changed.
    #[inline]
    pub(super) fn swap_word(&self, seen: Word, next: Word) -> bool {
        swap(&self.tail.word, seen.0, next.0)
    }

    /// Lets go of the tail's lock.
    ///
    /// # Safety
    ///
    /// The caller holds it. The slots that `word` counts are free, and those before its tail are
    /// written unless they have stamps.
    #[inline]
    pub(super) unsafe fn unlock_tail(&self, word: Word) {
        // Release pairs with the load in `word`.
        self.tail.word.store(word.0, Release);
    }

    /// The number of messages that have ever left.
    #[inline]
    pub(crate) fn head(&self) -> u64 {
        // SeqCst pairs with every update of the head. A lone receiver's reads are then done, the
        // pages behind are in the pool, and no later look at the tail finds it behind. It also keeps
        // this look after a parker's barrier.
        let position = self.head.position.load(SeqCst);
        if K::MANY_RECEIVERS { position & !HEAD_LOCKED } else { position }
    }

    /// Replaces the head's position, unless it has changed or is locked.
    #[inline]
    pub(super) fn swap_head(&self, seen: u64, next: u64) -> bool {
        swap(&self.head.position, seen, next)
    }

    /// Moves the head to `position`, and lets go of its lock if it has one.
    ///
    /// # Safety
    ///
    /// The caller is a lone receiver that has read the messages before `position`, or holds the lock
    /// and claims them.
    #[inline]
    pub(super) unsafe fn move_head(&self, position: u64) {
        if K::HOLDS_SENDERS {
            // SeqCst pairs with the load in `head`, and with the barrier of a sender that parks.
            self.head.position.store(position, SeqCst);
            claim_barrier();
        } else {
            // Release pairs with the load in `head`.
            self.head.position.store(position, Release);
        }
    }

    /// Moves the head's cursor on from `page` if that ends at `head`, and returns the next page.
    ///
    /// # Safety
    ///
    /// They are the head and its page. The caller is the only receiver, or holds the lock.
    #[inline]
    pub(super) unsafe fn turn_head_page(&self, page: Page, head: u64) -> Option<Page> {
        // SAFETY: only the caller can move the head from its page, so that is live.
        let seal = unsafe { page.seal() }?;
        if seal.end != head {
            return None;
        }
        self.head.page.set(seal.next);
        if K::MANY_RECEIVERS {
            // SAFETY: the head has just left the page, which has stamps.
            unsafe { self.tail.pool.put_back_in_doubt(page) };
        } else {
            // SAFETY: the head has just left the page, and the only receiver has read all of it.
            unsafe { self.tail.pool.put_back(page) };
        }
        Some(seal.next)
    }
}

/// The compare-and-swap of a claim, at either end.
#[inline]
fn swap(word: &AtomicU64, seen: u64, next: u64) -> bool {
    // SeqCst pairs with the loads in `word` and `head`, and with the barrier of a task that parks.
    // Failure pairs with nothing.
    let is_swapped = word.compare_exchange(seen, next, SeqCst, Relaxed).is_ok();
    if is_swapped {
        claim_barrier();
    }
    is_swapped
}

impl<K: Kind> Drop for Queue<K> {
    #[inline]
    fn drop(&mut self) {
        if self.tail.pool.allocates() {
            // SAFETY: nothing else can reach the queue, and the chain starts at the head's page.
            unsafe { self.tail.pool.free_all(self.head.page.get()) };
        }
    }
}
