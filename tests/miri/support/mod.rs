//! What the tests of the channels and of the rings share.

mod message;
mod task;
mod waker;

use std::{
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::{
        Mutex,
        atomic::AtomicPtr,
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

pub use self::{
    message::{Aligned, Large, Ledger, Message, ids},
    task::{Task, now, park},
    waker::{Call, Probe},
};

/// What a test's own waker or destructor unwinds with.
struct Planned;

/// Unwinds without the panic hook, which is slow under Miri.
pub fn planned_panic() -> ! {
    resume_unwind(Box::new(Planned))
}

/// Whether `steps` ends in a planned panic. Any other panic goes on.
pub fn panics<R>(steps: impl FnOnce() -> R) -> bool {
    match catch_unwind(AssertUnwindSafe(steps)) {
        Ok(_) => false,
        Err(payload) if payload.is::<Planned>() => true,
        Err(payload) => resume_unwind(payload),
    }
}

/// Like `mem::forget`, but a static still points to `value`, so Miri reports only other leaks.
pub fn forget<T>(value: T) {
    static FORGOTTEN: Mutex<Vec<AtomicPtr<()>>> = Mutex::new(Vec::new());
    let pointer = Box::into_raw(Box::new(value));
    FORGOTTEN.lock().unwrap().push(AtomicPtr::new(pointer.cast()));
}

/// Runs a test that could hang on a thread of its own, and fails if it does.
pub fn without_hanging(test: impl FnOnce() + Send + 'static) {
    // Miri's clock counts the steps that it interprets, and runs fast.
    let limit = Duration::from_secs(if cfg!(miri) { 600 } else { 60 });
    let (running, ended) = mpsc::channel::<()>();
    let thread = thread::spawn(move || {
        let _running = running;
        test();
    });
    assert_eq!(ended.recv_timeout(limit), Err(RecvTimeoutError::Disconnected), "it hangs");
    thread.join().unwrap_or_else(|payload| resume_unwind(payload));
}
