//! Where senders wait for slots.
//!
//! A `lone` sender is woken, and helps itself. Many stand in a `line`, and are given their slots. That
//! is the whole of a plain `send`'s park and wake. The rest is built on the line: `gather` serves a wait for several
//! slots, `offers` a `Sink`, and `eventual` a line that may be overtaken. `mixed` brings those together.

mod eventual;
mod gather;
pub(super) mod line;
pub(super) mod lone;
mod mixed;
mod notes;
mod offers;

use core::{
    pin::Pin,
    task::{Context, Poll, Waker},
};

use self::line::SenderLine;
use super::{flavor::Flavor, send::Sender, slots::Slots};
use crate::{
    error::SendError,
    queue::{Kind, Queue},
    wait::{Offer, Parks, Timer},
};

/// Slots, unless the channel is closed.
pub(super) type ReserveResult<'a, F> = Result<Slots<'a, F>, SendError<()>>;

/// What a sender waits for.
#[derive(Clone, Copy)]
pub(crate) enum Wish {
    /// One slot, in strict order.
    One,
    /// At least `least` slots, and up to `extra` more if they are free.
    Many { least: usize, extra: u16 },
    /// An offer of one slot, for a `Sink` whose last `losses` offers were withdrawn.
    Offer { losses: u8, offer: Offer },
}

impl Wish {
    #[inline]
    pub(crate) fn exactly(count: usize) -> Self {
        if count == 1 { Self::One } else { Self::Many { least: count, extra: 0 } }
    }

    #[inline]
    pub(crate) fn offer(losses: u8) -> Self {
        Self::Offer { losses, offer: Offer::after(losses) }
    }

    #[inline]
    pub(super) fn least(&self) -> usize {
        match *self {
            Self::Many { least, .. } => least,
            Self::One | Self::Offer { .. } => 1,
        }
    }

    #[inline]
    pub(super) fn most(&self) -> usize {
        match *self {
            Self::Many { least, extra } => least + usize::from(extra),
            Self::One | Self::Offer { .. } => 1,
        }
    }
}

/// The senders' waiting place, as the rest of the channel sees it.
pub(crate) trait Senders: Send + Sync + 'static {
    /// `may_barge` chooses `Fairness::Eventual`.
    fn new(capacity: usize, may_barge: bool) -> Self;

    /// The line, if there is one.
    fn line(&self) -> Option<&SenderLine>;

    /// Whether a sender or a `drained` may be waiting. A `SeqCst` claim comes before this look.
    fn may_have_waiters(&self) -> bool;

    /// Whether `serve` is all that a receive has to do about that.
    fn is_plain(&self) -> bool;

    /// The free slots without which no sender gets any further. A line gathers them one by one.
    fn needed_room(&self) -> usize {
        1
    }

    /// Passes on the free slots.
    fn serve<K: Kind>(&self, queue: &Queue<K>);

    /// Follows the close.
    fn wake_all(&self);

    /// Whether a `drained` may be waiting.
    fn is_followed(&self) -> bool;

    fn set_followed(&self, is_followed: bool);

    fn parks(&self) -> Parks;

    /// From now on, runs `timer` while any sender waits. It is called at most once.
    fn time_waits(&self, timer: Timer);
}

/// One sender's wait, which finds its channel through a `P`. Dropping it cancels the wait.
///
/// A wait for one slot is usually just `try_park` and, after the wake, `try_collect`. Like the fast
/// path, those fail for any obstacle, and leave it to `poll_reserve`.
pub(crate) trait SlotWait<F: Flavor, P> {
    fn new(owner: P) -> Self;

    fn owner(&self) -> &P;

    /// Whether there is no wait to cancel.
    fn is_idle(&self) -> bool;

    /// Whether it has a place in line, or a slot from there. If not, the operation may try the queue.
    fn is_in_line(&self) -> bool;

    /// For a sender that has just found no slot. Returns whether it is parked, and may sleep.
    fn try_park(self: Pin<&mut Self>, waker: &Waker) -> bool;

    /// Ends a wait for one slot if that has been given. Returns whether the slot is now the caller's.
    fn try_collect(self: Pin<&mut Self>) -> bool;

    /// Waits for any `wish` that the capacity allows, and pays the task's budget for it. It counts a
    /// `Sink`'s losses in the wish. `sender` is of the same channel, and is not retired.
    fn poll_reserve<'a>(
        self: Pin<&mut Self>,
        sender: &'a Sender<F>,
        wish: &mut Wish,
        cx: &mut Context<'_>,
    ) -> Poll<ReserveResult<'a, F>>;

    /// Ends the wait, if there is one, and passes on its slots.
    fn cancel(self: Pin<&mut Self>);
}
