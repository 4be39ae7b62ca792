//! Yielding as tokio's channel does, without hanging an executor that is nested in a task.
//!
//! An operation that completes costs a unit of tokio's budget. When that has run out, tokio's channel
//! defers its wake, which is what makes a worker poll I/O and timers. So does ours, if the waker is a
//! tokio task's own. But a nested `block_on` would never get that wake, and a `FuturesUnordered` would
//! go on to poll all its other futures. So with any other waker:
//!
//! 1. An operation that is refused wakes it at once, and keeps a [`Note`].
//! 2. If it comes back with new budget, the scheduler is really there, and it defers a wake.
//! 3. If it keeps coming back with none, it is nested, and goes ahead.

use core::{
    mem,
    sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
    task::{Context, Waker},
};

use crate::runtime;

/// The units that tokio gives a task for each poll.
const UNITS: u64 = 128;

/// The refusals that show a nested executor. Combinators give up sooner: a `FuturesUnordered` polls a
/// future twice, and each one around it doubles that.
const NESTED: u8 = 33;

/// What an operation knows of its refusals. The round and the waker keep a note that a cancelled
/// operation has left from deferring a wake in another executor. It is one word, so that no future is
/// larger than tokio's.
///
/// ```text
///  63 or 31              24 23           8 7         0
/// +------------------------+--------------+----------+
/// |   hash of the waker    |    round     | refusals |
/// +------------------------+--------------+----------+
/// ```
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Note(usize);

impl Note {
    fn new(waker: &Waker, refusals: u8) -> Self {
        let hash = waker.data().addr().wrapping_mul(0x9e37_79b9_7f4a_7c15_u64 as usize) >> 24;
        Self((hash << 24) | (usize::from(runtime::round()) << 8) | usize::from(refusals))
    }

    fn refusals(self) -> u8 {
        self.0 as u8
    }

    /// Whether its task may yet come back to yield: the scheduler has not polled I/O since.
    fn is_open(self) -> bool {
        (1..NESTED).contains(&self.refusals()) && (self.0 >> 8) as u16 == runtime::round()
    }

    pub(super) fn is_blank(self) -> bool {
        self.0 == 0
    }
}

/// What one side of a channel knows of the budget. It guards no memory, so its `Relaxed` accesses pair
/// with nothing, and an update may be lost.
#[derive(Default)]
pub(crate) struct Budget {
    /// The note of a future that was dropped with one, for a caller that makes a new future for each
    /// poll. Such callers take turns: an open note stays until its own task comes back.
    left: AtomicUsize,
    /// Zero, or else two fractions of a unit: what an operation costs, and above it what is owed.
    share: AtomicU64,
}

impl Budget {
    /// Lets a task make up to `operations` between yields.
    pub(crate) fn stretch(&self, operations: usize) {
        // One more unit, for what the task may come to owe on the other side.
        let cost = ((UNITS + 1) << 32).div_ceil(operations.max(1) as u64);
        self.share.store(u32::try_from(cost).unwrap_or(0).into(), Relaxed);
    }

    /// Whether an operation that has no note may go ahead without [`admit`](Self::admit).
    #[inline]
    pub(super) fn is_open(&self) -> bool {
        self.left.load(Relaxed) == 0 && runtime::has_budget()
    }

    /// The fast path of every async operation: tries once if that is `allowed`, and pays if it
    /// succeeds. The error says whether it tried.
    #[inline]
    pub(crate) fn try_once<R>(
        &self,
        allowed: bool,
        cx: &mut Context<'_>,
        attempt: impl FnOnce() -> Option<R>,
    ) -> Result<R, bool> {
        if !(allowed && self.is_open()) {
            return Err(false);
        }
        attempt().inspect(|_| self.charge(cx)).ok_or(true)
    }

    /// Charges for an operation. One that parks is free, or a task that watches a thousand idle
    /// channels would never reach the last.
    #[inline]
    pub(crate) fn spend(&self) {
        if runtime::has_budget() {
            self.charge(&mut Context::from_waker(Waker::noop()));
        }
    }

    /// The task has budget: tokio would keep the waker of a call that it refuses.
    #[inline]
    fn charge(&self, cx: &mut Context<'_>) {
        let share = self.share.load(Relaxed);
        if share != 0 {
            let (share, is_due) = share.overflowing_add(share << 32);
            self.share.store(share, Relaxed);
            if !is_due {
                return;
            }
        }
        runtime::spend_unit(cx);
    }

    /// Whether the operation that keeps `note` may go ahead. If not, its task will be woken.
    #[cold]
    pub(super) fn admit(&self, note: &mut Note, waker: &Waker) -> bool {
        let is_own = !note.is_blank();
        let last = if is_own { mem::take(note) } else { Note(self.left.load(Relaxed)) };
        let refusals = last.refusals();
        let is_recent = last == Note::new(waker, refusals);
        if !is_own && (is_recent || !last.is_open()) {
            self.left.store(0, Relaxed);
        }
        if runtime::has_budget() {
            // A waker with no data does nothing, and its caller is not coming back.
            let defers =
                is_recent && last.is_open() && !waker.data().is_null() && !runtime::is_task(waker);
            if defers {
                runtime::defer(waker);
            }
            return !defers;
        } else if refusals >= NESTED {
            // The count goes on through this executor's next operations, and then starts again.
            let is_same = is_own || last.0 >> 24 == Note::new(waker, 0).0 >> 24;
            *note = Note(if is_same && refusals < u8::MAX { last.0 + 1 } else { 0 });
            return true;
        }
        *note = Note::new(waker, refusals + 1);
        runtime::end_round_later();
        if runtime::is_task(waker) {
            runtime::defer(waker)
        } else {
            waker.wake_by_ref()
        }
        false
    }

    pub(super) fn keep(&self, note: Note) {
        let left = Note(self.left.load(Relaxed));
        if left.is_open() && note.is_open() {
            self.left.store(left.0 & !0xff | usize::from(note.refusals()), Relaxed);
        } else {
            self.left.store(note.0, Relaxed);
        }
    }
}
