//! `Fairness::Eventual`: a line that running senders may overtake.
//!
//! The line serves one sender, and then *rests*. It serves the next when that one has run, when a
//! receiver finds the queue empty, or when the oldest is *overdue*. Only then does it bar newcomers.

use super::{
    Wish,
    line::SenderLine,
    notes::{IS_BARRED, IS_DUE, IS_UNUSUAL, SenderNotes},
};
use crate::{
    queue::{Kind, Queue},
    sync::MODEL,
    wait::HAS_WAITERS,
};

/// The oldest in line is served at least once in this many messages.
const LONGEST_OVERTAKING: u64 = if MODEL { 2 } else { 1024 };

// The stages of such a line, as the flags that it shows while anyone waits.
/// The oldest waiter gets the next free slot.
const BARRING: u8 = IS_UNUSUAL | IS_DUE | IS_BARRED;
/// The same, unless a newcomer is quicker.
const DUE: u8 = IS_UNUSUAL | IS_DUE;
/// A waiter has been woken, and the rest can wait until it has run.
const RESTING: u8 = IS_UNUSUAL;

/// Who may have a free slot while senders are in line.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rule {
    /// Only the oldest of them.
    Strict,
    /// Anyone. The line never rests: while a woken sender holds the only slot, no other can come free.
    Barging,
    /// Anyone, and the line rests.
    Resting,
}

/// Why the line is served.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    /// Slots were given back, or a waiter has seen one free. All that can be are served.
    Room,
    /// A message has left. One sender is served, unless the line is resting.
    Receive,
    /// The same, but it ends a rest, and newcomers are barred until a sender is served.
    Overdue,
    /// The sender that was woken last has run, or cannot be waited for. One more is served.
    NextTurn,
}

impl Rule {
    #[inline]
    pub(super) fn new(capacity: usize, may_barge: bool) -> Self {
        match (may_barge, capacity) {
            (false, _) => Self::Strict,
            (true, 1) => Self::Barging,
            (true, _) => Self::Resting,
        }
    }

    /// Comes before a sender joins an empty line.
    pub(super) fn begin_line(self, notes: &mut SenderNotes) {
        if self != Self::Strict {
            notes.extras().while_waiting = DUE;
        }
    }

    /// The wish that a sender stands in line with. `Wish::One` would be served as in a strict line.
    pub(super) fn mark(self, wish: Wish) -> Wish {
        match wish {
            Wish::One if self != Self::Strict => Wish::Many { least: 1, extra: 0 },
            _ => wish,
        }
    }

    /// Comes before an attempt to serve the oldest sender, and returns whether to make it.
    pub(super) fn begin_serving(self, notes: &mut SenderNotes, cause: Cause) -> bool {
        if self == Self::Strict {
            return true;
        }
        let is_resting = notes.extras().while_waiting == RESTING;
        match cause {
            Cause::Room => {}
            Cause::Receive => return !is_resting,
            Cause::Overdue => notes.extras().while_waiting = BARRING,
            Cause::NextTurn => notes.extras().while_waiting |= IS_DUE,
        }
        true
    }

    /// Follows the serving of a sender, and returns whether to go on to the next.
    pub(super) fn end_serving(self, notes: &mut SenderNotes, cause: Cause) -> bool {
        match self {
            Self::Strict => {}
            Self::Barging => notes.extras().while_waiting = DUE,
            Self::Resting => notes.extras().while_waiting = RESTING,
        }
        self != Self::Resting || cause == Cause::Room
    }
}

impl SenderLine {
    /// Follows a read from the `span` positions before `end`.
    #[inline]
    pub(in crate::channel) fn serve_after_receive<K: Kind>(
        &self,
        queue: &Queue<K>,
        end: u64,
        span: u64,
    ) {
        let is_overdue = end % LONGEST_OVERTAKING < span;
        if is_overdue {
            self.serve_for(queue, Cause::Overdue);
        } else if self.line.may_have(IS_DUE | IS_BARRED) {
            self.serve_for(queue, Cause::Receive);
        }
    }

    /// For a receiver that has found the queue empty. Serves a sender that waits beside a free slot, as
    /// one can only in a line that rests, and returns whether there was any.
    #[inline]
    pub(in crate::channel) fn serve_overlooked<K: Kind>(&self, queue: &Queue<K>) -> bool {
        self.rule == Rule::Resting && self.line.may_have(HAS_WAITERS) && self.end_rest(queue)
    }

    #[cold]
    fn end_rest<K: Kind>(&self, queue: &Queue<K>) -> bool {
        let is_overlooked = !self.line.lock().is_empty() && queue.room(1).is_ok();
        if is_overlooked {
            self.serve_for(queue, Cause::NextTurn);
        }
        is_overlooked
    }
}
