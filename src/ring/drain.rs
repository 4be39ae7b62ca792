//! Dropping the values that a ring holds, when a destructor may panic.

/// Calls its closure when dropped, so also while a panic unwinds.
pub(super) struct Finally<F: FnMut()>(pub(super) F);

impl<F: FnMut()> Drop for Finally<F> {
    #[inline]
    fn drop(&mut self) {
        (self.0)();
    }
}

/// Drops what `pop` returns until it returns `None`. If one destructor panics, the rest still run.
pub(super) fn drain<T>(mut pop: impl FnMut() -> Option<T>) {
    let mut rest = Finally(|| while pop().is_some() {});
    (rest.0)();
}
