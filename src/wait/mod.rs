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
//! At least one of the two looks sees the other's write. A sender that joins a line's inbox relies on
//! the look of the one that opened it.

mod backoff;
mod budget;
mod cell;
mod event;
mod line;
mod lock;
mod thread;
mod ticket;
mod unwind;

use core::{pin::Pin, task::Waker};

pub(crate) use self::{
    backoff::{Backoff, stay_awake},
    budget::Budget,
    cell::Cell,
    event::Event,
    line::{Line, Serve, Withdrawal},
    lock::Lock,
    thread::{block_on, thread_identity},
    ticket::{Host, Ticket},
    unwind::Panics,
};

/// How much a waiter wants a line to give it: slots for a sender, and turns for a receiver.
#[derive(Clone, Copy)]
pub(crate) struct Need {
    /// It is woken once it has this many.
    pub(crate) least: usize,
    pub(crate) most: usize,
    /// Whether it may go away without a word. It then gets only an *offer*, which can be withdrawn.
    pub(crate) may_vanish: bool,
    /// How many offers in a row have been withdrawn from it.
    pub(crate) losses: u8,
}

impl Need {
    /// A wake-up and nothing else, so it uses up nothing that the next waiter could have had.
    pub(crate) const WAKE: Self = Self::exactly(0);
    pub(crate) const ONE: Self = Self::exactly(1);
    pub(crate) const OFFER: Self = Self { may_vanish: true, ..Self::ONE };

    pub(crate) const fn exactly(count: usize) -> Self {
        Self { least: count, most: count, may_vanish: false, losses: 0 }
    }
}

/// What came of an attempt to park.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Parked {
    /// The waker is registered, and the barrier passed.
    Yes,
    /// The waiter has joined a line's inbox. The one that opened that looks at the queue, and no offer
    /// is open, so this one needs only to look for a close.
    Behind,
    /// The waiter has been served, and should look at what it was given.
    Served,
}

/// Who waits on one side of a channel.
#[derive(Clone, Copy)]
pub(crate) struct Parks {
    pub(crate) now: usize,
    pub(crate) ever: u64,
}

/// Where one side of a channel waits.
pub(crate) trait Parking: Default + Sync + Send {
    /// A waiter's own state, which lives in its [`Ticket`].
    type Node;

    /// The arguments are for a [`Line`].
    fn for_senders(may_barge: bool, capacity: usize) -> Self;

    /// A line hands out slots or turns. Without one, the waiter is woken and tries again.
    fn as_line(&self) -> Option<&Line>;

    fn node(need: Need) -> Self::Node;

    /// Whether `node` has been given what it needs, or will never be.
    fn is_served(node: &Self::Node) -> bool;

    /// Whether anyone may be waiting or following. There must be a barrier before this look.
    fn needs_attention(&self) -> bool;

    /// Says whether there are *followers*: tasks that wait elsewhere, but for the same events.
    fn set_followed(&self, is_followed: bool);

    fn is_followed(&self) -> bool;

    /// Registers `waker`, keeping the node's place in line if it has one.
    ///
    /// # Safety
    ///
    /// The node is used with this `Parking` alone, and is passed to `leave` before it is dropped.
    unsafe fn park(&self, node: Pin<&Self::Node>, waker: &Waker) -> Parked;

    /// Takes the node out of line. Returns what it was given, and its waker if that never fired,
    /// for the caller to drop.
    ///
    /// # Safety
    ///
    /// As for `park`, and the node is not used again.
    unsafe fn leave(&self, node: Pin<&Self::Node>) -> (usize, Option<Waker>);

    /// Whether the waiter at `node` should leave an open offer to its owner for one more poll.
    ///
    /// # Safety
    ///
    /// As for `park`.
    unsafe fn gives_way(&self, _node: Pin<&Self::Node>) -> bool {
        false
    }

    /// Wakes everyone who is waiting, with what they have.
    fn wake_all(&self);

    /// Takes out a waker that no waiter is left to remove.
    fn clear(&self) -> Option<Waker>;

    fn parks(&self) -> Parks;
}
