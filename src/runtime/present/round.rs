//! The kinds of waker that this thread has refused for want of budget, in this *round*: since its
//! scheduler last made the wakes that were deferred.
//!
//! A waker's kind is its vtable, and counts only in the task that was refused. Where there is no
//! scheduler, a round ends as it begins.

use core::{
    cell::Cell,
    ptr,
    task::{RawWaker, RawWakerVTable, Waker},
};

use tokio::task;

/// Any more in one round go unnoted, and so have to wait for a later one.
const MOST: usize = 8;

#[derive(Clone, Copy, PartialEq)]
struct Refused {
    vtable: *const RawWakerVTable,
    /// `None` for the future that a `block_on` was given.
    task: Option<task::Id>,
}

impl Refused {
    fn here(waker: &Waker) -> Option<Self> {
        Some(Self { vtable: waker.vtable(), task: task::try_id() })
    }
}

std::thread_local! {
    /// With no destructor, it can be used while the thread exits.
    static REFUSED: [Cell<Option<Refused>>; MOST] = const { [const { Cell::new(None) }; MOST] };
}

/// Replaces the first entry that is `old`, and returns whether there was one.
fn replace(old: Option<Refused>, new: Option<Refused>) -> bool {
    REFUSED.with(|entries| {
        let Some(entry) = entries.iter().find(|entry| entry.get() == old) else { return false };
        entry.set(new);
        true
    })
}

pub(crate) fn add(waker: &Waker) {
    if !contains(waker) && replace(None, Refused::here(waker)) {
        end_later();
    }
}

pub(crate) fn remove(waker: &Waker) {
    replace(Refused::here(waker), None);
}

pub(crate) fn contains(waker: &Waker) -> bool {
    let wanted = Refused::here(waker);
    REFUSED.with(|entries| entries.iter().any(|entry| entry.get() == wanted))
}

pub(crate) fn is_empty() -> bool {
    REFUSED.with(|entries| entries.iter().all(|entry| entry.get().is_none()))
}

/// Ends the round when this thread's deferred wakes are made, or are dropped with their runtime.
fn end_later() {
    // A static, so that tokio knows its clones for the same waker, and keeps only one.
    static VTABLE: RawWakerVTable = RawWakerVTable::new(clone, end, end, end);
    // SAFETY: the functions use no data, and may be called from any thread.
    static WAKER: Waker = unsafe { Waker::new(ptr::null(), &VTABLE) };

    fn clone(data: *const ()) -> RawWaker {
        RawWaker::new(data, &VTABLE)
    }

    fn end(_: *const ()) {
        REFUSED.with(|entries| entries.iter().for_each(|entry| entry.set(None)));
    }

    super::defer(&WAKER);
}
