//! Getting slots. A sender that has to wait always waits for a reservation.

use core::{
    future::poll_fn,
    mem,
    ops::Deref,
    pin::{Pin, pin},
    task::{Context, Poll, Waker, ready},
    time::Duration,
};

use super::{
    flavor::Flavor,
    pace,
    shared::Shared,
    slots::{Kept, Slots},
    state::Chan,
};
use crate::{
    error::{SendError, SendTimeoutError, TrySendError},
    lock::Backoff,
    queue::{Claim, Claimed, Miss, Refusal, Taken},
    runtime,
    sync::retry_hint,
    wait::{Host, Need, Panics, Parked, Serve, Ticket, Withdrawal, block_on, stay_awake},
};

/// The senders' side of the channel that `C` points to.
pub(crate) struct Senders<C>(pub(crate) C);

// SAFETY: `C` is a reference or a `Shared`.
unsafe impl<F: Flavor, C: Deref<Target = Chan<F>>> Host for Senders<C> {
    type Parking = F::Senders;

    fn parking(&self) -> &F::Senders {
        &self.0.senders
    }

    fn pass_on(&self, slots: usize) {
        self.0.release(slots);
    }
}

type Reserved<'a, F> = Result<Slots<'a, F>, SendError<()>>;

/// A sending handle.
pub(crate) struct Sender<F: Flavor> {
    pub(crate) chan: Shared<F>,
    /// What `Sink::poll_ready` has reserved, and whether it has been ready since `start_send`.
    pub(crate) sink_slot: Kept,
    pub(crate) is_ready: bool,
    /// Whether a message that is held waits as a `send` does.
    pub(crate) is_fair: bool,
    /// Whether `poll_close` or a drop has ended this handle, which then no longer counts as a sender.
    is_retired: bool,
}

impl<F: Flavor> Sender<F> {
    /// A handle that has already been counted.
    pub(crate) fn counted(chan: Shared<F>) -> Self {
        Self {
            chan,
            sink_slot: Kept::default(),
            is_ready: false,
            is_fair: false,
            is_retired: false,
        }
    }

    pub(crate) fn duplicate(&self) -> Self {
        let chan = self.chan.clone();
        if !self.is_retired {
            chan.sender_handles.add();
        }
        Self { is_retired: self.is_retired, ..Self::counted(chan) }
    }

    /// Gives up what the handle has as a `Sink`, and stops counting as a sender.
    #[inline(never)]
    pub(crate) fn retire(&mut self, ticket: Option<Pin<&mut Ticket<Senders<Shared<F>>>>>) {
        let mut panics = Panics::default();
        panics.catch(|| ticket.map_or((), Ticket::cancel));
        panics.catch(|| drop(self.sink_slot.take(&self.chan)));
        if !mem::replace(&mut self.is_retired, true) {
            panics.catch(|| self.chan.lose_sender());
        }
        panics.resume();
    }

    /// How a message that the handle holds as a `Sink` waits for its slot.
    pub(crate) fn held_need(&self) -> Need {
        if self.is_fair { Need::ONE } else { Need::OFFER }
    }

    pub(crate) fn is_closed(&self) -> bool {
        self.is_retired || self.chan.is_closed()
    }

    pub(crate) fn ticket(&self) -> Ticket<Senders<&Chan<F>>> {
        Ticket::new(Senders(&self.chan))
    }

    /// Whether this sender may take a free slot, which it may not ahead of those in line.
    #[inline]
    fn may_go(&self) -> Result<(), Refusal> {
        // A lone sender that retires closes the channel, so it needs neither check.
        if self.chan.line().is_some() && (self.is_retired || self.chan.is_barred()) {
            return Err(if self.is_retired { Refusal::Closed } else { Refusal::Busy });
        }
        Ok(())
    }

    /// The fast path of a send: one attempt at a slot of `size`, which fails for any obstacle.
    #[inline]
    pub(crate) fn claim_one(&self, size: usize) -> Option<Claim> {
        self.may_go().ok()?;
        // SAFETY: `size` is that of the slots.
        unsafe { self.chan.queue.claim_quickly(size) }
            .map_or_else(|miss| self.renew_and_claim(miss), Some)
    }

    #[cold]
    #[inline(never)]
    fn renew_and_claim(&self, miss: Miss) -> Option<Claim> {
        let queue = &self.chan.queue;
        let is_paced = pace::before_claim(queue, miss);
        let claim = queue.claim_one().ok()?;
        if is_paced {
            pace::prefetch_credit(queue, &claim);
        }
        Some(claim)
    }

    /// One attempt at up to `most` slots, which fails for any obstacle.
    pub(crate) fn claim_now(&self, most: usize) -> Claimed {
        self.may_go()?;
        self.chan.queue.claim(most)
    }

