//! The body of the benchmarks: cells, workloads, peers and the report.
//!
//! This is a crate of its own, which knows nothing of ringlane, so that a change in ringlane does
//! not compile every workload for every peer again.

#![cfg_attr(not(feature = "counts"), no_std)]
#![cfg(feature = "counts")]

pub mod docs;
pub mod grid;

#[cfg(feature = "suite")]
mod adapters;
#[cfg(feature = "suite")]
mod allocator;
#[cfg(feature = "suite")]
pub mod cell;
#[cfg(feature = "suite")]
pub mod contestant;
#[cfg(feature = "suite")]
pub mod ends;
#[cfg(feature = "suite")]
mod floor;
#[cfg(feature = "suite")]
pub mod maker;
#[cfg(feature = "suite")]
pub mod message;
#[cfg(feature = "suite")]
mod meters;
#[cfg(all(feature = "suite", unix))]
mod neighbours;
#[cfg(feature = "suite")]
pub mod peers;
#[cfg(feature = "suite")]
pub mod place;
#[cfg(feature = "suite")]
mod probes;
#[cfg(feature = "suite")]
pub mod sample;
#[cfg(feature = "suite")]
pub mod service;
#[cfg(feature = "suite")]
pub mod table;
#[cfg(feature = "suite")]
pub mod weighted;
#[cfg(feature = "suite")]
mod work;
