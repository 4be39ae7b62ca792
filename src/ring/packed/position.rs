//! Positions in a ring of exactly `N` slots, found without a division.
//!
//! A position holds a slot's index in its low bits, and counts laps in the rest. Equal positions
//! mean an empty ring; the same index one lap apart means a full one.

use crate::ring::word::Word;

/// What one lap adds to a position.
pub(super) const fn lap<const N: usize>() -> Word {
    const { N.next_power_of_two() as Word }
}

/// The index of the slot that serves `position`.
#[inline]
pub(super) fn index<const N: usize>(position: Word) -> usize {
    (position & (lap::<N>() - 1)) as usize
}

/// The position that follows `position`. The last slot is followed by the next lap's first.
#[inline]
pub(super) fn after<const N: usize>(position: Word) -> Word {
    let unused = if index::<N>(position) + 1 == N { lap::<N>() - N as Word } else { 0 };
    position.wrapping_add(1 + unused)
}

/// How many positions there are from `head` up to `tail`, which is at most one lap ahead.
#[inline]
pub(super) fn distance<const N: usize>(head: Word, tail: Word) -> usize {
    let wrapped = if (head ^ tail) & lap::<N>() == 0 { 0 } else { N };
    index::<N>(tail) + wrapped - index::<N>(head)
}
