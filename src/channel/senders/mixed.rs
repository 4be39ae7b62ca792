//! Waiting in the senders' line, and serving it, where more is going on than plain sends.
//!
//! It is the algorithm of [`line`](super::line), with a step more for each of `gather`, `offers` and
//! `eventual`. The main difference is that a sender joins first and looks afterwards, outside the lock.

use core::{
    pin::Pin,
    task::{Context, Poll, Waker, ready},
};

use super::{
    ReserveResult, Wish,
    eventual::{Cause, Rule},
    gather::gather,
    line::{SenderLine, Wait},
};
use crate::{
    channel::{
        flavor::Flavor,
        send::Sender,
        slots::Slots,
        state::{Chan, ChanPointer},
    },
    error::SendError,
    queue::{Kind, Queue, Refusal},
    sync::{MODEL, retry_hint},
    wait::{HAS_WAITERS, Panics, Withdrawal, stay_awake},
};

/// Looks at a slot that a receiver is still reading, before the line is left to do it.
const LOOKS_AT_A_BUSY_SLOT: u32 = if MODEL { 1 } else { 8 };

/// As `SlotWait::poll_reserve`.
#[inline(never)]
pub(super) fn poll<'a, F, P>(
    mut ticket: Pin<&mut Wait<P>>,
    sender: &'a Sender<F>,
    wish: &mut Wish,
    cx: &mut Context<'_>,
) -> Poll<ReserveResult<'a, F>>
where
    F: Flavor<Senders = SenderLine>,
    P: ChanPointer<Flavor = F>,
{
    let chan = sender.chan();
    let budget = chan.senders_budget();
    let may_rest = chan.senders.rule == Rule::Resting;

    // There may be room, if it has only just come free or the task had no budget to try with.
    if ticket.is_idle() && !chan.is_barred() && chan.queue.room(wish.least()).is_ok() {
        // As in tokio, it keeps its slots while it yields. But only a line that never rests has rivals
        // to keep them from, and a `Sink` may never come back.
        if may_rest || matches!(wish, Wish::Offer { .. }) {
            ready!(budget.poll_admit(cx.waker()));
            if let Ok(slots) = sender.reserve_now(wish) {
                budget.pay(cx);
                return Poll::Ready(Ok(slots));
            }
        } else if let Ok(slots) = sender.reserve_now(wish) {
            ticket.as_mut().hold((*wish).into(), slots.into_count());
        }
    }

    loop {
        if !ticket.is_served() {
            ready!(park(chan, ticket.as_mut(), *wish, cx.waker()));
        }
        ready!(budget.poll_admit(cx.waker()));

        if !ticket.is_served() {
            // The channel is closed.
            ticket.as_mut().cancel();
        }
        let slots = Slots::new(chan, ticket.as_mut().collect());
        if may_rest && chan.senders.line.may_have(HAS_WAITERS) {
            chan.senders.serve_for(&chan.queue, Cause::NextTurn);
        }
        // As in tokio, a close wins over slots that were given and not yet picked up.
        if chan.is_closed() {
            budget.pay(cx);
            return Poll::Ready(Err(SendError(())));
        }
        let is_met = slots.count() >= wish.least();
        if let Wish::Offer { losses, .. } = *wish {
            *wish = Wish::offer(if is_met { 0 } else { losses.saturating_add(1) });
        }
        if is_met {
            budget.pay(cx);
            return Poll::Ready(Ok(slots));
        }
    }
}

/// Puts a ticket in line, or gives it a new waker there. `Ready` means that it has been served, or the
/// channel is closed.
#[inline(never)]
pub(super) fn park<F, P>(
    chan: &Chan<F>,
    mut ticket: Pin<&mut Wait<P>>,
    wish: Wish,
    waker: &Waker,
) -> Poll<()>
where
    F: Flavor<Senders = SenderLine>,
    P: ChanPointer<Flavor = F>,
{
    let mut parking = ticket.as_mut().begin_park(waker);
    if parking.is_served() || chan.is_closed() {
        return Poll::Ready(());
    }
    let is_first = parking.is_line_empty();
    if is_first {
        chan.senders.rule.begin_line(parking.notes());
    }
    if matches!(wish, Wish::Offer { offer, .. } if offer.has_lost_before()) {
        parking.join_first(wish.into());
    } else {
        let is_new_behind = parking.is_idle() && !is_first;
        parking.join(chan.senders.rule.mark(wish).into());
        if is_new_behind && !parking.notes().is_roused() {
            return Poll::Pending;
        }
    }
    drop(parking);
    look_again(chan, &ticket, waker)
}

