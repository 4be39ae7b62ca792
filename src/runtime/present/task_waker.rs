//! Telling a tokio task's own waker from any other.
//!
//! All tasks' wakers have one vtable, which a throwaway task shows. tokio does not promise that. If it
//! stops being so, no waker is taken for a task's, and each side's first yield comes a budget late.

use core::{
    future::poll_fn,
    pin::pin,
    ptr,
    sync::atomic::{AtomicBool, AtomicPtr, Ordering::Relaxed},
    task::{Context, Poll, RawWakerVTable, Waker},
};
use std::panic;

use tokio::{runtime::Handle, task::LocalSet};

// These guard no memory, so their `Relaxed` accesses pair with nothing.
static TASK_VTABLE: AtomicPtr<RawWakerVTable> = AtomicPtr::new(ptr::null_mut());
static IS_PROBE_QUEUED: AtomicBool = AtomicBool::new(false);

pub(crate) fn is_task(waker: &Waker) -> bool {
    if tokio::task::try_id().is_none() {
        return false;
    }
    if TASK_VTABLE.load(Relaxed).is_null() {
        probe();
    }
    ptr::eq(TASK_VTABLE.load(Relaxed), waker.vtable())
}

#[cold]
fn probe() {
    // Only a `LocalSet` can run a task here and now, and it can panic on a thread that is exiting.
    if cfg!(panic = "unwind") {
        // The next yield then tries again.
        let _outcome = panic::catch_unwind(probe_now);
    } else {
        probe_later();
    }
}

fn probe_now() {
    let set = LocalSet::new();
    set.spawn_local(note_vtable());
    let _done = pin!(set).poll(&mut Context::from_waker(Waker::noop()));
}

/// Leaves the throwaway task to the runtime, and so has no answer for this yield.
fn probe_later() {
    /// Allows another probe, in case the runtime drops this one without running it.
    struct Queued;

    impl Drop for Queued {
        fn drop(&mut self) {
            IS_PROBE_QUEUED.store(false, Relaxed);
        }
    }

    let Ok(runtime) = Handle::try_current() else { return };
    if IS_PROBE_QUEUED.swap(true, Relaxed) {
        return;
    }
    let queued = Queued;
    runtime.spawn(async move {
        note_vtable().await;
        drop(queued);
    });
}

fn note_vtable() -> impl Future<Output = ()> {
    poll_fn(|cx| {
        TASK_VTABLE.store(ptr::from_ref(cx.waker().vtable()).cast_mut(), Relaxed);
        Poll::Ready(())
    })
}
