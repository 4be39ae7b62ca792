//! All that touches tokio.
//!
//! `present` and `absent` have the same names. Without the `tokio` feature, and under a model checker,
//! there is no budget and no scheduler.

#[cfg(not(all(feature = "tokio", not(any(ringlane_loom, ringlane_shuttle)))))]
mod absent;
mod clock;
#[cfg(all(feature = "tokio", not(any(ringlane_loom, ringlane_shuttle))))]
mod present;

#[cfg(feature = "tokio")]
pub(crate) use tokio::time::timeout;

#[cfg(not(all(feature = "tokio", not(any(ringlane_loom, ringlane_shuttle)))))]
pub(crate) use self::absent::*;
pub(crate) use self::clock::{Moment, ticks};
#[cfg(all(feature = "tokio", not(any(ringlane_loom, ringlane_shuttle))))]
pub(crate) use self::present::*;

/// A hash of the current thread, which is never zero. Two threads share one once in 32,768 times.
#[inline]
pub(crate) fn thread_tag() -> u16 {
    std::thread_local!(static ANCHOR: u8 = const { 0 });
    let address = ANCHOR.with(|anchor| core::ptr::from_ref(anchor).addr() as u64);
    let hash = address.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48;
    hash as u16 | 1
}
