//! Telling one side what the other has done.
//!
//! Many senders stand in line and are *given* slots, as reservations, so a newcomer cannot take one
//! first. Many receivers are given only a *turn*: a duty to take a message, to see the queue empty,
//! or to pass the turn on. The message stays in the queue, which is what makes cancelling safe.

use core::{marker::PhantomData, ops::Deref};

use super::{Chan, Flavor, Reserved, receive::Receiving};
use crate::{
    queue::{Kind, Refusal, Sent, Stock},
    sync::{
        MODEL,
        atomic::{Ordering::SeqCst, fence},
        pause,
    },
    wait::{Budget, Host, Line, Panics, Parking, Serve, Ticket, Withdrawal},
};

/// Where senders may barge, the oldest in line is served at least once in this many messages.
const LONGEST_OVERTAKING: u64 = if MODEL { 2 } else { 1024 };

/// Looks at a slot that another receiver is still reading, before the line is left to do it.
const LOOKS_AT_A_BUSY_SLOT: u32 = if MODEL { 1 } else { 4 };

/// Whether the head's move over `span` positions, up to `end`, makes the oldest in line overdue.
#[inline(always)]
fn is_overdue(end: u64, span: u64) -> bool {
    end % LONGEST_OVERTAKING < span
}

/// The senders' side of the channel that `C` points to.
pub(super) struct Senders<F, C>(pub(super) C, PhantomData<F>);

impl<F: Flavor, C: Deref<Target = Chan<F>>> Senders<F, C> {
    #[inline(always)]
    pub(super) fn ticket(chan: C) -> Ticket<Self> {
        Ticket::new(Self(chan, PhantomData))
    }
}

// SAFETY: `C` is a reference or a `Shared`.
unsafe impl<F: Flavor, C: Deref<Target = Chan<F>>> Host for Senders<F, C> {
    type Parking = F::Senders;

    #[inline(always)]
    fn parking(&self) -> &F::Senders {
        &self.0.senders
    }

    fn budget(&self) -> &Budget {
        self.0.queue.senders_budget()
    }

    fn pass_on(&self, slots: usize) {
        drop(Reserved::new(&*self.0, slots));
    }
}

/// The receivers' side of the channel that `C` points to.
pub(super) struct Receivers<F, C>(pub(super) C, PhantomData<F>);

impl<F: Flavor, C: Deref<Target = Chan<F>>> Receivers<F, C> {
    #[inline(always)]
    pub(super) fn ticket(chan: C) -> Ticket<Self> {
        Ticket::new(Self(chan, PhantomData))
    }
}

// SAFETY: `C` is a reference or a `Shared`.
unsafe impl<F: Flavor, C: Deref<Target = Chan<F>>> Host for Receivers<F, C> {
    type Parking = F::Receivers;

    #[inline(always)]
    fn parking(&self) -> &F::Receivers {
        &self.0.receivers
    }

    fn budget(&self) -> &Budget {
        self.0.queue.receivers_budget()
    }

    fn pass_on(&self, turns: usize) {
        if self.0.queue.stock() != Stock::Empty {
            self.0.wake_receivers(turns);
        }
    }
}

impl<F: Flavor> Chan<F> {
    /// The senders' line, if they have one that is ever used.
    #[inline(always)]
    pub(super) fn line(&self) -> Option<&Line> {
        self.senders.as_line().filter(|_| F::Kind::HOLDS_SENDERS)
    }

    /// Whether senders are in line, and every free slot is theirs.
    #[inline(always)]
    pub(super) fn is_barred(&self) -> bool {
        self.line().is_some_and(Line::is_barred)
    }

    #[inline]
    pub(super) fn may_barge(&self) -> bool {
        self.line().is_some_and(Line::may_barge)
    }

    /// Follows every write of messages.
    #[inline(always)]
    pub(super) fn announce_sent(&self, sent: Sent) {
        if sent.is_late() {
            self.announce_after_close(sent.count);
        } else {
            self.announce_on_time(sent);
        }
    }

    /// The same, for messages that were not sent into reserved slots.
    #[inline(always)]
    pub(super) fn announce_on_time(&self, sent: Sent) {
        if self.receivers.needs_attention() {
            self.wake_receivers(sent.count);
        }
    }

    /// Hands out `turns`. A stream is woken in passing and takes none, as it may have been left idle.
    #[cold]
    #[inline(never)]
    pub(super) fn wake_receivers(&self, mut turns: usize) {
        let Some(line) = self.receivers.as_line() else {
            return self.receivers.wake_all();
        };
        line.serve(Serve::All, |least, _| {
            turns -= least;
            (least, turns > 0)
        });
    }

