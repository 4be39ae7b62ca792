//! All that touches tokio. Without the `tokio` feature, each of these does nothing.

use core::task::{Context, Poll, Waker};

pub(crate) use self::imp::*;

/// The fast path of every async operation: tries once if that is `allowed` and there is budget, and
/// then charges. If this fails, the operation goes on out of line, through [`budgeted`].
#[inline(always)]
pub(crate) fn try_once<R, E: Default>(
    allowed: bool,
    attempt: impl FnOnce() -> Result<R, E>,
) -> Result<R, E> {
    if !(allowed && can_pay()) {
        return Err(E::default());
    }
    let done = attempt()?;
    spend_budget();
    Ok(done)
}

/// Polls an operation if the task has budget left, and charges for it if it completes. One that
/// parks is free, or a task that watches a thousand idle channels would never reach the last.
///
/// `id`, from [`id_of`], stays the same from one poll of the operation to the next.
#[inline(always)]
pub(crate) fn budgeted<R>(
    cx: &mut Context<'_>,
    id: usize,
    operation: impl FnOnce(&Waker) -> Poll<R>,
) -> Poll<R> {
    if !has_budget(cx.waker(), id) {
        return Poll::Pending;
    }
    let poll = operation(cx.waker());
    if poll.is_ready() {
        spend_budget();
    }
    poll
}

/// Tells an operation from others by where it is kept. Futures that are made in turn in one place are
/// told apart by their `channel`.
#[inline(always)]
pub(crate) fn id_of<T, C>(place: &T, channel: &C) -> usize {
    core::ptr::from_ref(place).addr() ^ core::ptr::from_ref(channel).addr().rotate_left(16)
}

#[cfg(all(feature = "tokio", not(any(ringlane_loom, ringlane_shuttle))))]
mod imp {
    use core::{
        cell::Cell,
        mem::ManuallyDrop,
        task::{Context, Poll, Waker},
    };

    use tokio::task::coop;

    /// Operations bought with one unit of tokio's budget. A task has 128 units, and may start with
    /// the rest of one that another task bought, so it yields within 903 operations.
    const OPERATIONS_PER_UNIT: i32 = 7;

    /// An operation that is refused this often, with no new budget between, is in an executor that
    /// is nested in the task and will never yield to tokio. Combinators give up sooner: a
    /// `FuturesUnordered` polls a future twice, and each one around it doubles that.
    const MOST_REFUSALS: u32 = 33;

    /// The refusals since this thread last had budget, and the operation that it is watching.
    #[derive(Clone, Copy, Default)]
    struct Refusals {
        all: u32,
        watched_id: usize,
        of_watched: u32,
        /// Operations that may still go ahead without budget.
        waived: u32,
    }

    impl Refusals {
        /// Counts a refusal, and returns whether to waive it. Each operation is watched for twice as
        /// long as the last, so one that keeps coming back is found however many others there are.
        fn count(&mut self, id: usize) -> bool {
            if let Some(waived) = self.waived.checked_sub(1) {
                self.waived = waived;
                return true;
            }
            self.all = self.all.wrapping_add(1);
            if self.watched_id == id {
                self.of_watched += 1;
            } else if self.all.is_power_of_two() {
                (self.watched_id, self.of_watched) = (id, 1);
            }
            if self.of_watched == MOST_REFUSALS {
                // Enough for all the operations that were being polled in turn.
                let waived = self.all / MOST_REFUSALS + OPERATIONS_PER_UNIT as u32;
                *self = Self { waived, ..Self::default() };
            }
            false
        }
    }

    std::thread_local! {
        /// Operations that this thread has paid for and not yet made. An operation made from
        /// inside a waker can overdraw it.
        static PAID: Cell<i32> = const { Cell::new(0) };
        static REFUSALS: Cell<Option<Refusals>> = const { Cell::new(None) };
    }

    #[inline(always)]
    pub(super) fn can_pay() -> bool {
        PAID.get() > 0 || buy()
    }

