//! Getting slots. Each operation has a fast path, which fails for any obstacle. After that a `try_`
//! method insists, and an async one waits.

use core::{
    future::poll_fn,
    mem,
    pin::{Pin, pin},
    task::{Context, Poll, Waker, ready},
    time::Duration,
};

use super::{
    flavor::Flavor,
    pace,
    senders::{ReserveResult, SlotWait, Wish},
    shared::Shared,
    slots::{Kept, Slots},
    state::{Chan, ChanPointer},
};
use crate::{
    error::{SendError, SendTimeoutError, TrySendError},
    lock::Backoff,
    queue::{Claim, Claimed, Miss, Queue, Refusal, Taken},
    sync::Relaxed,
    wait::{Grace, Panics, Withdrawal, block_on},
};

/// A sending handle.
pub(crate) struct Sender<F: Flavor> {
    chan: Shared<F>,
    sink: SinkState,
    /// Whether `poll_close` or a drop has ended this handle, which then no longer counts as a sender.
    is_retired: bool,
}

/// What a handle has as a `Sink`, apart from its wait.
#[derive(Default)]
pub(crate) struct SinkState {
    /// What `poll_ready` has reserved.
    pub(crate) slot: Kept,
    /// Whether `poll_ready` has been ready since the last `start_send`.
    pub(crate) is_ready: bool,
    /// Whether a message that is held waits as a `send` does.
    pub(crate) is_fair: bool,
}

// SAFETY: a sender never changes its channel, and is borrowed.
unsafe impl<F: Flavor> ChanPointer for &Sender<F> {
    type Flavor = F;

    #[inline]
    fn chan(&self) -> &Chan<F> {
        &self.chan
    }
}

/// The handle itself.
impl<F: Flavor> Sender<F> {
    /// A handle that has already been counted.
    #[inline]
    pub(crate) fn counted(chan: Shared<F>) -> Self {
        Self { chan, sink: SinkState::default(), is_retired: false }
    }

    pub(crate) fn duplicate(&self) -> Self {
        let chan = self.chan.clone();
        if !self.is_retired {
            chan.sender_handles.add();
        }
        Self { chan, sink: SinkState::default(), is_retired: self.is_retired }
    }

    /// Gives up what the handle has as a `Sink`, and stops counting as a sender.
    #[inline(never)]
    pub(crate) fn retire(&mut self, wait: Option<Pin<&mut F::SlotWait<Shared<F>>>>) {
        let mut panics = Panics::default();
        if let Some(wait) = wait {
            panics.catch(|| wait.cancel());
        }
        panics.catch(|| drop(self.sink.slot.take(&self.chan)));
        if !mem::replace(&mut self.is_retired, true) {
            panics.catch(|| self.chan.lose_sender());
        }
        panics.resume();
    }

    #[inline]
    pub(crate) fn chan(&self) -> &Chan<F> {
        &self.chan
    }

    pub(crate) fn shared(&self) -> &Shared<F> {
        &self.chan
    }

    #[inline]
    pub(crate) fn sink(&self) -> &SinkState {
        &self.sink
    }

    #[inline]
    pub(crate) fn sink_mut(&mut self) -> (&mut SinkState, &Chan<F>) {
        (&mut self.sink, &self.chan)
    }

    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.is_retired || self.chan.is_closed()
    }
}

/// Single attempts.
impl<F: Flavor> Sender<F> {
    /// Whether this sender may take a free slot, which it may not ahead of those in line.
    #[inline]
    fn may_go(&self) -> Result<(), Refusal> {
        // A lone sender that retires closes the channel, so it needs neither check.
        if self.chan.line().is_none() {
            return Ok(());
        }
        if self.is_retired {
            return Err(Refusal::Closed);
        }
        if self.chan.is_barred() {
            return Err(Refusal::Busy);
        }
        Ok(())
    }

    /// The fast path of a send.
    ///
    /// # Safety
    ///
    /// `size` is that of the slots.
    #[inline]
    pub(crate) unsafe fn claim_quickly(&self, size: usize) -> Option<Claim> {
        let queue = &self.chan.queue;
        self.may_go().ok()?;
        // SAFETY: the caller vouches for the size.
        match unsafe { queue.claim_quickly(size) } {
            Ok(claim) => Some(claim),
            Err(miss) => renew_and_claim(queue, miss),
        }
    }

    /// Claims from one to `most` slots.
    pub(crate) fn claim_now(&self, most: usize) -> Claimed {
        self.may_go()?;
        self.chan.queue.claim(most)
    }

