//! A future's place in a [`Line`], behind a safe interface.

use core::{mem, pin::Pin, ptr::NonNull, task::Waker};

use super::{
    line::{Line, LineGuard, Notes},
    list::{Node, SERVED, SET_ASIDE, WAITING, Waiter},
    unwind::Panics,
};
use crate::sync::Arc;

/// Gives a [`Ticket`] its line, and takes back what the ticket did not use.
///
/// # Safety
///
/// `line` always returns the same line.
pub(crate) unsafe trait Host {
    type Wish;
    type Notes: Notes;

    fn line(&self) -> &Line<Self::Wish, Self::Notes>;

    /// Passes on what a waiter was given, and left without.
    fn pass_on(&self, _given: usize) {
        unreachable!("this host's waiters leave nothing behind");
    }
}

// SAFETY: a reference always leads to the same line.
unsafe impl<W, N: Notes> Host for &Line<W, N> {
    type Wish = W;
    type Notes = N;

    #[inline]
    fn line(&self) -> &Line<W, N> {
        self
    }
}

// SAFETY: an `Arc` always leads to the same line.
unsafe impl<W, N: Notes> Host for Arc<Line<W, N>> {
    type Wish = W;
    type Notes = N;

    #[inline]
    fn line(&self) -> &Line<W, N> {
        self
    }
}

/// What a waiter leaves with.
#[derive(Default)]
pub(crate) struct Departure {
    pub(crate) given: usize,
    /// Whether it was at the front of the line, and still waiting.
    pub(crate) was_first: bool,
    /// Its waker, if that never fired. It is dropped with this, once the caller has seen to `given`.
    _waker: SpareWaker,
}

/// A waker whose drop is never the second panic of an unwinding.
#[derive(Default)]
struct SpareWaker(Option<Waker>);

impl Drop for SpareWaker {
    #[inline]
    fn drop(&mut self) {
        if self.0.is_some() {
            Panics::drop_waker(self.0.take());
        }
    }
}

/// A waiter. It is *idle*, and costs nothing, until it joins. Dropping it cancels the wait.
pub(crate) struct Ticket<H: Host> {
    host: H,
    /// `None` while idle. It is pinned with the ticket, and is replaced only while it is in no list.
    node: Option<Node<H::Wish>>,
}

impl<H: Host> Ticket<H> {
    #[inline]
    pub(crate) fn new(host: H) -> Self {
        Self { host, node: None }
    }

    #[inline]
    pub(crate) fn host(&self) -> &H {
        &self.host
    }

    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        self.node.is_none()
    }

    /// Whether the wait is over, and the caller should `collect`.
    #[inline]
    pub(crate) fn is_served(&self) -> bool {
        self.node.as_ref().is_some_and(|node| node.state() != WAITING)
    }

    /// Clones `waker`, and then takes the line's lock.
    #[inline]
    pub(crate) fn begin_park(self: Pin<&mut Self>, waker: &Waker) -> Parking<'_, H> {
        // SAFETY: `Parking` moves no node.
        let Self { host, node } = unsafe { self.get_unchecked_mut() };
        let waker = SpareWaker(Some(waker.clone()));
        Parking { waiters: host.line().lock(), host, node, waker }
    }

    /// Makes an idle ticket as if it had waited, and been given `given`.
    pub(crate) fn hold(self: Pin<&mut Self>, wish: H::Wish, given: usize) {
        assert!(self.is_idle());
        // SAFETY: an idle ticket has no node to move.
        let this = unsafe { self.get_unchecked_mut() };
        this.node = Some(Node::new(SERVED, Waiter { wish, given }, None));
    }

    /// The ticket's own entry, if it is still waiting in the line that `waiters` has locked.
    pub(super) fn waiter<'a>(
        &'a self,
        waiters: &'a mut LineGuard<'_, H::Wish, H::Notes>,
    ) -> Option<&'a mut Waiter<H::Wish>> {
        assert!(waiters.is_of(self.host.line()));
        let node = self.node.as_ref().filter(|node| node.state() == WAITING)?;
        // SAFETY: the node is in that line, where it stays while the guard is borrowed.
        Some(unsafe { &mut Node::entry(node.into()).waiter })
    }

    /// Ends a wait that [`is_served`](Self::is_served), and returns what the ticket was given. That is
    /// now the caller's. No foreign code runs, since the server has taken the waker.
    #[inline]
    pub(crate) fn collect(self: Pin<&mut Self>) -> usize {
        let Some(node) = self.node.as_ref().filter(|node| node.state() == SERVED) else {
            // It has been set aside.
            return self.leave().given;
        };
        // SAFETY: a node that is served is its owner's.
        let given = unsafe { Node::entry(node.into()).waiter.given };
        // SAFETY: the node is in no list, and is dropped in place.
        unsafe { self.get_unchecked_mut().node = None };
        given
    }

    /// Ends the wait, wherever the ticket is.
    #[inline(never)]
    pub(crate) fn leave(self: Pin<&mut Self>) -> Departure {
        // SAFETY: the node is dropped in place, and nothing is moved.
        let this = unsafe { self.get_unchecked_mut() };
        let Some(node) = &this.node else { return Departure::default() };
        let mut was_first = false;
        if node.state() != SERVED {
            // SAFETY: the node has only ever been in the host's one line.
            was_first = unsafe { this.host.line().lock().remove(node) };
        }

        // SAFETY: the node is in no list, so its owner has it to itself.
        let entry = unsafe { Node::entry(node.into()) };
        let left = Departure {
            given: entry.waiter.given,
            was_first,
            _waker: SpareWaker(entry.waker.take()),
        };
        this.node = None;
        left
    }

    /// Ends the wait, if there is one, and passes on whatever the ticket was given.
    #[inline]
    pub(crate) fn cancel(self: Pin<&mut Self>) {
        if !self.is_idle() {
            self.give_up();
        }
    }

    #[inline(never)]
    fn give_up(mut self: Pin<&mut Self>) {
        let left = self.as_mut().leave();
        if left.given > 0 {
            self.host.pass_on(left.given);
        }
    }
}

