//! A future's place in a [`Parking`], behind a safe interface.

use core::{pin::Pin, task::Waker};

use super::{Need, Parked, Parking};

/// Gives a [`Ticket`] its parking, and takes back what the ticket did not use.
///
/// # Safety
///
/// `parking` always returns the same object. Unless that queues, no two of its tickets are used or
/// dropped at the same time.
pub(crate) unsafe trait Host {
    type Parking: Parking;

    fn parking(&self) -> &Self::Parking;

    /// Passes on units, one or more, that a waiter was given and left without.
    fn pass_on(&self, units: usize);
}

type Node<H> = <<H as Host>::Parking as Parking>::Node;

/// A waiter. It is *idle*, and costs nothing, until it first parks. Dropping it cancels the wait.
pub(crate) struct Ticket<H: Host> {
    host: H,
    /// `None` while idle. Pinned with the ticket.
    node: Option<Node<H>>,
}

impl<H: Host> Ticket<H> {
    #[inline]
    pub(crate) fn new(host: H) -> Self {
        Self { host, node: None }
    }

    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        self.node.is_none()
    }

    /// Whether the ticket has a place in a line, or units from one. If not, its operation may
    /// simply try again, and leave the ticket to be dropped when it succeeds.
    #[inline]
    pub(crate) fn is_in_line(&self) -> bool {
        H::Parking::QUEUES && !self.is_idle()
    }

    #[inline]
    pub(crate) fn is_served(&self) -> bool {
        self.node.as_ref().is_some_and(H::Parking::is_served)
    }

    /// Registers `waker`. An idle ticket joins the line with `need`; any other keeps its place.
    #[inline]
    pub(crate) fn park(self: Pin<&mut Self>, need: Need, waker: &Waker) -> Parked {
        // SAFETY: only an idle ticket is written to, and nothing is moved.
        let this = unsafe { self.get_unchecked_mut() };
        let node = this.node.get_or_insert_with(|| H::Parking::node(need));
        // SAFETY: the node is pinned with the ticket, always sees the host's one parking, and goes
        // through `leave` before it is dropped. The host vouches for a lone waiter.
        unsafe { this.host.parking().park(Pin::new_unchecked(node), waker) }
    }

    /// Ends the wait, and returns the units that the ticket was given. They are now the caller's.
    #[inline]
    pub(crate) fn collect(self: Pin<&mut Self>) -> (usize, Option<Waker>) {
        // SAFETY: the node is dropped in place, and nothing is moved.
        let this = unsafe { self.get_unchecked_mut() };
        let Some(node) = &this.node else { return (0, None) };
        // SAFETY: as in `park`; the node is dropped on the next line.
        let left = unsafe { this.host.parking().leave(Pin::new_unchecked(node)) };
        this.node = None;
        left
    }

    /// Ends the wait, and passes on whatever the ticket was given.
    #[inline]
    pub(crate) fn cancel(mut self: Pin<&mut Self>) {
        let (units, _waker) = self.as_mut().collect();
        if units > 0 {
            self.host.pass_on(units);
        }
    }

    /// Makes a lone waiter's ticket idle, but leaves its waker registered.
    #[inline]
    pub(crate) fn detach(self: Pin<&mut Self>) {
        assert!(!H::Parking::QUEUES, "a node in a line cannot be left behind");
        // SAFETY: a parking that does not queue keeps no pointer to the node.
        unsafe { self.get_unchecked_mut().node = None };
    }
}

impl<H: Host> Drop for Ticket<H> {
    #[inline]
    fn drop(&mut self) {
        #[cold]
        fn cancel<H: Host>(ticket: Pin<&mut Ticket<H>>) {
            ticket.cancel();
        }

        if !self.is_idle() {
            // SAFETY: a ticket that is being dropped never moves again.
            cancel(unsafe { Pin::new_unchecked(self) });
        }
    }
}