    /// The fast path of a reservation. It fails for no slots, too.
    #[inline]
    pub(crate) fn reserve_quickly(&self, count: usize) -> Option<Slots<'_, F>> {
        if count == 0 || self.may_go().is_err() {
            return None;
        }
        if self.chan.queue.reserve_quickly(count) {
            return Some(self.announce_reserved(count));
        }
        self.reserve_now(&Wish::exactly(count)).ok()
    }

    #[inline(never)]
    pub(super) fn reserve_now(&self, wish: &Wish) -> Result<Slots<'_, F>, Refusal> {
        self.may_go()?;
        let (count, _) = self.chan.queue.reserve(wish.least(), wish.most())?;
        Ok(self.announce_reserved(count))
    }

    /// Answers for `count` slots that have just been reserved, and may have filled the channel.
    #[inline]
    fn announce_reserved(&self, count: usize) -> Slots<'_, F> {
        // The slots come first, so that a waker's panic gives them back.
        let slots = Slots::new(&self.chan, count);
        self.chan.announce_demand();
        slots
    }
}

/// For a sender that is out of credit, or has lost a race.
#[cold]
#[inline(never)]
fn renew_and_claim<F: Flavor>(queue: &Queue<F>, miss: Miss) -> Option<Claim> {
    if miss == Miss::Lost || pace::applies_to(queue) {
        return pace::claim_one(queue, miss);
    }
    queue.claim_one().ok()
}

/// The `try_` methods.
impl<F: Flavor> Sender<F> {
    /// Repeats `attempt` until it succeeds, or is truly refused.
    fn insist<R>(&self, attempt: impl Fn() -> Result<R, Refusal>) -> Result<R, TrySendError<()>> {
        let mut backoff = Backoff::default();
        loop {
            let refusal = match attempt() {
                Ok(done) => return Ok(done),
                Err(Refusal::Busy) => self.look_past_line(),
                Err(refusal) => refusal,
            };
            match refusal {
                Refusal::Closed => return Err(TrySendError::Closed(())),
                Refusal::Busy => backoff.snooze(),
                Refusal::Full => {
                    let Withdrawal::Done(_) = self.chan.withdraw_offer(Grace::Heed) else {
                        return Err(TrySendError::Full(()));
                    };
                }
            }
        }
    }

    /// What `Busy` means, if it came from the senders that are in line.
    fn look_past_line(&self) -> Refusal {
        let Some(line) = self.chan.line() else { return Refusal::Busy };
        if line.is_barred() {
            if let Err(refusal) = self.chan.queue.room(1) {
                return refusal;
            }
            self.chan.announce_demand_after(|| line.serve_if_due(&self.chan.queue));
        }
        Refusal::Busy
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
        if count > self.chan.queue.capacity() {
            return Err(TrySendError::Full(()));
        }
        if count > 0 {
            return self.insist(|| self.reserve_now(&Wish::exactly(count)));
        }
        if self.is_closed() {
            return Err(TrySendError::Closed(()));
        }
        Ok(Slots::new(&self.chan, 0))
    }

    /// Claims a slot. If there is none, evicts a message to `read`, and returns the position after it.
    ///
    /// # Safety
    ///
    /// As for `Queue::evict`.
    pub(crate) unsafe fn force_claim(
        &self,
        read: &mut dyn FnMut(&Taken),
    ) -> Result<(Claim, Option<u64>), TrySendError<()>> {
        let mut backoff = Backoff::default();
        loop {
            match self.try_claim_one() {
                Err(TrySendError::Full(())) => {}
                settled => return settled.map(|claim| (claim, None)),
            }
            self.chan.evicted_at_most.fetch_add(1, Relaxed);
            // SAFETY: the caller's promises are passed on.
            let evicted = unsafe { self.chan.queue.evict(read) };
            if evicted.is_err() {
                self.chan.evicted_at_most.fetch_sub(1, Relaxed);
            }
            match evicted {
                Ok((claim, end)) => return Ok((claim, Some(end))),
                Err(Refusal::Busy | Refusal::Closed) => backoff.snooze(),
                Err(Refusal::Full) => {
                    let Withdrawal::Done(_) = self.chan.withdraw_offer(Grace::Ignore) else {
                        return Err(TrySendError::Full(()));
                    };
                }
            }
        }
    }
}

/// Waiting. Each `wait` is of this channel.
impl<F: Flavor> Sender<F> {
    #[inline]
    pub(crate) fn wait(&self) -> F::SlotWait<&Self> {
        F::SlotWait::new(self)
    }

    /// For a task that has budget, and whose fast path has just found no slot. Returns whether it is
    /// parked for one. If not, it goes on to `poll_reserve`.
    #[inline(never)]
    pub(crate) fn try_park<P>(&self, wait: Pin<&mut impl SlotWait<F, P>>, waker: &Waker) -> bool {
        !self.is_retired && !self.sink.slot.is_some() && wait.try_park(waker)
    }

