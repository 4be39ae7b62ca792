//! Finishing a job although the wakers and destructors that it calls panic.

use std::{
    any::Any,
    boxed::Box,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
};

/// Holds back the first panic of several steps until all of them have run.
#[derive(Default)]
#[must_use = "a caught panic must be resumed"]
pub(crate) struct Panics(Option<Box<dyn Any + Send>>);

impl Panics {
    #[inline]
    pub(crate) fn catch(&mut self, step: impl FnOnce()) {
        // Foreign code runs only while the channel's state is whole, and the panic is not hidden.
        match catch_unwind(AssertUnwindSafe(step)) {
            Ok(()) => {}
            Err(payload) if self.0.is_none() => self.0 = Some(payload),
            Err(payload) => discard(payload),
        }
    }

    /// Runs `step`, and lets no panic out of it. The panic hook has still reported it.
    #[inline]
    pub(crate) fn suppress(step: impl FnOnce()) {
        catch_unwind(AssertUnwindSafe(step)).unwrap_or_else(discard);
    }

    #[inline]
    pub(crate) fn resume(self) {
        if let Some(payload) = self.0 {
            resume_unwind(payload);
        }
    }
}

#[cold]
fn discard(payload: Box<dyn Any + Send>) {
    // Even a payload's destructor is foreign code.
    core::mem::forget(catch_unwind(AssertUnwindSafe(|| drop(payload))));
}
