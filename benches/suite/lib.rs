//! The body of the benchmarks: cells, workloads, peers and the report.
//!
//! This is a crate of its own, which knows nothing of ringlane, so that a change in ringlane does
//! not compile every workload for every peer again.

#![cfg_attr(not(feature = "counts"), no_std)]
#![cfg(feature = "counts")]

pub mod docs;
pub mod grid;
pub mod options;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[cfg(feature = "suite")]
mod adapters;
#[cfg(feature = "allocators")]
mod allocator;
#[cfg(feature = "suite")]
pub mod cell;
#[cfg(feature = "suite")]
pub mod contestant;
#[cfg(feature = "suite")]
pub mod ends;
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
pub mod sample;
#[cfg(feature = "suite")]
pub mod service;
#[cfg(feature = "suite")]
pub mod table;
#[cfg(feature = "suite")]
pub mod weighted;
#[cfg(feature = "suite")]
mod work;
