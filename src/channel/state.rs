//! What a channel's handles share.

use alloc::sync::Arc;
use core::{
    ops::Deref,
    panic::{RefUnwindSafe, UnwindSafe},
    ptr::NonNull,
};
use std::sync::OnceLock;

use super::{
    allowance::Allowance,
    closed::Watchers,
    count::Handles,
    discard::Discarder,
    flavor::Flavor,
    probe::Probe,
    senders::{Senders, line::SenderLine},
};
use crate::{
    queue::Queue,
    sync::{AtomicU64, AtomicUsize},
    wait::{Budget, Events},
};

/// A value that starts a cache line. A channel has room for no more padding than that, so it keeps
/// quiet lines beside busy ones, for processors that fetch them in pairs.
#[repr(align(64))]
pub(super) struct CacheLine<T>(pub(super) T);

impl<T> Deref for CacheLine<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// The fields that are seldom used lie on both sides of the queue.
#[repr(C)]
pub(crate) struct Chan<F: Flavor> {
    /// Tasks in `Sender::closed`.
    pub(super) watchers: Watchers,
    /// Tasks in `Sender::drained`.
    pub(super) drains: Events,
    /// Set when the channel is first watched.
    pub(super) probe: OnceLock<Arc<Probe>>,
    pub(crate) queue: Queue<F>,
    /// Where the head was when the last receiver went, or `drained::NOT_YET`.
    pub(super) last_head: AtomicU64,
    /// Messages that `force_send` took out, and those together with the attempts that are under way.
    /// They only feed `stats`, and are `Relaxed`: an attempt counts before its move of the head, which
    /// releases it.
    pub(super) evicted: AtomicU64,
    pub(super) evicted_at_most: AtomicU64,
    pub(super) discarder: Discarder<F>,
    pub(crate) sender_handles: Handles,
    pub(crate) receiver_handles: Handles,
    /// The allocation that the channel is in, its size, and how many `Shared` point to it.
    pub(super) block: (NonNull<u8>, usize),
    pub(super) pointers: AtomicUsize,
    pub(super) allowance: Allowance,
    pub(super) senders: CacheLine<F::Senders>,
    pub(super) receivers: CacheLine<F::Receivers>,
}

// SAFETY: the block's address is used only to free it. Messages are the typed handles' concern.
unsafe impl<F: Flavor> Send for Chan<F> {}
// SAFETY: as above.
unsafe impl<F: Flavor> Sync for Chan<F> {}
// Foreign code runs only while the channel's state is whole.
impl<F: Flavor> UnwindSafe for Chan<F> {}
impl<F: Flavor> RefUnwindSafe for Chan<F> {}

impl<F: Flavor> Chan<F> {
    pub(crate) fn is_closed(&self) -> bool {
        self.queue.is_closed()
    }

    /// The senders' line, if they have one that is ever used.
    #[inline]
    pub(super) fn line(&self) -> Option<&SenderLine> {
        if F::HOLDS_SENDERS { self.senders.line() } else { None }
    }

    /// Whether senders are in line, and every free slot is theirs.
    #[inline]
    pub(super) fn is_barred(&self) -> bool {
        self.line().is_some_and(SenderLine::is_barred)
    }

    pub(crate) fn senders_budget(&self) -> &Budget {
        &self.queue.sides().0.budget
    }

    pub(super) fn receivers_budget(&self) -> &Budget {
        &self.queue.sides().1.budget
    }
}

/// A pointer through which a wait finds its channel.
///
/// # Safety
///
/// `chan` always returns the same channel.
pub(crate) unsafe trait ChanPointer {
    type Flavor: Flavor;

    fn chan(&self) -> &Chan<Self::Flavor>;
}

// SAFETY: a reference always leads to the same channel.
unsafe impl<F: Flavor> ChanPointer for &Chan<F> {
    type Flavor = F;

    #[inline]
    fn chan(&self) -> &Chan<F> {
        self
    }
}
