//! Consecutive positions in a ring.

use crate::sync::Word;

/// `len` consecutive positions from `start`.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub(crate) start: Word,
    pub(crate) len: usize,
}

impl Run {
    /// The position after the last.
    #[inline]
    pub(crate) fn end(self) -> Word {
        self.start.wrapping_add(self.len as Word)
    }

    #[inline]
    pub(crate) fn positions(self) -> impl Iterator<Item = Word> {
        (0..self.len).map(move |offset| self.start.wrapping_add(offset as Word))
    }

    /// The first `len` positions, and the rest.
    #[inline]
    pub(crate) fn split_at(self, len: usize) -> (Self, Self) {
        let first = Self { start: self.start, len };
        (first, Self { start: first.end(), len: self.len - len })
    }
}
