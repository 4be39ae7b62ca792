//! The one word that a sequence ring's producers share.
//!
//! ```text
//!  63                            28 27                 1    0
//! +--------------------------------+--------------------+--------+
//! |              end               |      reserved      | closed |
//! +--------------------------------+--------------------+--------+
//! ```
//!
//! `reserved` counts slots that are promised but have no position yet. `end` is the tail plus
//! `reserved`: the first position that nobody has a claim on. So one update of this word checks
//! the bound and the close together, and a reservation holds up no message.
//!
//! `end` keeps only the low bits of a position. A producer would have to stall between its load
//! and its compare-and-swap for an exact multiple of 2^36 messages to mistake one for another.
//! A target without 64-bit atomics has no channels, so no `reserved` field, and there it is 2^31.

use crate::sync::Word;

/// Where `end` starts.
pub(super) const SHIFT: u32 = if Word::BITS == 64 { 28 } else { 1 };

pub(super) const CLOSED: Word = 1;

/// How far `later` is past `earlier`, given only the low bits of either.
#[inline]
pub(crate) fn distance(later: Word, earlier: Word) -> Word {
    later.wrapping_sub(earlier) & (Word::MAX >> SHIFT)
}

/// One value of the word.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Claims(pub(super) Word);

impl Claims {
    /// What to add to the word to move `end` on by `count`.
    #[inline]
    pub(super) fn advance(count: usize) -> Word {
        (count as Word) << SHIFT
    }

    /// What to add to the word to raise `reserved` by `count`.
    #[inline]
    pub(super) fn hold(count: usize) -> Word {
        (count as Word) << 1
    }

    #[inline]
    pub(crate) fn end(self) -> Word {
        self.0 >> SHIFT
    }

    #[inline]
    pub(crate) fn reserved(self) -> usize {
        ((self.0 & ((1 << SHIFT) - 1)) >> 1) as usize
    }

    /// The position of the next message.
    #[inline]
    pub(crate) fn tail(self) -> Word {
        self.end().wrapping_sub(self.reserved() as Word)
    }

    #[inline]
    pub(crate) fn is_closed(self) -> bool {
        self.0 & CLOSED != 0
    }
}
