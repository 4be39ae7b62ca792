//! Finishing a job although the wakers and destructors that it calls panic.

use std::{
    any::Any,
    boxed::Box,
    mem::{self, ManuallyDrop},
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    task::Waker,
};

/// Holds back the first panic of several steps until all of them have run.
#[derive(Default)]
#[must_use = "a caught panic must be resumed"]
pub(crate) struct Panics(Option<Box<dyn Any + Send>>);

impl Panics {
    #[inline]
    pub(crate) fn catch(&mut self, step: impl FnOnce()) {
        // Foreign code runs only while the channel's state is whole, and the panic is not hidden.
        let Err(payload) = catch_unwind(AssertUnwindSafe(step)) else { return };
        match self.0 {
            None => self.0 = Some(payload),
            Some(_) => discard(payload),
        }
    }

    /// Wakes `waker`, if there is one.
    #[inline]
    pub(crate) fn wake(&mut self, waker: Option<Waker>) {
        if let Some(waker) = waker {
            self.catch(|| waker.wake());
        }
    }

    /// Wakes `waker`, perhaps under a destructor while the thread unwinds.
    #[inline]
    pub(crate) fn wake_one(waker: Option<Waker>) {
        let mut panics = Self::default();
        panics.wake(waker);
        panics.resume();
    }

    /// Drops `waker`, likewise.
    #[inline(never)]
    pub(crate) fn drop_waker(waker: Option<Waker>) {
        let mut panics = Self::default();
        panics.catch(|| drop(waker));
        panics.resume();
    }

    /// Runs `step`, and lets no panic out of it. The panic hook has still reported it.
    #[inline]
    pub(crate) fn suppress(step: impl FnOnce()) {
        catch_unwind(AssertUnwindSafe(step)).unwrap_or_else(discard);
    }

    /// Runs `step`. If that panics, drops `value` on the way out, and lets no second panic follow.
    ///
    /// # Safety
    ///
    /// `value` has not been dropped, and is not used again if this unwinds.
    #[inline]
    pub(crate) unsafe fn or_drop<T>(value: &mut ManuallyDrop<T>, step: impl FnOnce()) {
        struct Guard<'a, T>(&'a mut ManuallyDrop<T>);

        impl<T> Drop for Guard<'_, T> {
            #[inline]
            fn drop(&mut self) {
                // SAFETY: only an unwinding drops the guard, and the value is then not used again.
                Panics::suppress(|| unsafe { ManuallyDrop::drop(self.0) });
            }
        }

        let guard = Guard(value);
        step();
        mem::forget(guard);
    }

    /// Lets the first panic go on, unless the thread is already unwinding from an earlier one.
    #[inline]
    pub(crate) fn resume(self) {
        if let Some(payload) = self.0 {
            resume_if_first(payload);
        }
    }
}

#[cold]
fn resume_if_first(payload: Box<dyn Any + Send>) {
    if std::thread::panicking() {
        // The caller is under a destructor, and a second panic that left it would abort the process.
        discard(payload);
    } else {
        resume_unwind(payload);
    }
}

#[cold]
fn discard(payload: Box<dyn Any + Send>) {
    // Even a payload's destructor is foreign code.
    mem::forget(catch_unwind(AssertUnwindSafe(|| drop(payload))));
}