    /// Whether the task may make another operation. If not, it has been woken.
    #[inline(always)]
    pub(crate) fn has_budget(waker: &Waker, id: usize) -> bool {
        PAID.get() > 0 || buy_or_yield(waker, id)
    }

    #[inline(always)]
    pub(crate) fn spend_budget() {
        PAID.with(|paid| paid.set(paid.get() - 1));
    }

    /// Takes a unit, which goes back if it is dropped. tokio would put off the wake that follows a
    /// refusal until the task returns, which a nested executor or a combinator cannot see.
    #[inline]
    fn take_unit() -> Poll<coop::RestoreOnPending> {
        coop::poll_proceed(&mut Context::from_waker(Waker::noop()))
    }

    #[cold]
    #[inline(never)]
    fn buy() -> bool {
        // Once progress is made the guard has nothing to restore, and its drop is a call.
        let is_bought = take_unit().map(|unit| ManuallyDrop::new(unit).made_progress()).is_ready();
        if is_bought {
            REFUSALS.set(None);
            PAID.set(OPERATIONS_PER_UNIT);
        }
        is_bought
    }

    #[cold]
    #[inline(never)]
    fn buy_or_yield(waker: &Waker, id: usize) -> bool {
        if buy() {
            return true;
        }
        let mut refusals = REFUSALS.get().unwrap_or_default();
        let is_waived = refusals.count(id);
        REFUSALS.set(Some(refusals));
        if is_waived {
            PAID.set(1)
        } else {
            waker.wake_by_ref()
        }
        is_waived
    }

    /// Whether this thread's runtime has a worker that is free to steal a task.
    #[inline(never)]
    pub(crate) fn has_idle_worker() -> bool {
        let Ok(handle) = tokio::runtime::Handle::try_current() else { return false };
        let metrics = handle.metrics();
        // The count is odd while a worker is parked.
        let is_idle = |worker| metrics.worker_park_unpark_count(worker) % 2 == 1;
        metrics.num_workers() > 1 && (0..metrics.num_workers()).any(is_idle)
    }

    /// Exempts `future` from the budget, which nothing refills while a thread blocks.
    pub(crate) fn unbudgeted<F: Future>(future: F) -> impl Future<Output = F::Output> {
        coop::unconstrained(future)
    }

    /// Panics on a thread that is driving tokio's tasks.
    #[track_caller]
    pub(crate) fn assert_may_block() {
        // tokio has no public test for this, but its own blocking calls make it. They also need a
        // thread-local that an exiting thread has lost, so ask only where a future is being polled.
        let may_be_polling = || tokio::task::try_id().is_some() || is_budgeted();
        if tokio::runtime::Handle::try_current().is_ok() && may_be_polling() {
            drop(tokio::sync::Mutex::new(()).blocking_lock());
        }
    }

    /// Whether the budget can run out, as it can in `block_on`. Dropping the first unit restores it.
    fn is_budgeted() -> bool {
        let first = take_unit();
        let take = |_| take_unit().map(core::mem::forget).is_pending();
        first.is_pending() || (0..=u8::MAX).any(take)
    }
}

#[cfg(not(all(feature = "tokio", not(any(ringlane_loom, ringlane_shuttle)))))]
mod imp {
    #[inline]
    pub(super) fn can_pay() -> bool {
        true
    }

    #[inline]
    pub(crate) fn has_budget(_: &core::task::Waker, _: usize) -> bool {
        true
    }

    #[inline]
    pub(crate) fn spend_budget() {}

    #[inline]
    pub(crate) fn has_idle_worker() -> bool {
        false
    }

    pub(crate) fn unbudgeted<F: Future>(future: F) -> F {
        future
    }

    pub(crate) fn assert_may_block() {}
}

/// Runs `future` for at most `limit` on tokio's clock.
#[cfg(feature = "tokio")]
#[track_caller]
pub(crate) fn timeout<F: Future>(
    limit: core::time::Duration,
    future: F,
) -> tokio::time::Timeout<F> {
    tokio::time::timeout(limit, future)
}
