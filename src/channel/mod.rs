//! The channel: a queue joined to the parking of its two sides. It is written once for all flavours,
//! and compiled once for all message types: it hands out claims, and [`typed`](crate::typed) copies.
//!
//! From the bottom up: a [`Chan`] is the state. `announce` tells one side what the other has done, and
//! `close` ends it. [`Sender`] and [`Receiver`] are the handles, and `send` and `receive` their waits.

mod allowance;
mod announce;
mod close;
mod count;
mod discard;
mod flavor;
mod make;
mod pace;
mod receive;
mod send;
mod shared;
mod slots;
mod state;
mod stats;
mod stream;
mod watch;

pub use self::stats::Stats;
pub(crate) use self::{
    count::Handles,
    flavor::{Flavor, ManySenders, Mpmc, Mpsc, Spsc, Unbounded},
    make::{Item, Options},
    receive::{Access, Receivers, attempt},
    send::{Sender, Senders},
    shared::Shared,
    slots::{Kept, Slots},
    state::Chan,
    stream::Receiver,
    watch::Watchers,
};
