//! Parking and waking. This layer knows wakers, and nothing of messages.
//!
//! One waiter parks in a [`Cell`]. Many stand in a [`Line`], where a future holds its place with a
//! [`Ticket`]. Those can be read alone. `offers` is built on top of a line, and `event` beside it.
//!
//! No wake-up is lost because both parties write before they read, and all four accesses are `SeqCst`:
//!
//! | the side that runs | the side that parks |
//! |---|---|
//! | claims a slot or a message | raises a cell's flag, or takes a line's lock |
//! | reads that flag, or the line's | looks at the queue again |
//!
//! At least one of the two reads sees the other's write.

mod awake;
mod budget;
mod cell;
mod event;
mod grace;
mod line;
mod list;
mod offers;
mod stopwatch;
mod thread;
mod ticket;
mod unwind;

pub(crate) use self::{
    awake::{stay_awake, step_aside},
    budget::Budget,
    cell::Cell,
    event::{Events, Listener},
    line::{HAS_WAITERS, Line, LineGuard, Notes},
    offers::{Grace, MayVanish, Offer, OfferNotes, Offers, Withdrawal},
    stopwatch::{Stopwatch, Timer},
    thread::block_on,
    ticket::{Host, Ticket},
    unwind::Panics,
};

/// How many wait on one side now, and how many ever have.
pub(crate) struct Parks {
    pub(crate) now: usize,
    pub(crate) ever: u64,
}