    /// Whether a read from the `span` positions before `end` concerns anyone on the sending side.
    /// Before that read it is only a guess.
    #[inline(always)]
    pub(super) fn concerns_senders(&self, end: u64, span: u64) -> bool {
        match self.line() {
            Some(line) => line.wants_news(|| is_overdue(end, span)),
            None => F::Kind::HOLDS_SENDERS && self.senders.needs_attention(),
        }
    }

    /// Follows the eviction of the message before `end`. That frees no slot, but it moves the head
    /// as a receive does.
    pub(super) fn announce_evicted(&self, end: u64) {
        if self.may_barge() && is_overdue(end, 1) {
            self.serve_senders(Serve::Overdue);
        }
    }

    /// Follows the release of reserved slots.
    pub(super) fn announce_released(&self) {
        if self.queue.is_closed() {
            self.announce_after_close(0);
        } else if self.senders.needs_attention() {
            self.serve_senders(Serve::All);
        }
    }

    /// Gives free slots to the senders in line, or wakes the lone sender.
    #[inline]
    pub(super) fn serve_senders(&self, whom: Serve) {
        self.serve_senders_pausing(whom, 0);
    }

    /// The same, with a first pause of `hints` behind a busy slot. Only a receive may ask for one: it
    /// does so once, where a sender's poll can serve the line many times.
    #[inline(never)]
    fn serve_senders_pausing(&self, mut whom: Serve, hints: u32) {
        let Some(line) = self.line() else { return self.senders.wake_all() };
        let mut looks = 0;
        while line.has_waiters() {
            match self.serve_line(line, whom) {
                // The receiver that is in the slot may have missed the line, so somebody has to
                // come back to it.
                Some(Refusal::Busy) if looks == LOOKS_AT_A_BUSY_SLOT => return line.rouse_all(),
                Some(Refusal::Busy) => {
                    pause(hints << looks);
                    looks += 1;
                }
                // That may have ended a rest, unseen by a receiver that has just made room.
                Some(Refusal::Full)
                    if matches!(whom, Serve::One | Serve::Overdue) && line.may_rest() =>
                {
                    // Pairs with the barrier of that receive.
                    fence(SeqCst);
                    if self.queue.room(1).is_err() {
                        return;
                    }
                    whom = Serve::IfDue;
                }
                _ => return,
            }
        }
    }

    /// Returns why a sender that was due a slot did not get it.
    #[inline(always)]
    fn serve_line(&self, line: &Line, whom: Serve) -> Option<Refusal> {
        let mut refusal = None;
        // A sender that wants several slots collects them as they come, so it cannot starve.
        line.serve(whom, |least, most| {
            let (mut given, mut has_more) = (0, false);
            while given < least && refusal.is_none() {
                match self.queue.reserve(1, most - given) {
                    Ok((count, more)) => (given, has_more) = (given + count, more),
                    Err(cause) => refusal = Some(cause),
                }
            }
            (given, has_more)
        });
        refusal
    }

    /// For a sender that has found no free slot: frees one that was offered to a `Sink`.
    #[inline]
    pub(super) fn withdraw_offer(&self, heeds_grace: bool) -> Withdrawal {
        let Some(line) = self.line().filter(|line| line.has_offers()) else {
            return Withdrawal::NoOffer;
        };
        let withdrawal = line.withdraw(heeds_grace);
        drop(Reserved::new(self, usize::from(withdrawal == Withdrawal::Done)));
        withdrawal
    }

    /// For a receiver that has found the queue empty: whether senders wait beside a free slot, as
    /// they can only in a line that may rest.
    #[inline]
    pub(super) fn has_overlooked_senders(&self) -> bool {
        let has_waiters = self.line().is_some_and(|line| line.may_rest() && line.has_waiters());
        has_waiters && self.queue.room(1).is_ok()
    }
}

impl<F: Flavor> Receiving<'_, F> {
    /// Follows every read.
    #[inline(always)]
    pub(super) fn announce_taken(&self, end: u64, span: u64) {
        if self.chan.concerns_senders(end, span) {
            Self { ..*self }.attend_to_senders(end, span);
        }
    }

    /// Follows a read that was guessed to concern nobody. Its message can no longer be dropped, so if
    /// a sender has parked meanwhile and its waker panics, the panic ends here.
    #[inline(always)]
    pub(super) fn announce_taken_quietly(&self, end: u64) {
        if self.chan.concerns_senders(end, 1) {
            let copy = Self { ..*self };
            Panics::suppress(move || copy.attend_to_senders(end, 1));
        }
    }

    /// It takes a copy of the access, so that the caller's can stay in a register.
    #[cold]
    #[inline(never)]
    fn attend_to_senders(self, end: u64, span: u64) {
        let chan = self.chan;
        let mut panics = Panics::default();
        let whom = if is_overdue(end, span) { Serve::Overdue } else { Serve::IfDue };
        panics.catch(|| chan.serve_senders_pausing(whom, 1));
        panics.catch(|| chan.announce_drained());
        panics.resume();
    }
}
