//! The body of the benchmarks: cells, workloads, peers and the report.
//!
//! This is a crate of its own, which knows nothing of ringlane, so that a change in ringlane does
//! not compile every workload for every peer again.

#![cfg_attr(not(feature = "suite"), no_std)]
#![cfg(feature = "suite")]

mod adapters;
mod allocator;
pub mod cell;
pub mod contestant;
pub mod docs;
pub mod ends;
mod floor;
pub mod grid;
pub mod maker;
pub mod message;
mod meters;
#[cfg(unix)]
mod neighbours;
pub mod peers;
pub mod place;
mod probes;
pub mod sample;
pub mod service;
pub mod table;
pub mod weighted;
mod work;
