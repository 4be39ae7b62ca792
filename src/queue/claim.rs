//! What an attempt at a claim comes to, at either end.
//!
//! A claim cannot be copied, and the call that ends it consumes it. Each is two words, so that it is
//! returned in registers. Its holder keeps the number of slots.

use super::{ring::Place, word::Word};

/// Slots that a sender has claimed.
///
/// A claim holds up the positions behind it, so its holder runs no foreign code before the copy.
#[must_use = "a claim holds up the queue until it is published"]
pub(crate) struct Claim {
    pub(super) place: Place,
    /// The senders' word with this claim in it.
    pub(super) word: Word,
}

impl Claim {
    /// The first slot, for a caller that is about to write `len` of them.
    #[inline]
    pub(crate) fn slots(&self, len: usize) -> *mut u8 {
        self.place.access(len)
    }

    /// Whether the slots were reserved, and have been claimed after the close.
    #[inline]
    pub(crate) fn is_late(&self) -> bool {
        self.word.is_closed()
    }

    /// The low bits of the position after these slots, and how many from there are known to be free.
    #[inline]
    pub(crate) fn credit(&self) -> (u64, usize) {
        (self.word.tail(), self.word.credit())
    }
}

/// A claim, and how many slots it has: at least one.
pub(crate) type Claimed<E = Refusal> = Result<(Claim, usize), E>;

/// Messages that a receiver has claimed.
pub(crate) struct Taken {
    pub(super) place: Place,
    pub(super) end: u64,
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

/// Why a quick attempt failed. Neither proves that the queue is full, or empty.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Miss {
    /// Its compare-and-swap lost to another thread on the same side.
    Lost,
    /// It saw nothing that it could claim.
    Blocked,
}

/// Why a sender got no slot. It is a whole word, so that a `Result` with a claim moves by words.
#[derive(Clone, Copy, PartialEq)]
#[repr(usize)]
pub(crate) enum Refusal {
    Full,
    /// There may be room, once another thread has finished what it is doing.
    Busy,
    Closed,
}
