//! All that touches tokio. Without the `tokio` feature, each of these does nothing.

use core::task::{Context, Poll, Waker};

pub(crate) use self::imp::*;

/// Polls `operation` if the task has budget left, and charges for it if it completes.
#[inline]
pub(crate) fn budgeted<R>(
    cx: &mut Context<'_>,
    operation: impl FnOnce(&Waker) -> Poll<R>,
) -> Poll<R> {
    if !has_budget(cx) {
        return Poll::Pending;
    }
    let poll = operation(cx.waker());
    if poll.is_ready() {
        spend_budget();
    }
    poll
}

#[cfg(all(feature = "tokio", not(any(ringlane_loom, ringlane_shuttle))))]
mod imp {
    use core::{cell::Cell, mem::ManuallyDrop, task::Context};

    use tokio::task::coop;

    /// Operations bought with one unit of tokio's budget. A task has 128 units, and may start with
    /// the rest of one that another task bought, so it yields within 903 operations.
    const OPERATIONS_PER_UNIT: i32 = 7;

    std::thread_local! {
        /// Operations that this thread has paid for and not yet made. An operation made from
        /// inside a waker can overdraw it.
        static CREDIT: Cell<i32> = const { Cell::new(0) };
    }

    /// Whether the task may make another operation. If not, tokio will poll it again soon.
    #[inline]
    pub(crate) fn has_budget(cx: &mut Context<'_>) -> bool {
        CREDIT.get() > 0 || buy_credit(cx)
    }

    #[cold]
    #[inline(never)]
    fn buy_credit(cx: &mut Context<'_>) -> bool {
        // Once progress is made the guard has nothing to restore, and its drop is a call.
        let bought = coop::poll_proceed(cx).map(|unit| ManuallyDrop::new(unit).made_progress());
        let bought = bought.is_ready();
        CREDIT.set(if bought { OPERATIONS_PER_UNIT } else { 0 });
        bought
    }

    /// Charges for a completed operation. One that parks is free, or a task that watches a thousand
    /// idle channels would run out before it reached the last.
    #[inline]
    pub(crate) fn spend_budget() {
        CREDIT.set(CREDIT.get() - 1);
    }

    /// Exempts `future` from the budget, which nothing refills while a thread blocks.
    pub(crate) fn unbudgeted<F: Future>(future: F) -> impl Future<Output = F::Output> {
        coop::unconstrained(future)
    }

    /// Panics on a thread that is driving tokio's tasks.
    #[track_caller]
    pub(crate) fn assert_may_block() {
        // tokio has no public test for this, but its own blocking calls make it.
        // That check needs a thread-local that an exiting thread has lost, so ask only in a runtime.
        if tokio::runtime::Handle::try_current().is_ok() {
            drop(tokio::sync::Mutex::new(()).blocking_lock());
        }
    }
}

#[cfg(not(all(feature = "tokio", not(any(ringlane_loom, ringlane_shuttle)))))]
mod imp {
    #[inline]
    pub(crate) fn has_budget(_: &mut core::task::Context<'_>) -> bool {
        true
    }

    #[inline]
    pub(crate) fn spend_budget() {}

    pub(crate) fn unbudgeted<F: Future>(future: F) -> F {
        future
    }

    pub(crate) fn assert_may_block() {}
}

/// Runs `future` for at most `limit` on tokio's clock.
#[cfg(feature = "tokio")]
pub(crate) async fn timeout<F: Future>(
    limit: core::time::Duration,
    future: F,
) -> Option<F::Output> {
    tokio::time::timeout(limit, future).await.ok()
}
