//! Every flavour under futures' and tokio-stream's combinators, beside tokio's channel.
//!
//! What may differ from tokio's channel follows from the three rules of the budget:
//!
//! 1. With budget left, an operation that can complete is never `Pending`.
//! 2. Under a tokio task's own waker, the channel does exactly what tokio's does.
//! 3. Under any other waker, a side's first yield wakes it at once, and about one refused operation
//!    in 34 goes ahead. Once that kind of waker has come back with budget, the side defers its wakes
//!    as tokio's channel does.

#![cfg(all(unix, feature = "tokio", not(any(ringlane_loom, ringlane_shuttle))))]

mod cases;
mod ends;
#[path = "../support/meters.rs"]
mod meters;
mod place;
mod receiving;
mod record;
mod sending;
mod sockets;
#[path = "../support/mod.rs"]
mod support;