    /// The fast path of a wait for one slot that is in line: takes the slot, if it has been given.
    #[inline]
    fn try_collect<P>(&self, wait: Pin<&mut impl SlotWait<F, P>>) -> Option<Slots<'_, F>> {
        wait.try_collect().then(|| Slots::new(&self.chan, 1))
    }

    /// The same, and claims the slot.
    #[inline(never)]
    pub(crate) fn try_collect_claim<P>(
        &self,
        wait: Pin<&mut impl SlotWait<F, P>>,
    ) -> Option<Claim> {
        self.try_collect(wait).map(Slots::commit_one)
    }

    /// Reserves one slot, by the same steps as a `send` takes.
    #[inline]
    pub(crate) fn poll_one<P>(
        &self,
        mut wait: Pin<&mut impl SlotWait<F, P>>,
        cx: &mut Context<'_>,
    ) -> Poll<ReserveResult<'_, F>> {
        let attempt = || {
            if wait.is_in_line() {
                self.try_collect(wait.as_mut())
            } else {
                self.reserve_quickly(1)
            }
        };
        let has_tried = match self.chan.senders_budget().try_once(true, cx, attempt) {
            Ok(slot) => return Poll::Ready(Ok(slot)),
            Err(has_tried) => has_tried,
        };
        if has_tried && self.try_park(wait.as_mut(), cx.waker()) {
            return Poll::Pending;
        }
        self.poll_reserve(wait, &mut Wish::One, cx)
    }

    /// Reserves slots for any wish.
    pub(crate) fn poll_wish<P>(
        &self,
        wait: Pin<&mut impl SlotWait<F, P>>,
        wish: &mut Wish,
        cx: &mut Context<'_>,
    ) -> Poll<ReserveResult<'_, F>> {
        let may_try = wait.is_idle() && wish.least() > 0;
        match self.chan.senders_budget().try_once(may_try, cx, || self.reserve_now(wish).ok()) {
            Ok(slots) => Poll::Ready(Ok(slots)),
            Err(_) => self.poll_reserve(wait, wish, cx),
        }
    }

    /// Waits for the offer of one slot, and counts the offers in a row that are withdrawn.
    pub(crate) fn poll_offer<P>(
        &self,
        wait: Pin<&mut impl SlotWait<F, P>>,
        losses: &mut u8,
        cx: &mut Context<'_>,
    ) -> Poll<ReserveResult<'_, F>> {
        let mut wish = Wish::offer(*losses);
        let poll = self.poll_reserve(wait, &mut wish, cx);
        if let Wish::Offer { losses: counted, .. } = wish {
            *losses = counted;
        }
        poll
    }

    /// As `poll_reserve` for one slot, which it claims. It is `None` if the channel is closed.
    #[cold]
    #[inline(never)]
    pub(crate) fn poll_claim<P>(
        &self,
        wait: Pin<&mut impl SlotWait<F, P>>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Claim>> {
        let slot = ready!(self.poll_reserve(wait, &mut Wish::One, cx));
        Poll::Ready(slot.ok().map(Slots::commit_one))
    }

    /// Where every async send or reservation goes when the quick ways fail. It pays the task's budget.
    #[inline(never)]
    fn poll_reserve<P>(
        &self,
        wait: Pin<&mut impl SlotWait<F, P>>,
        wish: &mut Wish,
        cx: &mut Context<'_>,
    ) -> Poll<ReserveResult<'_, F>> {
        let budget = self.chan.senders_budget();
        let is_possible = (1..=self.chan.queue.capacity()).contains(&wish.least());
        if self.is_retired || !is_possible {
            ready!(budget.poll_charge(cx));
            return Poll::Ready(self.try_reserve(wish.least()).or(Err(SendError(()))));
        }
        if wait.is_idle() && self.sink.slot.is_some() {
            ready!(budget.poll_admit(cx.waker()));
            if let Some(slots) = self.reserve_beside_sink(wish) {
                budget.pay(cx);
                return Poll::Ready(Ok(slots));
            }
        }
        // It may park, take up an offer, or reserve slots for those in line.
        self.chan.announce_demand_after(|| wait.poll_reserve(self, wish, cx))
    }

    /// For a handle that holds a slot as a `Sink`. The task of that `Sink` may be this one, so its slot is
    /// never waited for: it is used, or else given back.
    #[cold]
    fn reserve_beside_sink(&self, wish: &Wish) -> Option<Slots<'_, F>> {
        if let Ok(slots) = self.reserve_now(wish) {
            return Some(slots);
        }
        let own = self.sink.slot.take_shared(&self.chan);
        if own.count() >= wish.least() && !self.is_closed() {
            return Some(own);
        }
        drop(own);
        self.reserve_now(wish).ok()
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
        // Dropping a waker is foreign code, which `block_on` may run. So the claim comes after it.
        let slot = {
            let mut wait = pin!(self.wait());
            let reserve = poll_fn(|cx| self.poll_reserve(wait.as_mut(), &mut Wish::One, cx));
            block_on(reserve, timeout).ok_or(SendTimeoutError::Timeout(()))?
        };
        slot.map(Slots::commit_one).or(Err(SendTimeoutError::Closed(())))
    }
}
