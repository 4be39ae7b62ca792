//! What a channel's handles share.

use core::{
    ops::Deref,
    panic::{RefUnwindSafe, UnwindSafe},
    ptr::NonNull,
};

use super::{allowance::Allowance, count::Handles, discard::Discarder, flavor::Flavor};
use crate::{
    queue::Queue,
    sync::{AtomicU64, AtomicUsize, Relaxed},
    wait::{Budget, Events, Line},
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
    pub(super) watchers: Line,
    /// Tasks in `Sender::drained`, which follow the senders' parking.
    pub(super) drains: Events,
    pub(crate) queue: Queue<F>,
    /// Where the head was when the last receiver went, or `u64::MAX`.
    pub(super) last_head: AtomicU64,
    /// Messages that `force_send` took out. It only feeds `stats`, so it is always `Relaxed`.
    pub(super) evicted: AtomicU64,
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
    pub(super) fn line(&self) -> Option<&Line> {
        Line::of(&*self.senders).filter(|_| F::HOLDS_SENDERS)
    }

    /// Whether senders are in line, and every free slot is theirs.
    #[inline]
    pub(super) fn is_barred(&self) -> bool {
        self.line().is_some_and(Line::is_barred)
    }

    pub(crate) fn senders_budget(&self) -> &Budget {
        &self.queue.sides().0.budget
    }

    pub(super) fn receivers_budget(&self) -> &Budget {
        &self.queue.sides().1.budget
    }

    /// The number of messages that were received or evicted, and whether that is final.
    pub(super) fn delivered(&self) -> (u64, bool) {
        let head = self.queue.head();
        // Relaxed: a head that has moved past discarded messages brings the last receiver's store with
        // it, and so does the lock of the drains.
        let last_head = self.last_head.load(Relaxed);
        if last_head == u64::MAX { (head, false) } else { (last_head, true) }
    }
}
