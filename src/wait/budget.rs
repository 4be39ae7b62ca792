//! Yielding as tokio's channel does, without hanging an executor that is nested in a task.
//!
//! An operation that completes costs a unit of tokio's budget. With none left it is *refused*. tokio's
//! channel then defers its wake, which is what makes a worker poll I/O and timers. But an executor that
//! is nested in the task would never get that wake. So:
//!
//! 1. With budget, an operation goes ahead.
//! 2. Without, it defers a waker that is sure to get the wake: a task's own, or one of a *trusted* kind.
//! 3. Any other waker is woken at once. After many refusals one operation gets a *pass*, and goes ahead
//!    without budget. That is how a nested executor finishes.
//! 4. If that kind of waker comes back with budget in the same [`round`], its task has been to the
//!    scheduler and back, which it could not from a nested executor. The side trusts it from then on.
//!
//! Nothing here guards memory. So the `Relaxed` accesses pair with nothing, and an update may be lost.

use core::{
    ptr,
    sync::atomic::{AtomicBool, AtomicU16, AtomicU32, Ordering::Relaxed},
    task::{Context, Poll, Waker, ready},
};

use crate::runtime::{self, round};

/// The units that tokio gives a task for each poll.
const UNITS: u64 = 128;

/// The refusals before most passes. A `FuturesUnordered` polls a future twice before it yields, and each
/// one around it doubles that.
const USUAL_WAIT: u16 = 33;

/// The count of passes starts again here, which limits the longest wait.
const MOST_PASSES: u16 = 4096;

/// What one side of a channel knows of the budget.
#[derive(Default)]
pub(crate) struct Budget {
    /// Whether `refused_on` or `cost` is set. It is all that the usual path reads.
    is_unusual: AtomicBool,
    /// The tag of the thread that last woke a waker at once, until that has budget again. Otherwise zero.
    refused_on: AtomicU16,
    /// The refusals since the last pass, and the passes since there was budget.
    refusals: AtomicU16,
    passes: AtomicU16,
    /// The last two kinds of waker to earn trust, the later one first.
    trusted: [AtomicU32; 2],
    /// What an operation costs, in 2<sup>-32</sup> of a unit, or zero for a whole one.
    cost: AtomicU32,
    /// What operations have cost since a unit was last paid.
    owed: AtomicU32,
}

impl Budget {
    /// Lets a task make up to `operations` between yields.
    pub(crate) fn stretch(&self, operations: usize) {
        // One more unit, for what the task may come to owe on the other side.
        let cost = ((UNITS + 1) << 32).div_ceil(operations.max(1) as u64);
        if let Ok(cost) = u32::try_from(cost) {
            self.cost.store(cost, Relaxed);
            self.is_unusual.store(true, Relaxed);
        }
    }

    /// Whether an operation may go ahead. If not, its task will be woken.
    #[inline]
    pub(crate) fn poll_admit(&self, waker: &Waker) -> Poll<()> {
        if !runtime::has_budget() {
            return self.refuse(waker);
        }
        if self.is_unusual.load(Relaxed) {
            self.note_budget(waker);
        }
        Poll::Ready(())
    }

    /// Charges for an operation that was admitted, and has completed. One that parks is free, or a task
    /// that watches a thousand idle channels would never reach the last.
    #[inline]
    pub(crate) fn pay(&self, cx: &mut Context<'_>) {
        // One that had a pass has nothing to pay with.
        if runtime::has_budget() {
            self.charge(cx);
        }
    }

    /// Admits an operation that has nothing else to wait for, and charges for it.
    pub(crate) fn poll_pay(&self, cx: &mut Context<'_>) -> Poll<()> {
        ready!(runtime::poll_dump(cx));
        self.poll_charge(cx)
    }

    /// The same, within a poll that has already stopped for a task dump.
    #[inline]
    pub(crate) fn poll_charge(&self, cx: &mut Context<'_>) -> Poll<()> {
        if !runtime::has_budget() {
            return self.refuse(cx.waker());
        }
        self.charge(cx);
        Poll::Ready(())
    }

