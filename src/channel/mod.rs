//! The channel: a queue joined to the waiters of its two sides. It is written once for all flavours,
//! and compiled once for all message types: it hands out claims, and [`typed`](crate::typed) copies.
//!
//! From the bottom up: a [`Chan`] is the state. `announce` tells one side what the other has done, and
//! `close` ends it. `send` and `receive` are the operations. Where one has to wait, it goes on in
//! `senders` or `receivers`, each of which has a file for a `lone` waiter and one for a `line`. `batch`
//! is built on top of a lone receiver's wait.

mod allowance;
mod announce;
mod batch;
mod close;
mod closed;
mod count;
mod discard;
mod drained;
mod flavor;
mod make;
mod pace;
mod polls;
mod probe;
mod receive;
mod receivers;
mod send;
mod senders;
mod shared;
mod slots;
mod state;
mod stats;

pub use self::stats::Stats;
pub(crate) use self::{
    closed::Watchers,
    count::Handles,
    flavor::{Flavor, ManySenders, Mpmc, Mpsc, OneReceiver, Spsc, Unbounded},
    make::{Item, Options},
    polls::Polls,
    probe::{Found, Observed, Probe},
    receive::{Access, attempt},
    receivers::{MessageWait, Wake},
    send::{Sender, SinkState},
    senders::{SlotWait, Wish},
    shared::Shared,
    slots::{Kept, Slots},
    state::Chan,
};
