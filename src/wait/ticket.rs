//! A future's place in a [`Parking`], behind a safe interface.

use core::{ops::Deref, pin::Pin, task::Waker};

use super::{
    line::Line,
    parking::{Left, Need, Parked, Parking},
};

/// Gives a [`Ticket`] its parking, and takes back what the ticket did not use.
///
/// # Safety
///
/// `parking` always returns the same object.
pub(crate) unsafe trait Host {
    type Parking: Parking;

    fn parking(&self) -> &Self::Parking;

    /// Passes on slots or turns, one or more, that a waiter was given and left without.
    fn pass_on(&self, _given: usize) {
        unreachable!("this host's waiters leave nothing behind");
    }
}

/// The line that `L` points to, and no more. Its tickets collect all that they are given.
pub(crate) struct Bare<L>(pub(crate) L);

// SAFETY: `L` is a reference or an `Arc`.
unsafe impl<L: Deref<Target = Line>> Host for Bare<L> {
    type Parking = Line;

    fn parking(&self) -> &Line {
        &self.0
    }
}

/// A waiter. It is *idle*, and costs nothing, until it first parks. Dropping it cancels the wait.
pub(crate) struct Ticket<H: Host> {
    host: H,
    /// `None` while idle. Only this field is pinned with the ticket.
    node: Option<<H::Parking as Parking>::Node>,
}

impl<H: Host> Ticket<H> {
    pub(crate) fn new(host: H) -> Self {
        Self { host, node: None }
    }

    pub(crate) fn host(&self) -> &H {
        &self.host
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.node.is_none()
    }

    /// Whether the ticket has a place in a line, or has been served by one. If not, its operation
    /// may simply try again, and leave the ticket to be dropped when it succeeds.
    pub(crate) fn is_in_line(&self) -> bool {
        H::Parking::IS_LINE && !self.is_idle()
    }

    pub(crate) fn is_served(&self) -> bool {
        self.node.as_ref().is_some_and(H::Parking::is_served)
    }

    /// Makes an idle ticket of a line's as if it had waited, and been given `count`.
    pub(crate) fn hold(self: Pin<&mut Self>, count: usize) {
        assert!(self.is_idle());
        // SAFETY: only an idle ticket is written to, and nothing is moved.
        unsafe { self.get_unchecked_mut().node = Some(H::Parking::served_node(count)) };
    }

    /// Registers `waker`. An idle ticket joins the line with `need`; any other keeps its place.
    #[inline]
    pub(crate) fn park(self: Pin<&mut Self>, need: Need, waker: &Waker) -> Parked {
        // SAFETY: only an idle ticket is written to, and nothing is moved.
        let this = unsafe { self.get_unchecked_mut() };
        let node = this.node.get_or_insert_with(|| H::Parking::node(need));
        // SAFETY: the node is pinned with the ticket, always sees the host's one parking, and goes
        // through `leave` before it is dropped.
        unsafe { this.host.parking().park(Pin::new_unchecked(node), waker) }
    }

    /// Whether the waiter should leave an open offer to its owner for one more poll.
    pub(crate) fn gives_way(self: Pin<&Self>) -> bool {
        // SAFETY: as in `park`.
        let gives_way = |node| unsafe { self.host.parking().gives_way(Pin::new_unchecked(node)) };
        self.node.as_ref().is_some_and(gives_way)
    }

    /// Ends the wait. What the ticket was given is now the caller's, and so is its waker to drop.
    #[inline]
    pub(crate) fn collect(self: Pin<&mut Self>) -> Left {
        // SAFETY: the node is dropped in place, and nothing is moved.
        let this = unsafe { self.get_unchecked_mut() };
        let Some(node) = &this.node else { return Left::default() };
        // SAFETY: as in `park`; the node is dropped on the next line.
        let left = unsafe { this.host.parking().leave(Pin::new_unchecked(node)) };
        this.node = None;
        left
    }

    /// Ends the wait, if there is one, and passes on whatever the ticket was given.
    #[inline]
    pub(crate) fn cancel(self: Pin<&mut Self>) {
        if !self.is_idle() {
            self.leave();
        }
    }

    #[inline(never)]
    fn leave(mut self: Pin<&mut Self>) {
        let left = self.as_mut().collect();
        if left.given > 0 {
            self.host.pass_on(left.given);
        }
    }

    /// Makes a cell's ticket idle, but leaves its waker registered.
    pub(crate) fn detach(self: Pin<&mut Self>) {
        assert!(!self.is_in_line(), "a node in a line cannot be left behind");
        // SAFETY: a cell keeps no pointer to the node.
        unsafe { self.get_unchecked_mut().node = None };
    }
}

impl<H: Host> Drop for Ticket<H> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: a ticket that is being dropped never moves again.
        unsafe { Pin::new_unchecked(self) }.cancel();
    }
}
