//! Getting slots. A sender that has to wait always waits for a reservation.

use core::{
    pin::Pin,
    task::{Context, Poll, Waker, ready},
};

use pin_project_lite::pin_project;

use super::{Chan, Flavor, Reserved, Tx, serve::Senders};
use crate::{
    error::{SendError, TrySendError},
    queue::{Kind, Miss, Refusal},
    sync::retry_hint,
    wait::{Backoff, Host, Need, Parked, Serve, Ticket, Withdrawal, stay_awake},
};

pub(super) type SenderTicket<'a, F> = Ticket<Senders<F, &'a Chan<F>>>;

type Reservation<'a, F> = Result<Reserved<'a, F>, SendError<()>>;

impl<F: Flavor> Tx<F> {
    #[inline(always)]
    pub(super) fn ticket(&self) -> SenderTicket<'_, F> {
        Senders::ticket(self.chan())
    }

    /// Whether this sender may take a free slot, which it may not ahead of those in line.
    #[inline(always)]
    pub(super) fn may_go(&self) -> Result<(), Refusal> {
        // A lone sender that retires closes the channel, so it needs neither check.
        if self.chan.line().is_some() && (self.sink.is_retired || self.chan.is_barred()) {
            return Err(if self.sink.is_retired { Refusal::Closed } else { Refusal::Busy });
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn reserve_quickly(&self, count: usize) -> Result<Reserved<'_, F>, Miss> {
        let chan = self.chan();
        let is_reserved = self.may_go().is_ok() && chan.queue.reserve_quickly(count);
        if is_reserved { Ok(Reserved::new(chan, count)) } else { Err(Miss::Blocked) }
    }

    /// One attempt, which fails for any obstacle.
    #[inline]
    pub(super) fn reserve_now(&self, need: Need) -> Result<Reserved<'_, F>, Refusal> {
        self.may_go()?;
        let (count, _) = self.chan.queue.reserve(need.least, need.most)?;
        Ok(Reserved::new(self.chan(), count))
    }

    /// What every `try_` method does after a `refusal`: repeats `attempt` until it succeeds, or is
    /// truly refused.
    #[cold]
    #[inline(never)]
    pub(super) fn insist<R>(
        &self,
        mut refusal: Refusal,
        mut attempt: impl FnMut() -> Result<R, Refusal>,
    ) -> Result<R, TrySendError<()>> {
        let (chan, mut backoff) = (self.chan(), Backoff::default());
        loop {
            if refusal == Refusal::Busy && chan.is_barred() {
                match chan.queue.room(1) {
                    // There may be more room than the line needs.
                    Ok(()) => chan.serve_senders(Serve::IfDue),
                    Err(cause) => refusal = cause,
                }
            }
            match refusal {
                Refusal::Closed => return Err(TrySendError::Closed(())),
                Refusal::Full if chan.withdraw_offer(true) == Withdrawal::Done => {}
                Refusal::Full => return Err(TrySendError::Full(())),
                Refusal::Busy => backoff.snooze(),
            }
            match attempt() {
                Ok(done) => return Ok(done),
                Err(cause) => refusal = cause,
            }
        }
    }

    /// What every async method does out of line: makes an `attempt` if it is in budget and not in
    /// line, and otherwise waits for slots and passes them to `use_slots`.
    #[inline(always)]
    pub(super) fn poll_slots<'a, H: Host, R>(
        &'a self,
        mut ticket: Pin<&mut Ticket<H>>,
        need: &mut Need,
        cx: &mut Context<'_>,
        attempt: impl FnOnce() -> Result<R, Refusal>,
        use_slots: impl FnOnce(Reserved<'a, F>) -> R,
    ) -> Poll<Result<R, SendError<()>>> {
        if !ticket.as_mut().has_budget(cx.waker()) {
            self.keep_place(ticket, *need, cx.waker());
            return Poll::Pending;
        }
        let done = match (!ticket.is_in_line()).then(attempt) {
            Some(Ok(done)) => Ok(done),
            _ => ready!(self.wait_for_slots(ticket, need, cx.waker())).map(use_slots),
        };
        self.chan.queue.senders_budget().spend();
        Poll::Ready(done)
    }

    /// The task must yield, but if it would have had to wait, it does so from its place in line.
    #[cold]
    fn keep_place<H: Host>(&self, ticket: Pin<&mut Ticket<H>>, need: Need, waker: &Waker) {
        let chan = self.chan();
        let must_wait = || chan.is_barred() || chan.queue.room(need.least) == Err(Refusal::Full);
        let may_join = ticket.is_idle() && !self.sink.is_retired && !self.sink.slot.is_some();
        if chan.line().is_some() && may_join && must_wait() {
            let _ = self.park(ticket, need, waker);
        }
    }

    #[inline(always)]
    fn wait_for_slots<H: Host>(
        &self,
        mut ticket: Pin<&mut Ticket<H>>,
        need: &mut Need,
        waker: &Waker,
    ) -> Poll<Reservation<'_, F>> {
        if ticket.is_idle() && self.sink.slot.is_some() {
            if let Some(slots) = self.take_from_sink(*need) {
                return Poll::Ready(Ok(slots));
            }
        }
        loop {
            let slots = self.collect_slots(ticket.as_mut(), need);
            // As in tokio, a close wins over slots that were given but not yet picked up. Parking
            // looks for one anyway, which spares a newcomer to a long line a second look.
            let may_be_closed = self.sink.is_retired || slots.is_some() || !ticket.is_idle();
            if (may_be_closed || !self.chan.is_barred()) && self.is_closed() {
                ticket.cancel();
                return Poll::Ready(Err(SendError(())));
            } else if let Some(slots) = slots {
                ticket.cancel();
                return Poll::Ready(Ok(slots));
            }
            ready!(self.park(ticket.as_mut(), *need, waker));
        }
    }

    /// Gets slots with the help of the one that this handle's `Sink` holds, whose task may be this one.
    #[cold]
    fn take_from_sink(&self, need: Need) -> Option<Reserved<'_, F>> {
        let chan = self.chan();
        let own = self.sink.slot.take_shared(chan);
        if own.count() >= need.least && !self.is_closed() {
            return Some(own);
        }
        let has_released = own.count() > 0;
        drop(own);
        has_released.then(|| self.reserve_now(need).ok())?
    }

    /// The slots that a line has given the ticket, or that a lone sender that was parked finds free.
    #[inline]
    fn collect_slots<H: Host>(
        &self,
        ticket: Pin<&mut Ticket<H>>,
        need: &mut Need,
    ) -> Option<Reserved<'_, F>> {
        let chan = self.chan();
        let Some(line) = chan.line() else {
            return (!ticket.is_idle()).then(|| self.reserve_now(*need).ok())?;
        };
        if !ticket.is_served() {
            return None;
        }
        let slots = Reserved::new(chan, ticket.collect().0);
        if line.may_rest() {
            // This sender has run, so it is the next one's turn to be woken.
            chan.serve_senders(Serve::One);
        }
        // It has too few after a close, and none if its offer was withdrawn.
        need.losses = if slots.count() == 0 { need.losses.saturating_add(1) } else { 0 };
        (slots.count() >= need.least).then_some(slots)
    }

    /// Parks a sender. `Ready` means that it should look again instead of waiting.
    #[inline]
    fn park<H: Host>(
        &self,
        mut ticket: Pin<&mut Ticket<H>>,
        need: Need,
        waker: &Waker,
    ) -> Poll<()> {
        let (chan, line) = (self.chan(), self.chan.line());
        match ticket.as_mut().park(need, waker) {
            Parked::Served => return Poll::Ready(()),
            // Sparing a long line the look that follows keeps it off the receivers' cache line.
            Parked::Behind => {
                return if chan.is_closed() { Poll::Ready(()) } else { Poll::Pending };
            }
            Parked::Yes => {}
        }
        loop {
            // A line has a use for any slot, even if it is for someone ahead.
            match chan.queue.room(if line.is_some() { 1 } else { need.least }) {
                Ok(()) if line.is_some() => chan.serve_senders(Serve::All),
                Ok(()) | Err(Refusal::Closed) => return Poll::Ready(()),
                Err(_) if ticket.is_served() => {}
                Err(_) if ticket.as_ref().gives_way() => break,
                Err(_) => match chan.withdraw_offer(true) {
                    Withdrawal::NoOffer => return Poll::Pending,
                    Withdrawal::NotYet => break,
                    Withdrawal::Done => {}
                },
            }
            if ticket.is_served() {
                return Poll::Ready(());
            } else if F::Kind::MANY_RECEIVERS && chan.queue.room(1).is_ok() {
                // The free slot may be busy for as long as a receiver is descheduled.
                break;
            }
            retry_hint();
        }
        stay_awake(waker);
        Poll::Pending
    }

    /// The answer for a count that needs no look at the free slots: none, or more than there are.
    #[inline(always)]
    fn reserve_trivially(&self, count: usize) -> Option<Result<Reserved<'_, F>, TrySendError<()>>> {
        match count {
            0 if self.is_closed() => Some(Err(TrySendError::Closed(()))),
            0 => Some(Ok(Reserved::new(self.chan(), 0))),
            1 => None,
            _ => (count > self.chan.queue.capacity()).then_some(Err(TrySendError::Full(()))),
        }
    }

    #[inline]
    pub(crate) fn try_reserve(&self, count: usize) -> Result<Reserved<'_, F>, TrySendError<()>> {
        self.reserve_trivially(count).unwrap_or_else(|| {
            self.reserve_quickly(count).or_else(|_| self.try_reserve_slowly(count))
        })
    }

    #[inline(never)]
    fn try_reserve_slowly(&self, count: usize) -> Result<Reserved<'_, F>, TrySendError<()>> {
        let attempt = || self.reserve_now(Need::exactly(count));
        attempt().or_else(|refusal| self.insist(refusal, attempt))
    }

    /// Waits for the slots that `need` asks for, after the fast path has failed.
    #[inline(never)]
    pub(super) fn poll_reserve<H: Host>(
        &self,
        ticket: Pin<&mut Ticket<H>>,
        need: &mut Need,
        cx: &mut Context<'_>,
    ) -> Poll<Reservation<'_, F>> {
        let wanted = *need;
        if let Some(answer) = self.reserve_trivially(wanted.least) {
            ready!(ticket.poll_pay(cx.waker()));
            return Poll::Ready(answer.or(Err(SendError(()))));
        }
        self.poll_slots(ticket, need, cx, || self.reserve_now(wanted), |slots| slots)
    }

    #[inline(always)]
    pub(crate) fn reserve(&self, count: usize) -> ReserveFuture<'_, F> {
        ReserveFuture { ticket: self.ticket(), tx: self, count }
    }
}

pin_project! {
    pub(crate) struct ReserveFuture<'a, F: Flavor> {
        #[pin]
        ticket: SenderTicket<'a, F>,
        tx: &'a Tx<F>,
        count: usize,
    }
}

impl<'a, F: Flavor> Future for ReserveFuture<'a, F> {
    type Output = Reservation<'a, F>;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let this = self.project();
        let (tx, count) = (*this.tx, *this.count);
        let may_try = this.ticket.is_idle() && this.ticket.is_clear() && count > 0;
        match tx.chan.queue.senders_budget().try_once(may_try, || tx.reserve_quickly(count)) {
            Ok(slots) => Poll::Ready(Ok(slots)),
            Err(_) => tx.poll_reserve(this.ticket, &mut Need::exactly(count), cx),
        }
    }
}
