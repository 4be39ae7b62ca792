//! Dropping the values that a ring still holds.

/// Drops what `pop` returns until it returns `None`. If one destructor panics, the rest still run.
pub(super) fn drain<T>(mut pop: impl FnMut() -> Option<T>) {
    struct Rest<F: FnMut() -> bool>(F);

    impl<F: FnMut() -> bool> Drop for Rest<F> {
        fn drop(&mut self) {
            while (self.0)() {}
        }
    }

    let mut rest = Rest(|| pop().is_some());
    while (rest.0)() {}
}
