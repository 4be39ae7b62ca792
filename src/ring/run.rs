//! Consecutive positions in a ring.

use crate::ring::word::Word;

/// `len` consecutive positions from `start`.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub(super) start: Word,
    pub(super) len: usize,
}

impl Run {
    /// The position after the last.
    #[inline]
    pub(super) fn end(self) -> Word {
        self.start.wrapping_add(self.len as Word)
    }

    #[inline]
    pub(super) fn positions(self) -> impl Iterator<Item = Word> {
        (0..self.len).map(move |offset| self.start.wrapping_add(offset as Word))
    }

    /// The first `len` positions, and the rest.
    #[inline]
    pub(super) fn split_at(self, len: usize) -> (Self, Self) {
        let first = Self { start: self.start, len };
        (first, Self { start: first.end(), len: self.len - len })
    }
}
