//! The checklist for all three flavours.

use super::*;

mod auto_traits;
mod batches;
mod blocking;
mod close;
mod foreign_code;
mod leaks;
mod memory;
mod model;
mod payloads;
mod permits;
#[cfg(feature = "tokio")]
mod runtime;
mod sink;
mod sizes;
pub mod waiting;
