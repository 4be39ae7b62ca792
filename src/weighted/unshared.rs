//! Keeping messages in a handle, whose auto traits must ask only that they are `Send`.

use std::sync::{Mutex, PoisonError};

/// A value that is reached only through `&mut self`. The mutex makes it `Sync`, and is never locked.
pub(super) struct Unshared<T>(Mutex<T>);

impl<T> Unpin for Unshared<T> {}

impl<T> Unshared<T> {
    pub(super) fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    #[inline]
    pub(super) fn get(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}
