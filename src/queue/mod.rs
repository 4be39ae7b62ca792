//! What a channel keeps its messages in: a chain of rings that is only as long as the queue.
//!
//! Every message has a *position*, counted from zero. The *tail* is the next position to write and
//! the *head* the next to read. A thread *claims* a position, and then copies the message.
//!
//! The slots are in *pages*, each of them a ring. Senders go round and round one page until it is
//! full, and only then link another. Receivers follow when they have emptied it, and put it back in
//! the [pool](pool::Pool). So a short queue stays in one small page, whatever the capacity.
//!
//! ```text
//!   head's page          full page           tail's page          pool
//!  [. . . h x x x x] -> [x x x x x x x x] -> [x x x t . . . .]    [. . . .] [. . . .]
//! ```
//!
//! Every operation has a barrier, so the caller may then look for parked tasks. Mostly that is
//! the claim itself, which comes before the copy, so a task that is about to park may find a slot
//! *busy*: claimed by a thread that will look too early to see it. It must then stay awake.

mod claim;
mod feed;
mod head;
mod kind;
mod locked;
mod pace;
mod page;
mod plan;
mod pool;
mod tail;
mod word;

use core::ptr::NonNull;

pub(crate) use self::{
    claim::{Claim, Sent, Taken},
    feed::Feed,
    kind::{Kind, ManyToMany, ManyToOne, OneToOne},
    plan::Plan,
    tail::Refusal,
};
use self::{head::Head, page::Page, pool::Pool, tail::Tail};
use crate::sync::CacheLine;

/// Why one attempt at a claim failed.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Miss {
    /// Another thread on the same side claimed first, or the page has turned. Another attempt may
    /// well succeed.
    Lost,
    #[default]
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

/// Any thread may send. Receiving needs *access*: unless the kind has many receivers, nothing else
/// may be receiving, or holding a [`Taken`].
///
/// Dropping a queue frees its pages, and leaks any messages in them.
#[repr(C)]
pub(crate) struct Queue<T, K: Kind> {
    tail: CacheLine<Tail<T, K>>,
    head: CacheLine<Head<T, K>>,
}

// SAFETY: the queue owns its messages, so moving it moves them.
unsafe impl<T: Send, K: Kind> Send for Queue<T, K> {}
// SAFETY: a message passes from one thread to another, and is never reached by two at once.
unsafe impl<T: Send, K: Kind> Sync for Queue<T, K> {}

impl<T, K: Kind> Queue<T, K> {
    /// The alignment of the memory that [`new`](Self::new) is given.
    pub(crate) const ALIGN: usize = Page::<T, K>::ALIGN;

    /// An empty queue whose first message will have position `start`.
    ///
    /// # Safety
    ///
    /// `memory` is aligned, has `plan.bytes()`, is the queue's alone, and outlives it.
    #[inline]
    pub(crate) unsafe fn new(plan: Plan<T, K>, memory: NonNull<u8>, start: u64) -> Self {
        // SAFETY: the caller's promises are passed on.
        let pool = unsafe { Pool::new(plan, memory) };
        let head = CacheLine(Head::new(&pool, start));
        Self { tail: CacheLine(Tail::new(plan, pool, start)), head }
    }

    /// The position after the last message that has been claimed.
    pub(crate) fn tail(&self) -> u64 {
        let head = self.head();
        head + self.word().len_from(head)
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
        let room =
            if self.capacity() == usize::MAX { usize::MAX } else { self.capacity() - reserved };
        let len = word.len_from(head).min(room as u64) as usize;
        Counts { head, len, reserved }
    }

    #[inline]
    pub(crate) fn stock(&self) -> Stock {
        // The head comes first: if the tail then equals it, the queue was empty at that moment.
        let (head, word) = (self.head(), self.word());
        match word.len_from(head) {
            0 if word.is_final() => Stock::Ended,
            0 if !word.is_locked() => Stock::Empty,
            _ => Stock::Some,
        }
    }
}

impl<T, K: Kind> Drop for Queue<T, K> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: nothing else can reach the queue, and the chain starts at the head's page.
        unsafe { self.tail.0.pool.free_all(self.head.page()) };
    }
}
