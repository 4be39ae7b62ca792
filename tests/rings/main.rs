//! The public rings: one checklist run against all five, then what is particular to each.

#![cfg(all(feature = "alloc", not(any(ringlane_loom, ringlane_shuttle))))]

mod allocator;
mod auto_traits;
mod checklist;
mod heap;
mod io;
mod iterating;
mod kinds;
mod linked;
mod looking;
mod many;
mod packed;
mod spsc;
mod support;
