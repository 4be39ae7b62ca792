//! The integer that the rings count positions in.

/// The widest integer that the target can update atomically.
#[cfg(target_has_atomic = "64")]
pub(super) type Word = u64;
#[cfg(target_has_atomic = "64")]
pub(super) type AtomicWord = crate::sync::AtomicU64;
#[cfg(not(target_has_atomic = "64"))]
pub(super) type Word = u32;
#[cfg(not(target_has_atomic = "64"))]
pub(super) type AtomicWord = crate::sync::AtomicU32;
