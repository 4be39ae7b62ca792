//! Bounded async channels on lock-free rings.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

pub mod error;
pub mod ring;
mod sync;

/// The largest capacity that a channel or a heap-allocated ring accepts: 2<sup>26</sup>.
///
/// A later release may raise it.
pub const MAX_CAPACITY: usize = 1 << 26;
