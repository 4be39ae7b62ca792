//! Queues that never wait.

#[cfg(feature = "alloc")]
mod buffer;
