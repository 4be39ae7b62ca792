//! A waker that notes its wakes, and can run a test's code inside any of its calls.

use std::{
    cell::Cell,
    mem::ManuallyDrop,
    pin::Pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Context, Poll, RawWaker, RawWakerVTable, Waker},
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Call {
    Clone,
    Wake,
    Drop,
}

type Hook = (Call, Box<dyn FnOnce()>);

thread_local! {
    static HOOK: Cell<Option<Hook>> = const { Cell::new(None) };
}

impl Call {
    /// Runs `hook` inside this thread's next such call of any probe's waker.
    pub fn hook(self, hook: impl FnOnce() + 'static) {
        HOOK.set(Some((self, Box::new(hook))));
    }

    fn run_hook(self) {
        match HOOK.take() {
            Some((call, hook)) if call == self => hook(),
            other => HOOK.set(other),
        }
    }
}

/// Whether there was a wake since the last poll. `Relaxed` pairs with nothing: one thread uses it.
#[derive(Default)]
pub struct Probe(Arc<AtomicBool>);

impl Probe {
    pub fn is_woken(&self) -> bool {
        self.0.load(Relaxed)
    }

    pub fn poll<F: Future + ?Sized>(&self, future: Pin<&mut F>) -> Poll<F::Output> {
        self.0.store(false, Relaxed);
        // SAFETY: the data is what the vtable expects. This waker has no count of its own, but it is
        // only lent, while `self` has one, and is never dropped.
        let waker = ManuallyDrop::new(unsafe { Waker::new(Arc::as_ptr(&self.0).cast(), &VTABLE) });
        future.poll(&mut Context::from_waker(&waker))
    }
}

/// The data is an `Arc<AtomicBool>` as a pointer. A hook that panics leaks no count.
static VTABLE: RawWakerVTable = RawWakerVTable::new(clone, wake, wake_by_ref, release);

/// # Safety
///
/// `data` is that of a live waker with this vtable.
unsafe fn clone(data: *const ()) -> RawWaker {
    Call::Clone.run_hook();
    // SAFETY: the caller's waker keeps the `Arc` alive.
    unsafe { Arc::increment_strong_count(data.cast::<AtomicBool>()) };
    RawWaker::new(data, &VTABLE)
}

/// # Safety
///
/// As for `clone`, and the waker is not used again.
unsafe fn wake(data: *const ()) {
    // SAFETY: the caller gives up its count.
    let is_woken = unsafe { Arc::from_raw(data.cast::<AtomicBool>()) };
    is_woken.store(true, Relaxed);
    Call::Wake.run_hook();
}

/// # Safety
///
/// As for `clone`.
unsafe fn wake_by_ref(data: *const ()) {
    // SAFETY: the caller's waker keeps the `Arc` alive.
    let is_woken = unsafe { &*data.cast::<AtomicBool>() };
    is_woken.store(true, Relaxed);
    Call::Wake.run_hook();
}

/// # Safety
///
/// As for `wake`.
unsafe fn release(data: *const ()) {
    // SAFETY: the caller gives up its count.
    unsafe { Arc::decrement_strong_count(data.cast::<AtomicBool>()) };
    Call::Drop.run_hook();
}
