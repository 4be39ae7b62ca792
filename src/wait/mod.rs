//! Parking and waking. This layer knows wakers, and nothing of messages.
//!
//! Each side of a channel parks in a [`Parking`]: a [`Solo`] cell if it has one waiter, a [`Line`]
//! if it has many. A future holds its place there with a [`Ticket`].
//!
//! No wake-up is lost because both parties write before they read, with a barrier between:
//!
//! | the side that runs | the side that parks |
//! |---|---|
//! | claims a slot or a message | registers its waker |
//! | barrier | barrier |
//! | looks for a waiter | looks at the ring again |
//!
//! At least one of the two looks sees the other's write. The running side's barrier is its claiming
//! compare-and-swap, or else a fence.

mod backoff;
mod line;
mod lock;
mod solo;
mod thread;
mod ticket;
mod unwind;

use core::{pin::Pin, task::Waker};

pub(crate) use self::{
    backoff::{Backoff, Patience, stay_awake},
    line::Line,
    lock::Lock,
    solo::Solo,
    thread::{block_on, thread_identity},
    ticket::{Host, Ticket},
    unwind::Panics,
};

/// How many units, slots or turns, a waiter wants. It is served once it has `least`.
#[derive(Clone, Copy)]
pub(crate) struct Need {
    pub(crate) least: usize,
    pub(crate) most: usize,
}

impl Need {
    /// A wake-up and nothing else, so it uses up nothing that the next waiter could have had.
    pub(crate) const WAKE: Self = Self::exactly(0);
    pub(crate) const ONE: Self = Self::exactly(1);

    pub(crate) const fn exactly(count: usize) -> Self {
        Self { least: count, most: count }
    }
}

/// What came of an attempt to park.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Parked {
    /// The waker is registered.
    Yes,
    /// The waker is registered, and the waiter has joined a line behind others.
    Behind,
    /// The waiter has been served, and should look at what it was given.
    Served,
    /// Another thread is taking the old waker, so the new one could not be stored.
    Contended,
}

/// Who waits on one side of a channel.
#[derive(Clone, Copy)]
pub(crate) struct Census {
    pub(crate) now: usize,
    pub(crate) ever: u64,
}

/// Where one side of a channel waits.
pub(crate) trait Parking: Default {
    /// Whether waiters stand in line and are handed units. If not, the one waiter tries again.
    const QUEUES: bool;

    /// A waiter's own state, which lives in its [`Ticket`].
    type Node;

    fn node(need: Need) -> Self::Node;

    /// Whether `node` has been taken out of line and woken. Its units are then final.
    fn is_served(node: &Self::Node) -> bool;

    /// Whether anyone may be waiting. Between a claim and this look there must be a barrier.
    fn is_occupied(&self) -> bool;

    /// Registers `waker`, keeping the node's place in line if it has one.
    ///
    /// # Safety
    ///
    /// The node is used with this `Parking` alone, and is passed to `leave` before it is dropped.
    /// Unless `QUEUES`, no two calls of `park` or `leave` run at once.
    unsafe fn park(&self, node: Pin<&Self::Node>, waker: &Waker) -> Parked;

    /// Takes the node out of line. Returns the units it was given, and its waker if that never
    /// fired, for the caller to drop or wake.
    ///
    /// # Safety
    ///
    /// As for `park`, and the node is not used again.
    unsafe fn leave(&self, node: Pin<&Self::Node>) -> (usize, Option<Waker>);

    /// Serves and wakes waiters, oldest first. `supply` is told what the oldest still needs, and
    /// returns the units it gets, or `None` to stop. It may run under a lock.
    fn serve(&self, supply: impl FnMut(Need) -> Option<usize>);

    /// Wakes everyone who is waiting, with what they have.
    fn wake_all(&self);

    /// Runs `f` while no waiter is being served. It may run under a lock.
    fn exclusive<R>(&self, f: impl FnOnce() -> R) -> R;

    fn census(&self) -> Census;
}