impl<H: Host> Drop for Ticket<H> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: a ticket that is being dropped never moves again.
        unsafe { Pin::new_unchecked(self) }.cancel();
    }
}

/// A ticket whose line is locked, and a waker for it. Its caller looks for what it wants, and joins
/// only if that is not there.
pub(crate) struct Parking<'a, H: Host> {
    waiters: LineGuard<'a, H::Wish, H::Notes>,
    host: &'a H,
    node: &'a mut Option<Node<H::Wish>>,
    /// The new waker at first, and then whichever is not needed. It is dropped after the lock.
    waker: SpareWaker,
}

impl<'a, H: Host> Parking<'a, H> {
    #[inline]
    pub(crate) fn host(&self) -> &'a H {
        self.host
    }

    #[inline]
    pub(crate) fn is_line_empty(&mut self) -> bool {
        self.waiters.is_empty()
    }

    #[inline]
    pub(crate) fn notes(&mut self) -> &mut H::Notes {
        self.waiters.notes()
    }

    /// As [`Ticket::is_served`]. It cannot change while the lock is held.
    pub(crate) fn is_served(&self) -> bool {
        self.node.as_ref().is_some_and(|node| node.state() != WAITING)
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.node.is_none()
    }

    /// Joins at the back. A ticket that is in line already keeps its place and its wish, and only gets
    /// the new waker. One that had been served forgets what it was given.
    #[inline]
    pub(crate) fn join(&mut self, wish: H::Wish) {
        if let Some(node) = self.new_node(wish) {
            // SAFETY: the node is new, and is pinned with a ticket that removes it before it is dropped.
            unsafe { self.waiters.push_back(node) };
        }
    }

    /// The same, at the front.
    pub(crate) fn join_first(&mut self, wish: H::Wish) {
        if let Some(node) = self.new_node(wish) {
            // SAFETY: as in `join`.
            unsafe { self.waiters.push_front(node) };
        }
    }

    /// Gives the waker to the ticket's node. Returns the node if it is new, and so has to be linked.
    #[inline]
    fn new_node(&mut self, wish: H::Wish) -> Option<NonNull<Node<H::Wish>>> {
        if let Some(node) = &*self.node {
            match node.state() {
                WAITING => {
                    // SAFETY: the node is in the line, whose lock is held.
                    let entry = unsafe { Node::entry(node.into()) };
                    mem::swap(&mut *entry.waker, &mut self.waker.0);
                    return None;
                }
                SET_ASIDE => return None,
                _ => {}
            }
        }
        let node = Node::new(WAITING, Waiter { wish, given: 0 }, self.waker.0.take());
        Some(NonNull::from(&*self.node.insert(node)))
    }
}