    /// The fast path of every async operation: tries once if that is `allowed`, and pays if it
    /// succeeds. The error says whether it tried, and so whether the task has budget.
    ///
    /// Left to itself, the compiler keeps this out of line for `mpmc`, at 25 instructions a message.
    #[inline(always)]
    pub(crate) fn try_once<R>(
        &self,
        allowed: bool,
        cx: &mut Context<'_>,
        attempt: impl FnOnce() -> Option<R>,
    ) -> Result<R, bool> {
        if !allowed || !runtime::has_budget() {
            return Err(false);
        }
        let Some(done) = attempt() else {
            if self.is_unusual.load(Relaxed) {
                self.note_budget(cx.waker());
            }
            return Err(true);
        };
        self.charge(cx);
        Ok(done)
    }

    /// Charges a task that has budget.
    #[inline]
    fn charge(&self, cx: &mut Context<'_>) {
        if self.is_unusual.load(Relaxed) && !self.is_unit_due(cx.waker()) {
            return;
        }
        runtime::spend_unit(cx);
    }

    #[inline]
    fn is_unit_due(&self, waker: &Waker) -> bool {
        self.note_budget(waker);
        let cost = self.cost.load(Relaxed);
        if cost == 0 {
            return true;
        }
        let (owed, is_whole_unit) = self.owed.load(Relaxed).overflowing_add(cost);
        self.owed.store(owed, Relaxed);
        is_whole_unit
    }

    /// Rules 2 and 3.
    #[cold]
    fn refuse(&self, waker: &Waker) -> Poll<()> {
        if runtime::is_task(waker) || self.trusts(waker) {
            runtime::defer(waker);
            return Poll::Pending;
        }
        self.refused_on.store(runtime::thread_tag(), Relaxed);
        self.is_unusual.store(true, Relaxed);

        if self.is_pass_due() {
            // This looks like a nested executor, which must not be trusted if it is run again.
            round::remove(waker);
            return Poll::Ready(());
        }
        round::add(waker);
        waker.wake_by_ref();
        Poll::Pending
    }

    /// Counts a refusal, unless there have been enough for a pass.
    fn is_pass_due(&self) -> bool {
        let refusals = self.refusals.load(Relaxed);
        let passes = self.passes.load(Relaxed);
        // A combinator may poll its source once for each item in its buffer, and refill that from a
        // single pass. So now and then a wait is longer than any before, which empties the buffer.
        let wait = if passes.is_power_of_two() { USUAL_WAIT.max(16 * passes) } else { USUAL_WAIT };
        if refusals < wait {
            self.refusals.store(refusals + 1, Relaxed);
            return false;
        }
        self.refusals.store(0, Relaxed);
        self.passes.store((passes + 1) % MOST_PASSES, Relaxed);
        true
    }

    /// Follows any operation that has budget, on a side that is unusual.
    #[inline]
    fn note_budget(&self, waker: &Waker) {
        if self.refused_on.load(Relaxed) != 0 {
            self.settle_refusals(waker);
        }
    }

    /// Rule 4.
    #[cold]
    #[inline(never)]
    fn settle_refusals(&self, waker: &Waker) {
        if round::contains(waker) {
            self.trust(waker);
        } else if self.refused_on.load(Relaxed) != runtime::thread_tag() || !round::is_empty() {
            // The task that was refused may yet come back.
            return;
        }
        self.refused_on.store(0, Relaxed);
        self.refusals.store(0, Relaxed);
        self.passes.store(0, Relaxed);
        self.is_unusual.store(self.cost.load(Relaxed) != 0, Relaxed);
    }

    fn trusts(&self, waker: &Waker) -> bool {
        self.trusted.iter().any(|trusted| trusted.load(Relaxed) == kind(waker))
    }

    fn trust(&self, waker: &Waker) {
        if !self.trusts(waker) {
            let [later, earlier] = &self.trusted;
            earlier.store(later.load(Relaxed), Relaxed);
            later.store(kind(waker), Relaxed);
        }
    }
}

/// The low bits of the address of the waker's vtable, which tell apart all in one binary. It is never zero.
fn kind(waker: &Waker) -> u32 {
    ptr::from_ref(waker.vtable()).addr() as u32 | 1
}
