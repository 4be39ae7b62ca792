//! The only code that knows a message's type, and so the only code that is compiled for each.
//!
//! It gets a claim from the [`channel`](crate::channel), copies a message straight into or out of the
//! slot, and ends the claim. A channel's handles all have the `T` that it was made for, which is what
//! makes those copies sound.

mod batch;
mod copy;
mod feed;
mod handle;
mod linger;
mod permit;
mod receive;
mod send;
mod sink;

pub(crate) use self::{
    copy::debug_assert_may_block,
    handle::{Ends, Rx, Tx, WeakRx, WeakTx, bounded, growing, reserving},
    permit::{Owned, Reserved},
    receive::received,
    sink::Turn,
};
