//! The wait of a plain `send` among many senders.
//!
//! A sender that finds no slot joins the line, and while anyone is in line a newcomer joins behind.
//! Whoever frees a slot *serves* the oldest: it reserves that slot for the sender, and wakes it. So order
//! is kept even if the woken task is slow, or is never polled again.
//!
//! The first sender in line saw the queue full, after it took the line's lock. Every later receive finds
//! the line's flag set, and serves until the line is empty or the queue is full again. So a sender that
//! joins behind another need not look at the queue.
//!
//! The steps are `try_park`, the receiver's `serve`, and `try_collect`. Where one meets anything unusual,
//! such as a poll before the wake, it leaves the job to [`mixed`].

use core::{
    pin::Pin,
    task::{Context, Poll, Waker},
};

use super::{
    ReserveResult, Senders, SlotWait, Wish,
    eventual::Rule,
    mixed,
    notes::{IS_BARRED, IS_FOLLOWED, IS_UNUSUAL, SenderNotes},
};
use crate::{
    channel::{flavor::Flavor, send::Sender, state::ChanPointer},
    queue::{Kind, Queue, Refusal},
    wait::{HAS_WAITERS, Host, Line, Panics, Parks, Ticket, Timer},
};

pub(crate) struct SenderLine {
    pub(super) line: Line<Request, SenderNotes>,
    pub(super) rule: Rule,
}

/// A sender's entry in the line.
pub(crate) struct Request {
    pub(super) slots: Wish,
    /// For `Ticket::gives_way`.
    pub(super) last_heard: u16,
}

impl From<Wish> for Request {
    #[inline]
    fn from(wish: Wish) -> Self {
        Self { slots: wish, last_heard: 0 }
    }
}

impl SenderLine {
    #[inline]
    pub(in crate::channel) fn is_barred(&self) -> bool {
        self.line.has(IS_BARRED)
    }
}

impl Senders for SenderLine {
    #[inline]
    fn new(capacity: usize, may_barge: bool) -> Self {
        Self { line: Line::default(), rule: Rule::new(capacity, may_barge) }
    }

    #[inline]
    fn line(&self) -> Option<&Self> {
        Some(self)
    }

    #[inline]
    fn may_have_waiters(&self) -> bool {
        self.line.may_have(HAS_WAITERS | IS_FOLLOWED)
    }

    #[inline]
    fn is_plain(&self) -> bool {
        !self.line.may_have(IS_UNUSUAL)
    }

    /// Gives a slot to one sender for each visit to the lock, and wakes it in between.
    #[inline]
    fn serve<K: Kind>(&self, queue: &Queue<K>) {
        let mut panics = Panics::default();
        loop {
            let mut waiters = self.line.lock();
            let Some(oldest) = waiters.oldest() else { break };
            let is_plain = matches!(oldest.wish.slots, Wish::One);
            let has_more = match is_plain.then(|| queue.reserve_one()) {
                Some(Ok(has_more)) => has_more,
                Some(Err(Refusal::Full | Refusal::Closed)) => break,
                // It is no plain `send`, or one of many receivers is still reading the slot.
                None | Some(Err(Refusal::Busy)) => {
                    drop(waiters);
                    panics.catch(|| self.serve_mixed(queue));
                    break;
                }
            };

            oldest.given = 1;
            let waker = waiters.serve_oldest();
            let is_done = !has_more || waiters.is_empty();
            drop(waiters);
            panics.wake(waker);
            if is_done {
                break;
            }
        }
        panics.resume();
    }

    fn wake_all(&self) {
        self.line.wake_all();
    }

    #[inline]
    fn is_followed(&self) -> bool {
        self.line.may_have(IS_FOLLOWED)
    }

    fn set_followed(&self, is_followed: bool) {
        self.line.lock().notes().extras().is_followed = is_followed;
    }

    fn parks(&self) -> Parks {
        self.line.parks()
    }

    fn time_waits(&self, timer: Timer) {
        self.line.lock().notes().extras().timer = Some(timer);
    }
}

/// The senders' line of the channel that `P` points to.
pub(crate) struct InLine<P>(P);

// SAFETY: a `ChanPointer` always leads to the same channel.
unsafe impl<P: ChanPointer<Flavor: Flavor<Senders = SenderLine>>> Host for InLine<P> {
    type Wish = Request;
    type Notes = SenderNotes;

    #[inline]
    fn line(&self) -> &Line<Request, SenderNotes> {
        &self.0.chan().senders.line
    }

    fn pass_on(&self, slots: usize) {
        self.0.chan().release(slots);
    }
}

pub(crate) type Wait<P> = Ticket<InLine<P>>;

impl<F: Flavor<Senders = SenderLine>, P: ChanPointer<Flavor = F>> SlotWait<F, P> for Wait<P> {
    #[inline]
    fn new(owner: P) -> Self {
        Ticket::new(InLine(owner))
    }

    #[inline]
    fn owner(&self) -> &P {
        &self.host().0
    }

    #[inline]
    fn is_idle(&self) -> bool {
        Ticket::is_idle(self)
    }

    #[inline]
    fn is_in_line(&self) -> bool {
        !Ticket::is_idle(self)
    }

    #[inline]
    fn try_park(self: Pin<&mut Self>, waker: &Waker) -> bool {
        if !Ticket::is_idle(&self) || self.owner().chan().senders.rule != Rule::Strict {
            return false;
        }
        let mut parking = self.begin_park(waker);
        let chan = parking.host().0.chan();
        let is_first = parking.is_line_empty();
        let must_wait = if is_first { chan.queue.is_full() } else { !chan.is_closed() };
        // Nobody sleeps while a slot may be on offer to a `Sink`.
        let may_sleep = must_wait && !parking.notes().is_roused();
        if may_sleep {
            parking.join(Wish::One.into());
        }
        may_sleep
    }

    #[inline]
    fn try_collect(self: Pin<&mut Self>) -> bool {
        let chan = self.owner().chan();
        // As in tokio, a close wins over a slot that was given and not yet picked up.
        if !self.is_served() || chan.is_closed() || chan.senders.rule != Rule::Strict {
            return false;
        }
        self.collect() == 1
    }

    #[inline]
    fn poll_reserve<'a>(
        self: Pin<&mut Self>,
        sender: &'a Sender<F>,
        wish: &mut Wish,
        cx: &mut Context<'_>,
    ) -> Poll<ReserveResult<'a, F>> {
        mixed::poll(self, sender, wish, cx)
    }

    #[inline]
    fn cancel(self: Pin<&mut Self>) {
        Ticket::cancel(self);
    }
}
