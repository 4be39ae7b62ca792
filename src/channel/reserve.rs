//! Getting slots. A sender that has to wait always waits for a reservation.

use core::{
    future::poll_fn,
    pin::{Pin, pin},
    task::{Context, Poll, Waker, ready},
};

use super::{
    Reserved,
    flavor::Flavor,
    queue::{Miss, Queue, Room},
    send::Sending,
};
use crate::{
    error::{SendError, TrySendError},
    runtime,
    wait::{Host, Need, Parking, Ticket},
};

/// The one pause that a poll may make before it parks.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pause {
    /// For the sender that won the last claim.
    GiveWay,
    /// For a receiver to make room.
    Spin,
    /// None: this poll has had its pause.
    Spent,
}

impl From<Miss> for Pause {
    #[inline]
    fn from(miss: Miss) -> Self {
        if miss == Miss::Lost { Self::GiveWay } else { Self::Spin }
    }
}

type Reservation<'a, F> = Result<Reserved<'a, F>, SendError<()>>;

impl<'a, F: Flavor> Sending<'a, F> {
    /// One attempt, which fails for any obstacle.
    #[inline]
    pub(super) fn reserve_now(&mut self, need: Need) -> Option<Reserved<'a, F>> {
        let chan = self.chan();
        // SAFETY: `self` is the access.
        let count = self.may_claim().then(|| unsafe { chan.queue.reserve(need) })??;
        // SAFETY: they were just reserved, and the result borrows the sender.
        Some(unsafe { Reserved::assume(chan, count) })
    }

    /// The answer for a count that needs no look at the free slots: none, or more than there are.
    #[inline]
    fn reserve_trivially(&self, count: usize) -> Option<Result<Reserved<'a, F>, TrySendError<()>>> {
        match count {
            0 if self.tx.is_closed() => Some(Err(TrySendError::Closed(()))),
            0 => Some(Ok(Reserved::none(self.chan()))),
            _ => (count > self.chan().queue.capacity()).then_some(Err(TrySendError::Full(()))),
        }
    }

    #[inline]
    pub(crate) fn try_reserve(
        &mut self,
        count: usize,
    ) -> Result<Reserved<'a, F>, TrySendError<()>> {
        if let Some(answer) = self.reserve_trivially(count) {
            return answer;
        }
        loop {
            if let Some(reserved) = self.reserve_now(Need::exactly(count)) {
                return Ok(reserved);
            }
            Self::true_answer(self.tx, count)?;
        }
    }

    pub(crate) async fn reserve(mut self, count: usize) -> Reservation<'a, F> {
        let mut ticket = pin!(self.ticket());
        poll_fn(|cx| match self.reserve_trivially(count) {
            Some(answer) => runtime::budgeted(cx, |_| Poll::Ready(answer.or(Err(SendError(()))))),
            None => self.poll_reserve_afresh(ticket.as_mut(), Need::exactly(count), cx),
        })
        .await
    }

    /// Like `poll_reserve`, for a caller that has made no attempt yet.
    #[inline]
    fn poll_reserve_afresh<H: Host>(
        &mut self,
        ticket: Pin<&mut Ticket<H>>,
        need: Need,
        cx: &mut Context<'_>,
    ) -> Poll<Reservation<'a, F>> {
        let may_try = ticket.is_idle() && runtime::has_budget(cx);
        let Some(reserved) = may_try.then(|| self.reserve_now(need)).flatten() else {
            return self.poll_reserve(ticket, need, Pause::Spin, cx);
        };
        runtime::spend_budget();
        Poll::Ready(Ok(reserved))
    }

    /// Waits for from one slot to the whole capacity, after the caller's attempt has failed.
    #[inline]
    pub(super) fn poll_reserve<H: Host>(
        &mut self,
        ticket: Pin<&mut Ticket<H>>,
        need: Need,
        pause: Pause,
        cx: &mut Context<'_>,
    ) -> Poll<Reservation<'a, F>> {
        if !runtime::has_budget(cx) {
            // The task must yield, but if it would have had to wait, it does so from its place.
            if F::Senders::QUEUES && ticket.is_idle() && self.must_queue(need) {
                let _ = self.chan().park_sender(ticket, need, cx.waker());
            }
            return Poll::Pending;
        }
        let reservation = ready!(self.wait_for_slots(ticket, need, pause, cx.waker()));
        runtime::spend_budget();
        Poll::Ready(reservation)
    }

    fn must_queue(&self, need: Need) -> bool {
        let chan = self.chan();
        let must_wait = chan.has_sender_line() || chan.queue.room(need.least) == Room::Full;
        must_wait && !self.tx.is_retired && !self.tx.sink.is_engaged()
    }

    #[inline]
    fn wait_for_slots<H: Host>(
        &mut self,
        mut ticket: Pin<&mut Ticket<H>>,
        need: Need,
        pause: Pause,
        waker: &Waker,
    ) -> Poll<Reservation<'a, F>> {
        let chan = self.chan();
        let has_line = chan.has_sender_line();
        let mut is_worth_trying = !F::Senders::QUEUES;
        if ticket.is_idle() {
            // A handle must not wait on its own Sink, whose task may be this one.
            let own = self.tx.withdraw_sink();
            if own.count() >= need.least && !self.tx.is_closed() {
                return Poll::Ready(Ok(own));
            }
            is_worth_trying = own.count() > 0 || pause == Pause::GiveWay;
            drop(own);
            if pause == Pause::GiveWay {
                chan.queue.give_way_to_sender();
            } else if pause == Pause::Spin && !has_line {
                let has_room = || !matches!(chan.queue.room(need.least), Room::Full | Room::Busy);
                is_worth_trying |= chan.senders.patience.spin_until(chan.spin_gap(), has_room);
            }
        }
        loop {
            if ticket.is_served() {
                // SAFETY: the units of a sender's ticket are reservations, and it gives them up.
                let reserved = unsafe { Reserved::assume(chan, ticket.as_mut().collect().0) };
                // As in tokio, a close wins over slots that were given but not yet picked up.
                return Poll::Ready(if chan.is_closed() {
                    Err(SendError(()))
                } else {
                    Ok(reserved)
                });
            }
            if let Some(reserved) = is_worth_trying.then(|| self.reserve_now(need)).flatten() {
                ticket.cancel();
                return Poll::Ready(Ok(reserved));
            }
            // Parking looks for a close anyway, and this spares a long line a second look.
            if (self.tx.is_retired || !ticket.is_idle() || !has_line) && self.tx.is_closed() {
                ticket.cancel();
                return Poll::Ready(Err(SendError(())));
            }
            ready!(chan.park_sender(ticket.as_mut(), need, waker));
            is_worth_trying = !F::Senders::QUEUES;
        }
    }
}