/// The look that follows a park. It is `Pending` with no wake-up on its way only if the queue is full,
/// and the line is not roused.
fn look_again<F, P>(chan: &Chan<F>, ticket: &Wait<P>, waker: &Waker) -> Poll<()>
where
    F: Flavor<Senders = SenderLine>,
    P: ChanPointer<Flavor = F>,
{
    while !ticket.is_served() {
        // The line has a use for any slot, even if it is for someone ahead.
        match chan.queue.room(1) {
            Err(Refusal::Closed) => break,
            Ok(()) => chan.senders.serve_mixed(&chan.queue),
            Err(_) => {
                if ticket.is_served() {
                    break;
                }
                if chan.may_have_offers() && ticket.gives_way() {
                    return stay_awake(waker);
                }
                match chan.withdraw_offer_before_sleep() {
                    Withdrawal::NoOffer => return Poll::Pending,
                    Withdrawal::NotYet => return stay_awake(waker),
                    Withdrawal::Done(_) => {}
                }
            }
        }
        if ticket.is_served() {
            break;
        }
        // The free slot may be busy for as long as a receiver is descheduled.
        if F::MANY_RECEIVERS && chan.queue.room(1).is_ok() {
            return stay_awake(waker);
        }
        retry_hint();
    }
    Poll::Ready(())
}

impl SenderLine {
    /// Gives free slots to all the senders that they are enough for.
    #[inline]
    pub(super) fn serve_mixed<K: Kind>(&self, queue: &Queue<K>) {
        self.serve_for(queue, Cause::Room);
    }

    /// For a sender that is barred although a slot is free. There may be more than the line needs.
    pub(in crate::channel) fn serve_if_due<K: Kind>(&self, queue: &Queue<K>) {
        self.serve_for(queue, Cause::Receive);
    }

    /// Gives slots to one sender for each visit to the lock, and then rouses those who must not sleep.
    #[inline(never)]
    pub(super) fn serve_for<K: Kind>(&self, queue: &Queue<K>, cause: Cause) {
        let mut panics = Panics::default();
        let mut busy_looks = 0;
        let mut must_rouse = false;
        loop {
            let mut waiters = self.line.lock();
            if waiters.is_empty() || !self.rule.begin_serving(waiters.notes(), cause) {
                break;
            }
            let Some(oldest) = waiters.oldest() else { break };
            let wish = oldest.wish.slots;
            let has_more = match gather(queue, &wish, &mut oldest.given) {
                Ok(has_more) => has_more,
                Err(Refusal::Full | Refusal::Closed) => break,
                Err(Refusal::Busy) => {
                    if busy_looks < LOOKS_AT_A_BUSY_SLOT {
                        busy_looks += 1;
                        continue;
                    }
                    // The receiver that is in the slot may have missed the line, so somebody has to
                    // come back to it.
                    waiters.keep_awake();
                    must_rouse = true;
                    break;
                }
            };

            let waker = match wish {
                Wish::Offer { .. } => waiters.offer_to_oldest(),
                Wish::One | Wish::Many { .. } => waiters.serve_oldest(),
            };
            must_rouse |= waiters.is_rousing();
            let goes_on = self.rule.end_serving(waiters.notes(), cause);
            let is_done = !goes_on || !has_more || waiters.is_empty();
            drop(waiters);
            panics.wake(waker);
            if is_done {
                break;
            }
        }
        if must_rouse {
            self.line.rouse(&mut panics);
        }
        panics.resume();
    }
}
