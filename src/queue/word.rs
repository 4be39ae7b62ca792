//! The one word that a queue's senders share.
//!
//! ```text
//!  63            25 24      14 13       3     2         1        0
//! +----------------+----------+----------+---------+--------+--------+
//! |      tail      | reserved |  credit  | spilled | locked | closed |
//! +----------------+----------+----------+---------+--------+--------+
//! ```
//!
//! - `reserved` counts slots that are promised but have no position yet, and so delay no message.
//!   Each has a writable slot in the tail's page.
//! - `credit` counts further slots that are known to be free, both within the capacity and in the
//!   tail's page. It is zero while any flag is set, so a send tests nothing else.
//! - `spilled` says that the reservations outnumber the slots that are known to be writable. They are
//!   then counted beside the word, and every update takes the lock.
//! - `locked` is the tail's lock. While it is set, the other fields are as its holder found them, apart
//!   from the credit.
//!
//! `tail` keeps the low bits of a position. A sender would have to stall between its load and its
//! compare-and-swap for an exact multiple of 2^39 messages to mistake one for another.

const CLOSED: u64 = 1;
const LOCKED: u64 = 2;
const SPILLED: u64 = 4;

const CREDIT: u32 = 3;
const RESERVED: u32 = 14;
const TAIL: u32 = 25;

/// The largest value of either count.
pub(super) const MAX_COUNT: usize = (1 << (RESERVED - CREDIT)) - 1;

/// A queue takes no more pages once it is this long, well before `len_from` would overflow.
pub(super) const MAX_LEN: u64 = 1 << (62 - TAIL);

const CREDIT_BITS: u64 = (MAX_COUNT as u64) << CREDIT;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Word(pub(super) u64);

impl Word {
    /// A word with no flag set. Both counts fit.
    #[inline]
    pub(super) fn new(tail: u64, reserved: usize, credit: usize) -> Self {
        Self((tail << TAIL) | ((reserved as u64) << RESERVED) | ((credit as u64) << CREDIT))
    }

    /// A word whose reservations are counted beside it.
    pub(super) fn spilled(tail: u64) -> Self {
        Self((tail << TAIL) | SPILLED)
    }

    /// The low bits of the tail.
    pub(super) fn tail(self) -> u64 {
        self.0 >> TAIL
    }

    /// How far the tail is past `head`. Zero if the word is so old that the head has passed it.
    #[inline]
    pub(super) fn len_from(self, head: u64) -> u64 {
        let difference = self.0.wrapping_sub(head << TAIL) as i64;
        (difference >> TAIL).max(0) as u64
    }

    /// The same for a head that was read before the word, and so cannot have passed its tail.
    #[inline]
    pub(super) fn len_from_earlier(self, head: u64) -> u64 {
        self.0.wrapping_sub(head << TAIL) >> TAIL
    }

    pub(super) fn reserved(self) -> usize {
        (self.0 >> RESERVED) as usize & MAX_COUNT
    }

    pub(super) fn credit(self) -> usize {
        (self.0 >> CREDIT) as usize & MAX_COUNT
    }

    pub(super) fn is_closed(self) -> bool {
        self.0 & CLOSED != 0
    }

    pub(super) fn is_locked(self) -> bool {
        self.0 & LOCKED != 0
    }

    pub(super) fn is_spilled(self) -> bool {
        self.0 & SPILLED != 0
    }

    /// Whether the word may be updated without the lock.
    pub(super) fn is_plain(self) -> bool {
        self.0 & (LOCKED | SPILLED) == 0
    }

    /// Whether the credit has run out, and no flag stands in the way of renewing it.
    pub(super) fn lacks_only_credit(self) -> bool {
        self.0 & (CREDIT_BITS | LOCKED | SPILLED | CLOSED) == 0
    }

    /// Whether `count` reservations may be committed or released without the lock.
    pub(super) fn has_reservations(self, count: usize) -> bool {
        self.is_plain() && self.reserved() >= count
    }

    /// Whether the tail will never move again.
    pub(super) fn is_final(self) -> bool {
        self.is_closed() && !self.is_spilled() && self.reserved() == 0
    }

    pub(super) fn with_credit(self, credit: usize) -> Self {
        Self((self.0 & !CREDIT_BITS) | ((credit as u64) << CREDIT))
    }

    pub(super) fn closed(self) -> Self {
        Self(self.with_credit(0).0 | CLOSED)
    }

    pub(super) fn locked(self) -> Self {
        Self((self.0 & !CREDIT_BITS) | LOCKED)
    }

    /// Turns credit into positions.
    pub(super) fn claim(self, count: usize) -> Self {
        self.transfer(count, CREDIT, TAIL)
    }

    /// Turns credit into reservations.
    pub(super) fn reserve(self, count: usize) -> Self {
        self.transfer(count, CREDIT, RESERVED)
    }

    /// Turns reservations into positions.
    pub(super) fn commit(self, count: usize) -> Self {
        self.transfer(count, RESERVED, TAIL)
    }

    pub(super) fn release(self, count: usize) -> Self {
        Self(self.0 - ((count as u64) << RESERVED))
    }

    fn transfer(self, count: usize, from: u32, to: u32) -> Self {
        Self(self.0.wrapping_add(count as u64 * ((1 << to) - (1 << from))))
    }
}
