//! Bounded async channels on lock-free rings.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

#[cfg(all(feature = "std", not(target_has_atomic = "64")))]
compile_error!(
    "ringlane's channels need 64-bit atomics; without the `std` feature it has only rings"
);

pub mod error;
#[cfg(feature = "std")]
pub mod mpmc;
#[cfg(feature = "std")]
pub mod mpsc;
pub mod ring;
#[cfg(feature = "std")]
pub mod spsc;

#[cfg(feature = "std")]
mod channel;
#[cfg(feature = "std")]
mod face;
#[cfg(feature = "std")]
mod runtime;
mod sync;
#[cfg(feature = "std")]
mod wait;

#[cfg(feature = "std")]
#[doc(no_inline)]
pub use self::mpmc::{Receiver, Sender, channel as bounded};
#[cfg(all(feature = "std", any(ringlane_loom, ringlane_shuttle)))]
pub use self::wait::membarrier::refuse_asymmetric_fences;
#[cfg(feature = "std")]
pub use self::{channel::Stats, wait::membarrier::enable_asymmetric_fences};

/// The largest capacity that a channel or a heap-allocated ring accepts: 2<sup>26</sup>.
///
/// A later release may raise it.
pub const MAX_CAPACITY: usize = 1 << 26;
