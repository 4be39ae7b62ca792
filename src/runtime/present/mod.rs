//! The calls into tokio. Those in this file use only what it documents. Each submodule rests on
//! something more, which `docs/design.md` lists.

mod blocking;
pub(crate) mod round;
mod task_waker;

use core::{
    future::pending,
    mem,
    pin::pin,
    task::{Context, Poll, Waker},
    time::Duration,
};
use std::time::Instant;

use tokio::task::coop;
pub(crate) use tokio::task::coop::{has_budget_remaining as has_budget, unconstrained};

pub(crate) use self::{blocking::assert_may_block, task_waker::is_task};

pub(super) fn now() -> Instant {
    // Outside a runtime, tokio's clock can panic on a thread that is exiting.
    if is_inside() { tokio::time::Instant::now().into() } else { Instant::now() }
}

/// Ends `duration` after its first poll, and costs no budget. If that is too far off to represent, it never
/// ends, and needs no runtime.
pub(crate) async fn timer(duration: Duration) {
    // tokio rounds a deadline up, which must not overflow either.
    let with_margin = duration.saturating_add(Duration::from_secs(1));
    let start = now();
    if start.checked_add(with_margin).is_none() {
        return pending().await;
    }
    let deadline = start + duration;
    unconstrained(tokio::time::sleep_until(deadline.into())).await;
}

/// Whether this thread has entered a runtime, if only through its handle.
pub(crate) fn is_inside() -> bool {
    tokio::runtime::Handle::try_current().is_ok()
}

/// Takes a unit from a task that has budget. If it had none, tokio would defer a wake.
#[inline]
pub(crate) fn spend_unit(cx: &mut Context<'_>) {
    // The guard would give the unit back.
    mem::forget(coop::poll_proceed(cx));
}

/// Comes first in every poll. It is `Pending` only while tokio takes a task dump, which polls each
/// task and needs it to stop here. tokio then records the trace, and wakes the task.
#[inline]
pub(crate) fn poll_dump(cx: &mut Context<'_>) -> Poll<()> {
    if cfg!(all(tokio_unstable, target_os = "linux")) {
        // Any of tokio's own futures stops for a dump, and this one does nothing else.
        pin!(unconstrained(coop::consume_budget())).poll(cx)
    } else {
        Poll::Ready(())
    }
}

/// Has the scheduler wake `waker` after it next polls I/O and timers, or at once if there is none.
pub(crate) fn defer(waker: &Waker) {
    let _pending = pin!(tokio::task::yield_now()).poll(&mut Context::from_waker(waker));
}
