//! The checklist for all three flavours.

use super::*;

mod auto_traits;
mod batches;
mod blocking;
#[cfg(feature = "tokio")]
mod budget;
mod close;
mod combinators;
mod drained;
mod foreign_code;
mod held_message;
mod iterating;
mod leaks;
mod memory;
mod payloads;
mod permits;
#[cfg(feature = "tokio")]
mod runtime;
#[cfg(not(miri))]
mod second_panic;
mod sink;
mod sink_rest;
mod sizes;
pub mod waiting;
