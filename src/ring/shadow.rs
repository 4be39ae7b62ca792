//! Showing loom the accesses to plain slots.

#[cfg(ringlane_loom)]
use crate::sync::UnsafeCell;

/// Lets loom check the accesses to plain slots, which must stay contiguous and so cannot be cells.
pub(super) struct Shadow(#[cfg(ringlane_loom)] alloc::vec::Vec<UnsafeCell<()>>);

#[cfg_attr(not(ringlane_loom), allow(unused_variables))]
impl Shadow {
    pub(super) fn new(slots: usize) -> Self {
        Self(
            #[cfg(ringlane_loom)]
            (0..slots).map(|_| UnsafeCell::new(())).collect(),
        )
    }

    /// Records an access to a slot, which must happen after every earlier one.
    #[inline]
    pub(super) fn touch(&self, index: usize) {
        #[cfg(ringlane_loom)]
        self.0[index].with_mut(|_| ());
    }
}
