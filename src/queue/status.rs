//! What can be read off a queue without changing it.
//!
//! The word and the head cannot be read at once, so their order matters. With the head first, a queue
//! that looks empty was empty at some moment. With the word first, one that looks full was full.

use super::{claim::Refusal, kind::Kind, state::Queue};

/// How often `counts` reads again, for a head and a word from one moment.
const RETRIES: usize = 3;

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

impl<K: Kind> Queue<K> {
    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.word().is_closed()
    }

    /// Whether the queue is closed, and no reservation is out.
    #[inline]
    pub(crate) fn is_final(&self) -> bool {
        self.word().is_final()
    }

    /// The head, and then how far the last claimed message is past it.
    #[inline]
    pub(crate) fn span(&self) -> (u64, u64) {
        let head = self.head();
        let len = self.word().len_from_earlier(head);
        (head, len)
    }

    /// How many messages are claimed, once no sender holds the lock. Such a sender may have looked for a
    /// waiter before its work could be seen.
    pub(crate) fn settled_len(&self) -> u64 {
        let word = self.unlocked_word();
        word.len_from(self.head())
    }

    pub(crate) fn counts(&self) -> Counts {
        let mut head = self.head();
        let mut word = self.word();
        // If the head never stands still, it is the older of the two.
        for _ in 0..RETRIES {
            let later_head = self.head();
            if later_head == head {
                break;
            }
            head = later_head;
            word = self.word();
        }
        let reserved = self.reserved(word);
        let most = self.capacity_less(reserved);
        let len = word.len_from(head).min(most as u64) as usize;
        Counts { head, len, reserved }
    }

    #[inline]
    pub(crate) fn stock(&self) -> Stock {
        let head = self.head();
        let word = self.word();
        if word.len_from_earlier(head) > 0 {
            return Stock::Some;
        }
        if word.is_final() {
            return Stock::Ended;
        }
        if word.is_locked() { Stock::Some } else { Stock::Empty }
    }

    /// Whether `count` slots are free within the capacity. It never says `Busy`.
    #[inline]
    pub(crate) fn room(&self, count: usize) -> Result<(), Refusal> {
        let word = self.unlocked_word();
        if word.is_closed() {
            return Err(Refusal::Closed);
        }
        // The credit saves a look at the receivers' cache line.
        if word.credit() >= count || self.fill(word).free >= count {
            return Ok(());
        }
        Err(Refusal::Full)
    }

    /// True only if the queue is open and unlocked, and its messages and reservations made up its
    /// capacity at some moment during the call. It never waits.
    ///
    /// With spilled reservations, it may instead have missed a receive: see [`fill`](Self::fill). That
    /// receive's barrier comes after this look, so it sees a caller that had parked.
    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        let word = self.word();
        if word.is_closed() || word.is_locked() || word.credit() > 0 {
            return false;
        }
        self.fill(word).free == 0
    }
}
