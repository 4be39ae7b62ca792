//! What the two ways to park have in common.

use core::{
    pin::Pin,
    task::{Poll, Waker},
};

use crate::{
    runtime,
    sync::{MODEL, thread},
};

/// How much a waiter wants a line to give it: slots for a sender, and turns for a receiver.
#[derive(Clone, Copy)]
pub(crate) struct Need {
    /// It is woken once it has this many.
    pub(crate) least: usize,
    /// How many more it would take.
    pub(crate) extra: u16,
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
        Self { least: count, extra: 0, may_vanish: false, losses: 0 }
    }
}

/// What came of an attempt to park.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Parked {
    /// The waker is registered, and the barrier passed.
    Yes,
    /// The same, behind others in line and with no offer open. The first of them has looked for slots,
    /// so this one needs only to look for a close.
    Behind,
    /// The waiter has been served, and should look at what it was given.
    Served,
}

/// What a waiter leaves with.
#[derive(Default)]
pub(crate) struct Left {
    pub(crate) given: usize,
    /// Whether it was at the front of a line, and still waiting.
    pub(crate) was_first: bool,
    /// Its waker, if that never fired, for the caller to drop.
    pub(super) _waker: Option<Waker>,
}

/// Where one side of a channel waits.
pub(crate) trait Parking: Default + Sync + Send + 'static {
    /// A waiter's own state, which lives in its ticket.
    type Node;

    /// Whether waiters are given slots or turns. If not, one is woken and tries again.
    const IS_LINE: bool;

    fn node(need: Need) -> Self::Node;

    /// A node that is in no line, and has been given `count`.
    fn served_node(count: usize) -> Self::Node;

    /// Lets newcomers take the `capacity` slots ahead of those who wait.
    fn allow_barging(&mut self, _capacity: usize) {}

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

    /// Takes the node out of line.
    ///
    /// # Safety
    ///
    /// As for `park`, and the node is not used again.
    unsafe fn leave(&self, node: Pin<&Self::Node>) -> Left;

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
    fn take_waker(&self) -> Option<Waker> {
        None
    }

    /// How many wait now, and how many ever have.
    fn parks(&self) -> (usize, u64);
}

/// Asks for another poll, when no wake-up can be counted on.
#[cold]
pub(crate) fn stay_awake<T>(waker: &Waker) -> Poll<T> {
    waker.wake_by_ref();
    if MODEL {
        // A checker must be told that this thread is waiting for another.
        thread::yield_now();
    }
    Poll::Pending
}

/// Asks for another poll, after the other tasks have had theirs if the scheduler can arrange that.
#[cold]
pub(crate) fn step_aside<T>(waker: &Waker) -> Poll<T> {
    if !runtime::is_task(waker) {
        return stay_awake(waker);
    }
    runtime::defer(waker);
    Poll::Pending
}
