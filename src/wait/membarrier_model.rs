//! What stands in for `membarrier.rs` under a model checker.
//!
//! Both halves of the fence become a read-modify-write of one word. So they order each other as
//! the real ones do, while the compiler's half does not pair with an ordinary fence.

use core::{
    cell::Cell,
    hash::{BuildHasher, BuildHasherDefault},
};
use std::{hash::DefaultHasher, io};

use crate::sync::{
    atomic::{AtomicU8, Ordering::AcqRel},
    thread,
};

pub(super) const COOL_DOWN: u32 = 0;

// A checker runs all of a model's threads on one real thread, so these are per model.
std::thread_local! {
    static ENABLED: Cell<bool> = const { Cell::new(false) };
    static REFUSED: Cell<bool> = const { Cell::new(false) };
    static CLOCK: Cell<u64> = const { Cell::new(0) };
}

/// Turns the stand-in on, and lets its barrier succeed.
pub fn enable_asymmetric_fences() -> io::Result<()> {
    ENABLED.set(true);
    REFUSED.set(false);
    Ok(())
}

/// Makes the stand-in's barrier fail from now on.
pub fn refuse_asymmetric_fences() {
    REFUSED.set(true);
}

pub(super) fn is_enabled() -> bool {
    ENABLED.get()
}

pub(super) fn is_affordable() -> bool {
    true
}

pub(crate) fn thread_identity() -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(thread::current().id()) << 3 | 4
}

pub(super) fn now() -> u64 {
    CLOCK.replace(CLOCK.get() + 4)
}

#[derive(Default)]
pub(super) struct Mirror(AtomicU8);

impl Mirror {
    pub(super) fn compiler_barrier(&self) {
        // Without the switch there is no process-wide barrier for this half to pair with.
        if is_enabled() || REFUSED.get() {
            self.0.fetch_add(0, AcqRel);
        }
    }

    pub(super) fn process_barrier(&self) -> bool {
        if REFUSED.get() {
            ENABLED.set(false);
            return false;
        }
        self.has_drained(0)
    }

    /// The grace period is over by the time anyone asks, and has the effect of a barrier.
    pub(super) fn has_drained(&self, _: u64) -> bool {
        self.0.fetch_add(0, AcqRel);
        true
    }
}
