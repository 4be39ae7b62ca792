//! Telling one side what the other has done.
//!
//! Many senders stand in line and are *given* slots, as reservations, so a newcomer cannot take one
//! first. Many receivers are given only a *turn*: a duty to take a message, to see the queue empty,
//! or to pass the turn on. The message stays in the queue, which is what makes cancelling safe.

use super::{flavor::Flavor, state::Chan};
use crate::{
    queue::{Claim, Refusal},
    sync::{MODEL, Relaxed, SeqCst, fence},
    wait::{Line, Panics, Parking, Serve, Withdrawal},
};

/// Where senders may barge, the oldest in line is served at least once in this many messages.
const LONGEST_OVERTAKING: u64 = if MODEL { 2 } else { 1024 };

/// Looks at a slot that another receiver is still reading, before the line is left to do it.
const LOOKS_AT_A_BUSY_SLOT: u32 = if MODEL { 1 } else { 8 };

/// Whether the head's move over `span` positions, up to `end`, makes the oldest in line overdue.
fn is_overdue(end: u64, span: u64) -> bool {
    end % LONGEST_OVERTAKING < span
}

impl<F: Flavor> Chan<F> {
    /// Ends a sender's claim, and tells the receivers.
    ///
    /// # Safety
    ///
    /// As for `Queue::publish`.
    #[inline]
    pub(crate) unsafe fn publish(&self, claim: Claim, count: usize, size: usize) {
        let is_late = claim.is_late();
        // SAFETY: the caller's promises are passed on.
        unsafe { self.queue.publish(claim, count, size) };
        if is_late {
            self.announce_after_close(count);
        } else if self.receivers.needs_attention() {
            self.wake_receivers(count);
        }
    }

    /// Hands out `turns`. A stream is woken in passing and takes none, as it may have been left idle.
    #[cold]
    #[inline(never)]
    pub(super) fn wake_receivers(&self, mut turns: usize) {
        let Some(line) = Line::of(&*self.receivers) else { return self.receivers.wake_all() };
        line.serve(Serve::All, |waiter| {
            (waiter.given, turns) = (waiter.least, turns - waiter.least);
            (true, turns > 0)
        });
    }

    /// Follows permits that were spent on `count` messages, or released, after the close. They may
    /// have been the last thing between every receiver and the end, or their messages may have
    /// nobody left to receive them.
    #[cold]
    #[inline(never)]
    fn announce_after_close(&self, count: usize) {
        let discarding = (count > 0).then(|| self.discarder.request(&self.queue));
        if let Some(discarding) = discarding.flatten() {
            discarding.run();
        } else if self.queue.is_final() {
            self.receivers.wake_all();
        } else if count > 0 && self.receivers.needs_attention() {
            self.wake_receivers(count);
        }
    }

    /// Whether a read from the `span` positions before `end` is news to anyone.
    #[inline]
    pub(crate) fn concerns_senders(&self, end: u64, span: u64) -> bool {
        match self.line() {
            Some(line) => line.wants_news(is_overdue(end, span)),
            None => F::HOLDS_SENDERS && self.senders.needs_attention(),
        }
    }

    /// Follows every read from the `span` positions before `end`.
    #[inline]
    pub(super) fn announce_taken(&self, end: u64, span: u64) {
        if self.concerns_senders(end, span) {
            self.attend_to_senders(is_overdue(end, span));
        }
    }

    /// Follows the eviction of the message before `end`, which moves the head as a receive does.
    pub(crate) fn announce_evicted(&self, end: u64) {
        self.evicted.fetch_add(1, Relaxed);
        self.announce_taken(end, 1);
    }

    #[cold]
    #[inline(never)]
    fn attend_to_senders(&self, is_overdue: bool) {
        let whom = if is_overdue { Serve::Overdue } else { Serve::IfDue };
        let mut panics = Panics::default();
        panics.catch(|| self.serve_senders(whom));
        if self.senders.is_followed() {
            panics.catch(|| self.drains.wake_up_to(self.queue.head(), &*self.senders));
        }
        panics.resume();
    }

    /// Gives back `count` reserved slots, and passes them on.
    #[inline(never)]
    pub(super) fn release(&self, count: usize) {
        self.queue.release(count);
        if self.is_closed() {
            self.announce_after_close(0);
        } else if self.senders.needs_attention() {
            self.serve_senders(Serve::All);
        }
    }

    /// Gives free slots to the senders in line, or wakes the lone sender.
    pub(super) fn serve_senders(&self, mut whom: Serve) {
        let Some(line) = self.line() else { return self.senders.wake_all() };
        let mut looks = 0;
        while line.has_waiters() {
            let (mut refusal, mut has_more) = (None, false);
            // A sender that wants several slots collects them as they come, so it cannot starve.
            line.serve(whom, |waiter| {
                while waiter.given < waiter.least && refusal.is_none() {
                    let most = waiter.least - waiter.given + usize::from(waiter.extra);
                    let reserved = if most == 1 {
                        self.queue.reserve_one().map(|more| (1, more))
                    } else {
                        self.queue.reserve(1, most)
                    };
                    match reserved {
                        Ok((count, more)) => {
                            waiter.given += count;
                            has_more = more;
                        }
                        Err(cause) => refusal = Some(cause),
                    }
                }
                (waiter.given >= waiter.least, has_more)
            });
            match refusal {
                // The receiver that is in the slot may have missed the line, so somebody has to
                // come back to it.
                Some(Refusal::Busy) if looks == LOOKS_AT_A_BUSY_SLOT => return line.rouse_all(),
                Some(Refusal::Busy) => looks += 1,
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

    /// For a sender that has found no free slot: frees one that was offered to a `Sink`.
    pub(super) fn withdraw_offer(&self, heeds_grace: bool) -> Withdrawal {
        let line = self.line().filter(|line| line.has_offers());
        let withdrawal = line.map_or(Withdrawal::NoOffer, |line| line.withdraw(heeds_grace));
        if let Withdrawal::Done(count) = withdrawal {
            self.release(count);
        }
        withdrawal
    }

    /// For a receiver that has found the queue empty. Serves a sender that waits beside a free slot, as
    /// one can only in a line that may rest, and returns whether there was any.
    pub(super) fn serve_overlooked_sender(&self) -> bool {
        let has_waiters = self.line().is_some_and(|line| line.may_rest() && line.has_waiters());
        let is_overlooked = has_waiters && self.queue.room(1).is_ok();
        if is_overlooked {
            self.serve_senders(Serve::One);
        }
        is_overlooked
    }
}
