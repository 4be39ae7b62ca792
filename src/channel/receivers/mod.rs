//! Where receivers wait for messages: a `lone` one in a cell, and many in a `line`.
//!
//! A message stays in the queue until the poll that returns it, which is what makes cancelling safe.
//! So a receiver is only ever woken, and then helps itself.

pub(super) mod line;
pub(super) mod lone;

use core::{
    pin::Pin,
    task::{Poll, Waker},
};

use super::flavor::Flavor;
use crate::{queue::Stock, wait::Parks};

/// What a receiver does once it is woken.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wake {
    /// It is polled again, or its wait is dropped. So a message need wake no other.
    Turn,
    /// Perhaps nothing: it is a handle, which may be left idle after any poll.
    InPassing,
}

/// The receivers' waiting place, as the rest of the channel sees it.
pub(crate) trait Receivers: Default + Send + Sync + 'static {
    /// Whether a receiver may be waiting. A `SeqCst` claim comes before this look.
    fn may_have_waiters(&self) -> bool;

    /// The size of the batch that a receiver is parked for, if any. The same comes before this look.
    #[inline]
    fn awaited_batch(&self) -> Option<usize> {
        None
    }

    /// Follows the sending of `count` messages, if there may be waiters.
    fn wake(&self, count: usize);

    /// Follows the close, the end, and a batch that has come due.
    fn wake_all(&self);

    /// Drops a waker that no wait is left to remove.
    fn drop_waker(&self) {}

    fn parks(&self) -> Parks;
}

/// One receiver's wait, which finds its channel through a `P`. Dropping it cancels the wait.
pub(crate) trait MessageWait<F: Flavor, P> {
    fn new(owner: P) -> Self;

    fn owner(&self) -> &P;

    /// Whether it has a place in line, or has been woken from there.
    fn is_in_line(&self) -> bool;

    /// Whether it has been woken from a line, with a turn or in passing.
    fn has_turn(&self) -> bool;

    /// Ends a wait that had its turn before the look that has just found a message. No foreign code runs.
    fn spend_turn(self: Pin<&mut Self>);

    /// Says what is in the queue. If that is nothing, it parks the task and is `Pending`.
    fn poll_stock(self: Pin<&mut Self>, wake: Wake, waker: &Waker) -> Poll<Stock>;

    /// Ends the wait, if there is one, and passes on its turn.
    fn cancel(self: Pin<&mut Self>);
}
