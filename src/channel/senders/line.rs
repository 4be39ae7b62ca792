//! The wait of a plain `send` among many senders.
//!
//! A sender that finds no slot joins the line, and while anyone is in line a newcomer joins behind.
//! Whoever frees a slot *serves* the oldest: it reserves that slot for the sender, and wakes it. So order
//! is kept even if the woken task is slow, or is never polled again.
//!
//! The first sender in line saw the queue full under the line's lock. Every later receive finds the line's
//! flag set, and serves until the line is empty or the queue is full again. So a sender that joins behind
//! another need not look at the queue.

use core::{
    pin::Pin,
    task::{Context, Poll, Waker, ready},
};

use super::{Reserved, Senders, SlotWait, Wish, eventual::Rule, mixed};
use crate::{
    channel::{
        flavor::Flavor,
        send::Sender,
        slots::Slots,
        state::{Chan, ChanPointer},
    },
    error::SendError,
    queue::{Kind, Queue, Refusal},
    wait::{HAS_WAITERS, Host, Line, Notes, Offers, Panics, Parks, Ticket},
};

/// Senders are in line, and every free slot is theirs.
pub(super) const IS_BARRED: u8 = 2;
/// A receive has more to do than to serve the line.
pub(super) const IS_UNUSUAL: u8 = 4;
/// A `drained` is waiting.
const IS_FOLLOWED: u8 = 8;
/// An offer may be open.
pub(super) const IS_ROUSED: u8 = 16;

pub(crate) struct SenderLine {
    pub(super) line: Line<Request, SenderNotes>,
    pub(super) rule: Rule,
}

/// A sender's entry in the line.
pub(crate) struct Request {
    pub(super) wish: Wish,
    /// For `Ticket::gives_way`.
    pub(super) last_heard: u16,
}

impl From<Wish> for Request {
    #[inline]
    fn from(wish: Wish) -> Self {
        Self { wish, last_heard: 0 }
    }
}

/// What the line keeps under its lock, for the layers on top.
pub(crate) struct SenderNotes {
    /// The flags that hold while anyone is in line. Only `eventual` changes them.
    pub(super) while_waiting: u8,
    /// The flags of a `drained` that is waiting.
    followed: u8,
    pub(super) offers: Offers,
}

impl Notes for SenderNotes {
    #[inline]
    fn flags(&mut self, has_waiters: bool) -> u8 {
        let waiting = if has_waiters { self.while_waiting } else { 0 };
        let roused = if self.offers.is_roused { IS_ROUSED } else { 0 };
        waiting | roused | self.followed
    }

    fn left_from_aside(&mut self) {
        self.offers.note_news();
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
        let notes =
            SenderNotes { while_waiting: IS_BARRED, followed: 0, offers: Offers::default() };
        Self { line: Line::new(notes), rule: Rule::new(capacity, may_barge) }
    }

    #[inline]
    fn line(&self) -> Option<&Self> {
        Some(self)
    }

    #[inline]
    fn wants_news(&self) -> bool {
        self.line.has(HAS_WAITERS | IS_FOLLOWED)
    }

    #[inline]
    fn is_plain(&self) -> bool {
        !self.line.has(IS_UNUSUAL)
    }

    /// Gives a slot to one sender for each visit to the lock, and wakes it in between.
    #[inline]
    fn serve<K: Kind>(&self, queue: &Queue<K>) {
        let mut panics = Panics::default();
        loop {
            let mut waiters = self.line.lock();
            let Some(oldest) = waiters.oldest() else { break };
            let reserved = match oldest.wish.wish {
                Wish::One => queue.reserve_one(),
                Wish::Many { .. } | Wish::Offer { .. } => Err(Refusal::Busy),
            };
            let has_more = match reserved {
                Ok(has_more) => has_more,
                Err(Refusal::Full | Refusal::Closed) => break,
                // It is no plain `send`, or one of many receivers is still reading the slot.
                Err(Refusal::Busy) => {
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
        self.line.has(IS_FOLLOWED)
    }

    fn set_followed(&self, is_followed: bool) {
        self.line.lock().notes().followed = if is_followed { IS_FOLLOWED | IS_UNUSUAL } else { 0 };
    }

    fn parks(&self) -> Parks {
        self.line.parks()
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
    fn new(pointer: P) -> Self {
        Ticket::new(InLine(pointer))
    }

    #[inline]
    fn pointer(&self) -> &P {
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
    fn poll_one<'a>(
        mut self: Pin<&mut Self>,
        sender: &'a Sender<F>,
        has_tried: bool,
        cx: &mut Context<'_>,
    ) -> Poll<Reserved<'a, F>> {
        let chan = sender.chan();
        if chan.senders.rule != Rule::Strict {
            return self.poll_wish(sender, &mut Wish::One, has_tried, cx);
        }

        if Ticket::is_idle(&self) {
            ready!(join(chan, self.as_mut(), cx.waker()));
        } else if !self.is_served() {
            // Its task was polled for another reason, and may have a new waker.
            ready!(mixed::park(chan, self.as_mut(), Wish::One, cx.waker()));
        }

        // As in tokio, a task with no budget first gets its slot, and only then yields.
        ready!(chan.senders_budget().poll_charge(cx));
        let slot = Slots::new(chan, self.collect().given);
        // Also as in tokio, a close wins over a slot that was given and not yet picked up.
        Poll::Ready(if chan.is_closed() { Err(SendError(())) } else { Ok(slot) })
    }

    #[inline]
    fn poll_wish<'a>(
        self: Pin<&mut Self>,
        sender: &'a Sender<F>,
        wish: &mut Wish,
        has_tried: bool,
        cx: &mut Context<'_>,
    ) -> Poll<Reserved<'a, F>> {
        mixed::poll(self, sender, wish, has_tried, cx)
    }

    #[inline]
    fn cancel(self: Pin<&mut Self>) {
        Ticket::cancel(self);
    }
}

/// Puts an idle ticket in line. `Ready` means that it has a slot after all, or the channel is closed.
#[inline]
fn join<F, P>(chan: &Chan<F>, mut ticket: Pin<&mut Wait<P>>, waker: &Waker) -> Poll<()>
where
    F: Flavor<Senders = SenderLine>,
    P: ChanPointer<Flavor = F>,
{
    let mut parking = ticket.as_mut().begin_park(waker);
    let look = if parking.is_line_empty() {
        chan.queue.reserve_one()
    } else if chan.is_closed() {
        Err(Refusal::Closed)
    } else {
        Err(Refusal::Full)
    };
    if look == Err(Refusal::Full) && !parking.notes().offers.is_roused {
        parking.join(Wish::One.into());
        return Poll::Pending;
    }

    match look {
        Ok(_) => parking.hold(Wish::One.into(), 1),
        Err(Refusal::Closed) => {}
        // An offer is open, or one of many receivers is still reading the slot. Nobody may just sleep.
        Err(Refusal::Full | Refusal::Busy) => {
            drop(parking);
            return mixed::park(chan, ticket, Wish::One, waker);
        }
    }
    Poll::Ready(())
}
