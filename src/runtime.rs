//! All that touches tokio. Without the `tokio` feature there is no budget and no scheduler.

use std::{sync::LazyLock, time::Instant};

pub(crate) use self::imp::*;
use crate::sync::MODEL;

/// Ticks of `nanos` on tokio's clock, or else the system's, from an arbitrary start. They wrap, and
/// stand still where there may be no clock.
pub(crate) fn ticks(nanos: usize) -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    if MODEL || cfg!(target_family = "wasm") {
        return 0;
    }
    // Outside a runtime, tokio's clock can panic on a thread that is exiting.
    let (start, now) = (*START, is_inside().then(Clock::now).map_or_else(Instant::now, Into::into));
    // A paused clock may be behind the start.
    let [after, before] = [now - start, start - now].map(|span| span.as_nanos() as i64);
    after.wrapping_sub(before).div_euclid(nanos as i64) as u64
}

#[cfg(all(feature = "tokio", not(any(ringlane_loom, ringlane_shuttle))))]
mod imp {
    use core::{
        cell::Cell,
        future::poll_fn,
        mem,
        pin::pin,
        ptr,
        sync::atomic::{AtomicUsize, Ordering::Relaxed},
        task::{Context, Poll, RawWaker, RawWakerVTable, Waker},
    };
    use std::{panic, string::String};

    pub(crate) use tokio::task::coop::{has_budget_remaining as has_budget, unconstrained};
    use tokio::task::{LocalSet, coop, yield_now};
    pub(super) use tokio::time::Instant as Clock;

    pub(crate) fn is_inside() -> bool {
        tokio::runtime::Handle::try_current().is_ok()
    }

    #[inline]
    pub(crate) fn spend_unit(cx: &mut Context<'_>) {
        // The guard would give the unit back.
        mem::forget(coop::poll_proceed(cx));
    }

    /// Has the scheduler wake `waker` after it next polls I/O and timers, or at once if there is none.
    pub(crate) fn defer(waker: &Waker) {
        let _ = pin!(yield_now()).poll(&mut Context::from_waker(waker));
    }

    /// Whether `waker` is that of a tokio task. They all share a vtable, which one throwaway task shows.
    /// If tokio ever stops sharing it, this says no, and a yield only costs a poll more.
    pub(crate) fn is_task(waker: &Waker) -> bool {
        fn kind(waker: &Waker) -> usize {
            ptr::from_ref(waker.vtable()).addr()
        }
        // It guards no memory, so its `Relaxed` accesses pair with nothing.
        static TASKS: AtomicUsize = AtomicUsize::new(0);
        if TASKS.load(Relaxed) == 0 {
            // A `LocalSet` can panic on a thread that is exiting. Another thread then tries.
            _ = panic::catch_unwind(|| {
                let note = |cx: &mut Context<'_>| TASKS.swap(kind(cx.waker()), Relaxed);
                let set = LocalSet::new();
                set.spawn_local(poll_fn(move |cx| Poll::Ready(note(cx))));
                _ = pin!(set).poll(&mut Context::from_waker(Waker::noop()));
            });
        }
        TASKS.load(Relaxed) == kind(waker)
    }

    std::thread_local!(static ROUND: Cell<u16> = const { Cell::new(0) });

    /// A number that changes when [`end_round_later`] says. Only its changes mean anything.
    pub(crate) fn round() -> u16 {
        ROUND.get()
    }

    /// Changes the [`round`] when this thread's deferred wakes are next made.
    pub(crate) fn end_round_later() {
        // A static, so that tokio knows its clones for the same waker, and keeps only one.
        static VTABLE: RawWakerVTable =
            RawWakerVTable::new(|data| RawWaker::new(data, &VTABLE), end_round, end_round, drop);
        fn end_round(_: *const ()) {
            ROUND.set(ROUND.get().wrapping_add(1));
        }
        // SAFETY: the functions use no data, and may be called from any thread.
        defer(&unsafe { Waker::new(ptr::null(), &VTABLE) });
    }

    /// Panics on a thread that is driving tokio's tasks.
    #[track_caller]
    pub(crate) fn assert_may_block() {
        // tokio has no public test for this, but its own blocking calls make it. They also panic on
        // an exiting thread that has lost a thread-local, which one that polls a future has not.
        if !is_inside() {
        } else if tokio::task::try_id().is_some() || has_scheduler() || is_budgeted() {
            drop(tokio::sync::Mutex::new(()).blocking_lock());
        } else if cfg!(panic = "unwind") {
            let asked = panic::catch_unwind(|| drop(tokio::sync::Mutex::new(()).blocking_lock()));
            let is_exit = |text: &String| text.contains("AccessError");
            if let Some(refusal) = asked.err().filter(|e| !e.downcast_ref().is_some_and(is_exit)) {
                panic::resume_unwind(refusal);
            }
        }
    }

    fn has_scheduler() -> bool {
        let before = round();
        end_round_later();
        round() == before
    }

    /// Whether the budget can run out, as it can in `block_on`. Dropping the first unit restores it.
    fn is_budgeted() -> bool {
        let cx = &mut Context::from_waker(Waker::noop());
        let _first = has_budget().then(|| coop::poll_proceed(cx));
        (0..=u8::MAX).any(|_| has_budget().then(|| spend_unit(cx)).is_none())
    }
}

#[cfg(not(all(feature = "tokio", not(any(ringlane_loom, ringlane_shuttle)))))]
mod imp {
    pub(crate) use core::convert::identity as unconstrained;
    use core::task::{Context, Waker};
    pub(super) use std::time::Instant as Clock;

    pub(crate) fn is_inside() -> bool {
        false
    }

    pub(crate) fn has_budget() -> bool {
        true
    }

    pub(crate) fn spend_unit(_: &mut Context<'_>) {}

    pub(crate) fn defer(waker: &Waker) {
        waker.wake_by_ref();
    }

    pub(crate) fn is_task(_: &Waker) -> bool {
        false
    }

    pub(crate) fn round() -> u16 {
        0
    }

    pub(crate) fn end_round_later() {}

    pub(crate) fn assert_may_block() {}
}

#[cfg(feature = "tokio")]
pub(crate) use tokio::time::timeout;