    /// The fast path of a reservation: one attempt, which fails for any obstacle.
    #[inline]
    pub(crate) fn reserve_exactly(&self, count: usize) -> Option<Slots<'_, F>> {
        self.may_go().ok().filter(|()| count > 0)?;
        match self.chan.queue.reserve_quickly(count) {
            true => Some(Slots { chan: &self.chan, count }),
            false => self.reserve_now(Need::exactly(count)).ok(),
        }
    }

    #[inline(never)]
    fn reserve_now(&self, need: Need) -> Result<Slots<'_, F>, Refusal> {
        self.may_go()?;
        if need.extra > 0 && self.chan.queue.is_full() {
            return Err(Refusal::Full);
        }
        let (count, _) =
            self.chan.queue.reserve(need.least, need.least + usize::from(need.extra))?;
        Ok(Slots { chan: &self.chan, count })
    }

    /// What every `try_` method does: repeats `attempt` until it succeeds, or is truly refused.
    fn insist<R>(&self, attempt: impl Fn() -> Result<R, Refusal>) -> Result<R, TrySendError<()>> {
        let (chan, mut backoff) = (&*self.chan, Backoff::default());
        loop {
            let mut refusal = match attempt() {
                Ok(done) => return Ok(done),
                Err(refusal) => refusal,
            };
            if refusal == Refusal::Busy && chan.is_barred() {
                match chan.queue.room(1) {
                    // There may be more room than the line needs.
                    Ok(()) => chan.serve_senders(Serve::IfDue),
                    Err(cause) => refusal = cause,
                }
            }
            match refusal {
                Refusal::Closed => return Err(TrySendError::Closed(())),
                Refusal::Full if matches!(chan.withdraw_offer(true), Withdrawal::Done(_)) => {}
                Refusal::Full => return Err(TrySendError::Full(())),
                Refusal::Busy => backoff.snooze(),
            }
        }
    }

    #[inline(never)]
    pub(crate) fn try_claim(&self, most: usize) -> Claimed<TrySendError<()>> {
        self.insist(|| self.claim_now(most))
    }

    #[inline(never)]
    pub(crate) fn try_claim_one(&self) -> Result<Claim, TrySendError<()>> {
        self.try_claim(1).map(|(claim, _)| claim)
    }

    #[inline(never)]
    pub(crate) fn try_reserve(&self, count: usize) -> Result<Slots<'_, F>, TrySendError<()>> {
        match count {
            0 if self.is_closed() => Err(TrySendError::Closed(())),
            0 => Ok(Slots { chan: &self.chan, count }),
            _ if count > self.chan.queue.capacity() => Err(TrySendError::Full(())),
            _ => self.insist(|| self.reserve_now(Need::exactly(count))),
        }
    }

    /// Claims a slot. If there is none, evicts a message to `read`, and returns the position after it.
    pub(crate) fn force_claim(
        &self,
        read: &mut dyn FnMut(&Taken),
    ) -> Result<(Claim, Option<u64>), TrySendError<()>> {
        let (chan, mut backoff) = (&*self.chan, Backoff::default());
        loop {
            match self.try_claim_one() {
                Err(TrySendError::Full(())) => {}
                settled => return settled.map(|claim| (claim, None)),
            }
            // SAFETY: `read` moves the message out.
            match unsafe { chan.queue.evict(read) } {
                Ok((claim, end)) => return Ok((claim, Some(end))),
                Err(Refusal::Full) if matches!(chan.withdraw_offer(false), Withdrawal::Done(_)) => {
                }
                Err(Refusal::Full) => return Err(TrySendError::Full(())),
                Err(_) => backoff.snooze(),
            }
        }
    }

    /// Blocks the thread for a slot.
    #[inline(never)]
    #[track_caller]
    pub(crate) fn blocking_claim(
        &self,
        timeout: Option<Duration>,
    ) -> Result<Claim, SendTimeoutError<()>> {
        match self.try_claim_one() {
            Err(TrySendError::Full(())) => {}
            settled => return settled.or(Err(SendTimeoutError::Closed(()))),
        }
        // The ticket may still hold a waker, whose drop is foreign code. So it goes before the claim.
        let slot = {
            let (mut ticket, mut need) = (pin!(self.ticket()), Need::ONE);
            let reserve = poll_fn(|cx| self.poll_reserve(false, ticket.as_mut(), &mut need, cx));
            block_on(reserve, timeout).ok_or(SendTimeoutError::Timeout(()))?
        };
        Ok(slot.or(Err(SendTimeoutError::Closed(())))?.commit().0)
    }

    /// Where every async send or reservation goes when its fast path fails. If that `has_tried` the
    /// queue, the task has budget and has to wait.
    #[inline(never)]
    pub(crate) fn poll_reserve<H: Host>(
        &self,
        has_tried: bool,
        mut ticket: Pin<&mut Ticket<H>>,
        need: &mut Need,
        cx: &mut Context<'_>,
    ) -> Poll<Reserved<'_, F>> {
        let budget = self.chan.senders_budget();
        if !(1..=self.chan.queue.capacity()).contains(&need.least) {
            ready!(budget.poll_pay(cx));
            return Poll::Ready(self.try_reserve(need.least).or(Err(SendError(()))));
        }
        if !has_tried {
            if !runtime::has_budget() {
                ready!(self.poll_before_yield(ticket.as_mut(), *need, cx.waker()));
            }
            ready!(budget.poll_admit(cx.waker()));
        }
        let slots = match (!has_tried && !ticket.is_in_line()).then(|| self.reserve_now(*need)) {
            Some(Ok(slots)) => Ok(slots),
            _ => ready!(self.wait_for_slots(ticket, need, cx.waker())),
        };
        budget.pay(cx);
        Poll::Ready(slots)
    }

    /// As in tokio, a sender with no budget first gets its slots, or parks for them, and only then yields.
    #[cold]
    fn poll_before_yield<H: Host>(
        &self,
        mut ticket: Pin<&mut Ticket<H>>,
        need: Need,
        waker: &Waker,
    ) -> Poll<()> {
        let chan = &*self.chan;
        if self.is_closed() || self.sink_slot.is_some() || ticket.is_served() {
            return Poll::Ready(());
        }
        if ticket.is_in_line() || chan.is_barred() || chan.queue.room(need.least).is_err() {
            return self.park(ticket, need, waker);
        }
        // Only a strict line has rivals to keep the slots from, and a `Sink` may never come back.
        if chan.line().is_some_and(|line| !line.may_rest()) && !need.may_vanish {
            if let Ok(slots) = self.reserve_now(need) {
                ticket.as_mut().hold(mem::ManuallyDrop::new(slots).count);
            }
        }
        Poll::Ready(())
    }

    #[inline]
    fn wait_for_slots<H: Host>(
        &self,
        mut ticket: Pin<&mut Ticket<H>>,
        need: &mut Need,
        waker: &Waker,
    ) -> Poll<Reserved<'_, F>> {
        let chan = &*self.chan;
        loop {
            let slots = if ticket.is_served() {
                let given = Slots { chan, count: ticket.as_mut().collect().given };
                if chan.line().is_some_and(|line| line.may_rest()) {
                    // This sender has run, so it is the next one's turn to be woken.
                    chan.serve_senders(Serve::One);
                }
                // It has too few after a close, and none if its offer was withdrawn.
                need.losses = if given.count == 0 { need.losses.saturating_add(1) } else { 0 };
                Some(given).filter(|given| given.count >= need.least)
            } else if ticket.is_idle() && self.sink_slot.is_some() {
                // The task of this handle's `Sink` may be this one, so its slot is not waited for.
                let own = Some(self.sink_slot.take_shared(chan));
                own.filter(|own| own.count >= need.least).or_else(|| self.reserve_now(*need).ok())
            } else if !ticket.is_idle() && !ticket.is_in_line() {
                // A lone sender is given nothing, and helps itself.
                self.reserve_now(*need).ok()
            } else {
                None
            };
            // As in tokio, a close wins over slots that were given but not yet picked up.
            let is_closed = self.is_closed();
            if is_closed || slots.is_some() {
                ticket.cancel();
                return Poll::Ready(slots.filter(|_| !is_closed).ok_or(SendError(())));
            }
            ready!(self.park(ticket.as_mut(), *need, waker));
        }
    }

    /// Parks a sender, and looks at the queue again. `Ready` means that it should not wait after all.
    #[inline]
    fn park<H: Host>(
        &self,
        mut ticket: Pin<&mut Ticket<H>>,
        need: Need,
        waker: &Waker,
    ) -> Poll<()> {
        let (chan, has_line) = (&*self.chan, self.chan.line().is_some());
        if ticket.as_mut().park(need, waker) == Parked::Behind && !chan.is_closed() {
            return Poll::Pending;
        }
        while !ticket.is_served() {
            // A line has a use for any slot, even if it is for someone ahead.
            match chan.queue.room(if has_line { 1 } else { need.least }) {
                Ok(()) if has_line => chan.serve_senders(Serve::All),
                Ok(()) | Err(Refusal::Closed) => break,
                Err(_) if ticket.is_served() => break,
                Err(_) if ticket.as_ref().gives_way() => return stay_awake(waker),
                Err(_) => match chan.withdraw_offer(true) {
                    Withdrawal::NoOffer => return Poll::Pending,
                    Withdrawal::NotYet => return stay_awake(waker),
                    Withdrawal::Done(_) => {}
                },
            }
            if !ticket.is_served() {
                // The free slot may be busy for as long as a receiver is descheduled.
                if F::MANY_RECEIVERS && chan.queue.room(1).is_ok() {
                    return stay_awake(waker);
                }
                retry_hint();
            }
        }
        Poll::Ready(())
    }
}
