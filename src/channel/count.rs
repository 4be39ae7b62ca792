//! Counting one side's handles.

use crate::sync::{AcqRel, Acquire, AtomicUsize, Relaxed};

/// How many handles one side has. Each also holds a `Shared`, which aborts before these overflow.
///
/// A count guards memory only when `strong` falls to zero. The other updates are `Relaxed` and pair
/// with nothing.
pub(crate) struct Handles {
    strong: AtomicUsize,
    weak: AtomicUsize,
}

impl Handles {
    pub(super) fn one() -> Self {
        Self { strong: AtomicUsize::new(1), weak: AtomicUsize::new(0) }
    }

    pub(crate) fn strong(&self) -> usize {
        // Acquire pairs with `remove`: at zero, every handle's work is done.
        self.strong.load(Acquire)
    }

    pub(crate) fn weak(&self) -> usize {
        self.weak.load(Relaxed)
    }

    pub(crate) fn add(&self) {
        self.strong.fetch_add(1, Relaxed);
    }

    pub(crate) fn add_weak(&self, change: isize) {
        self.weak.fetch_add(change as usize, Relaxed);
    }

    /// Adds a strong handle, unless the last one has gone.
    pub(crate) fn revive(&self) -> bool {
        self.strong.fetch_update(Relaxed, Relaxed, |count| (count > 0).then(|| count + 1)).is_ok()
    }

    /// Removes a strong handle, and returns whether it was the last.
    pub(super) fn remove(&self) -> bool {
        // AcqRel pairs with itself: the last handle closes after all that the others did.
        self.strong.fetch_sub(1, AcqRel) == 1
    }
}
