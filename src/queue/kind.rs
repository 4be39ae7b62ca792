//! The three ways to hand a slot from one side to the other.

use crate::sync::atomic::AtomicU32;

/// How many threads use each side of a queue.
pub(crate) trait Kind: 'static {
    /// Whether each slot has a stamp. If not, senders hold the tail's lock while they copy, and the
    /// tail itself says which slots are written.
    const STAMPED: bool;

    /// Whether receivers race for the head. They then finish out of order, so each clears the stamp
    /// of the slot that it has read.
    const MANY_RECEIVERS: bool;

    /// Whether anything on the sending side ever waits for a receive. If not, a lone receiver needs
    /// no barrier.
    const HOLDS_SENDERS: bool = true;

    type Stamp: Default;

    fn stamp(stamp: &Self::Stamp) -> Option<&AtomicU32>;
}

/// A head-and-tail ring: the slots are bare messages, and a run of them is one `memcpy`.
pub(crate) struct OneToOne;

impl Kind for OneToOne {
    const STAMPED: bool = false;
    const MANY_RECEIVERS: bool = false;
    type Stamp = ();

    #[inline(always)]
    fn stamp((): &()) -> Option<&AtomicU32> {
        None
    }
}

/// A sequence-number ring.
pub(crate) struct Stamped<const MANY: bool, const BOUNDED: bool>;

pub(crate) type ManyToOne<const BOUNDED: bool> = Stamped<false, BOUNDED>;
pub(crate) type ManyToMany = Stamped<true, true>;

impl<const MANY: bool, const BOUNDED: bool> Kind for Stamped<MANY, BOUNDED> {
    const STAMPED: bool = true;
    const MANY_RECEIVERS: bool = MANY;
    const HOLDS_SENDERS: bool = BOUNDED;
    type Stamp = AtomicU32;

    #[inline(always)]
    fn stamp(stamp: &AtomicU32) -> Option<&AtomicU32> {
        Some(stamp)
    }
}
