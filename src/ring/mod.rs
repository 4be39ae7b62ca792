//! Queues that never wait.

#[cfg(feature = "alloc")]
mod buffer;
#[cfg(feature = "alloc")]
pub mod mpmc;
#[cfg(feature = "alloc")]
mod run;
#[cfg(feature = "alloc")]
pub(crate) mod sequence;
#[cfg(feature = "alloc")]
pub mod spsc;

#[cfg(feature = "alloc")]
pub(crate) use run::Run;
