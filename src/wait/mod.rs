//! Parking and waking. This layer knows wakers, and nothing of messages.
//!
//! Each side of a channel waits in a [`Parking`]: a [`Cell`] if it has one waiter, a [`Line`] if it
//! has many. A future holds its place there with a [`Ticket`].
//!
//! No wake-up is lost because both parties write before they read, with a barrier between:
//!
//! | the side that runs | the side that parks |
//! |---|---|
//! | claims a slot or a message | registers its waker |
//! | barrier: the claim itself | barrier: a fence |
//! | looks for a waiter | looks at the queue again |
//!
//! At least one of the two looks sees the other's write.

mod budget;
mod cell;
mod event;
mod grace;
mod line;
mod list;
mod parking;
mod thread;
mod ticket;
mod unwind;
mod waiters;

pub(crate) use self::{
    budget::Budget,
    cell::Cell,
    event::Events,
    line::{Line, Serve, Withdrawal},
    parking::{Need, Parked, Parking, stay_awake, step_aside},
    thread::block_on,
    ticket::{Bare, Host, Ticket},
    unwind::Panics,
};
