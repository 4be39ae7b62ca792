//! Counting the weight in use, and granting it to a line of senders.
//!
//! No wake-up is lost, by the rule of the [waiting layer](crate::wait): whoever makes room then looks at
//! the line's flags, and whoever takes the line's lock to join it then looks for room.
//!
//! **Sinks.** One that is not fair may have vanished, so it is granted its weight as an offer. For the
//! same reason, nobody who fits may sleep behind one that does not. Such a sender *pushes* instead, and
//! the `Sink` loses its place. If it is alive it comes back at the front, now with [`Patience`].

use core::{
    mem,
    panic::{RefUnwindSafe, UnwindSafe},
};

use crossbeam_utils::CachePadded;

use super::{
    patience::Patience,
    request::{IS_ROUSED, QuotaLine, QuotaNotes, Request, grant_to_oldest},
};
use crate::{
    sync::{Arc, AtomicUsize, SeqCst, claim_barrier},
    wait::{Budget, Grace, HAS_WAITERS, LineGuard, Panics, Withdrawal},
};

/// Why the line is served.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    /// There may be more room.
    Room,
    /// There is no more room, but another waiter is at the front.
    NewFront,
    /// A sender fits, and has found others ahead of it.
    Push,
}

pub(super) struct Account {
    /// It rises only to a sum that is within the limit, or from zero. So it cannot overflow.
    used: CachePadded<AtomicUsize>,
    limit: AtomicUsize,
    pub(super) line: Arc<QuotaLine>,
    pub(super) patience: Patience,
    /// For `Quota::acquire`. A send pays through its channel.
    pub(super) budget: Budget,
}

// Foreign code runs only while the account is whole.
impl UnwindSafe for Account {}
impl RefUnwindSafe for Account {}

impl Account {
    pub(super) fn new(limit: usize) -> Self {
        Self {
            used: CachePadded::new(AtomicUsize::new(0)),
            limit: AtomicUsize::new(limit),
            line: Arc::new(QuotaLine::default()),
            patience: Patience::default(),
            budget: Budget::default(),
        }
    }

    #[inline]
    pub(super) fn used(&self) -> usize {
        // SeqCst, after the line's lock or `set_limit`, pairs with `give_back`.
        self.used.load(SeqCst)
    }

    #[inline]
    pub(super) fn limit(&self) -> usize {
        // SeqCst, after the line's lock or `give_back`, pairs with `set_limit`.
        self.limit.load(SeqCst)
    }

    pub(super) fn set_limit(&self, limit: usize) {
        // SeqCst pairs with the line's lock: this sees the waiter, or the waiter sees the limit.
        let old_limit = self.limit.swap(limit, SeqCst);
        claim_barrier();
        if limit > old_limit {
            self.serve_if_awaited(Cause::Room);
        }
    }

    /// What would be in use with `weight` more, if that is allowed.
    #[inline]
    fn sum(&self, used: usize, weight: usize) -> Option<usize> {
        let sum = used.checked_add(weight)?;
        let is_allowed = weight == 0 || used == 0 || sum <= self.limit();
        is_allowed.then_some(sum)
    }

    #[inline]
    pub(super) fn fits(&self, weight: usize) -> bool {
        self.sum(self.used(), weight).is_some()
    }

    /// Takes `weight` if it fits, whoever is waiting.
    #[inline]
    fn take(&self, weight: usize) -> bool {
        let mut used = self.used();
        while let Some(sum) = self.sum(used, weight) {
            // SeqCst pairs with `give_back`: the weight's last holder is done with it.
            match self.used.compare_exchange(used, sum, SeqCst, SeqCst) {
                Ok(_) => return true,
                Err(now) => used = now,
            }
        }
        false
    }

    /// The fast path: takes `weight` if it fits and nobody is waiting.
    #[inline]
    pub(super) fn take_quickly(&self, weight: usize) -> bool {
        !self.line.has(HAS_WAITERS) && self.take(weight)
    }

    /// Takes `weight`, unless it would have to be waited for.
    #[inline]
    pub(super) fn try_take(&self, weight: usize) -> bool {
        self.take_quickly(weight) || self.insist(weight)
    }

    #[cold]
    fn insist(&self, weight: usize) -> bool {
        loop {
            if self.line.has(HAS_WAITERS) && self.fits(weight) {
                self.push();
            }
            if self.take_quickly(weight) {
                return true;
            }
            let Withdrawal::Done(_) = self.withdraw_offer() else { return false };
        }
    }

    #[inline]
    pub(super) fn may_have_offers(&self) -> bool {
        self.line.has(IS_ROUSED)
    }

    #[inline]
    pub(super) fn give_back(&self, weight: usize) {
        if weight > 0 {
            // SeqCst pairs with the line's lock: this sees the waiter, or the waiter sees the room.
            self.used.fetch_sub(weight, SeqCst);
            claim_barrier();
            self.serve_if_awaited(Cause::Room);
        }
    }

    /// Gives back weight that was offered to a `Sink`.
    pub(super) fn withdraw_offer(&self) -> Withdrawal {
        if !self.may_have_offers() {
            return Withdrawal::NoOffer;
        }
        let mut waiters = self.line.lock();
        let withdrawal = waiters.withdraw_offer(Grace::Heed);
        if withdrawal == Withdrawal::NoOffer {
            waiters.notes().offers.is_roused = false;
        }
        drop(waiters);

        if let Withdrawal::Done(weight) = withdrawal {
            self.give_back(weight);
        }
        withdrawal
    }

    /// Follows whatever may let the oldest waiter in.
    #[inline]
    pub(super) fn serve_if_awaited(&self, cause: Cause) {
        if self.line.may_have(HAS_WAITERS) {
            self.serve(cause);
        }
    }

    /// Serves the line for a sender that fits. Returns whether a patient `Sink` is still in the way.
    pub(super) fn push(&self) -> bool {
        self.serve(Cause::Push)
    }

    /// Grants weight, oldest first, until a waiter does not fit. Returns whether that one is a `Sink`.
    #[cold]
    #[inline(never)]
    fn serve(&self, cause: Cause) -> bool {
        let mut panics = Panics::default();
        let mut has_granted = false;
        let mut is_held_up = false;
        let mut must_rouse = false;

        let mut waiters = self.line.lock();
        // A `Sink` that is turned away could join again at once, and keep this going for ever. So
        // only as many are as were in line at first. One that has lost before uses up its patience instead.
        let mut may_turn_away = waiters.len();
        while let Some(oldest) = waiters.oldest() {
            let waker = if self.take(oldest.wish.weight) {
                has_granted = true;
                grant_to_oldest(&mut waiters)
            } else {
                let Some(offer) = oldest.wish.offer else { break };
                is_held_up = self.keeps_its_place(offer.has_lost_before(), cause);
                if is_held_up || may_turn_away == 0 {
                    break;
                }
                if !offer.has_lost_before() {
                    may_turn_away -= 1;
                }
                oldest.wish.timer = None;
                waiters.serve_oldest()
            };

            must_rouse |= waiters.is_rousing();
            let is_done = !must_rouse && self.can_rest(&mut waiters);
            drop(waiters);
            panics.wake(waker);
            if is_done {
                panics.resume();
                return false;
            }
            waiters = self.line.lock();
        }

        if is_held_up && (has_granted || cause != Cause::Push) {
            // Any of those behind it may fit now, and must come to push.
            waiters.keep_awake();
            must_rouse = true;
        }
        drop(waiters);
        if must_rouse {
            self.line.rouse(&mut panics);
        }
        panics.resume();
        is_held_up
    }

    /// Whether nobody waits, or the oldest is fair and does not fit. Whoever changes that serves the
    /// line, so a server need not take the lock again after its wake.
    fn can_rest(&self, waiters: &mut LineGuard<'_, Request, QuotaNotes>) -> bool {
        let Some(oldest) = waiters.oldest() else { return true };
        oldest.wish.offer.is_none() && !self.fits(oldest.wish.weight)
    }

    /// For a `Sink` at the front that does not fit.
    fn keeps_its_place(&self, is_patient: bool, cause: Cause) -> bool {
        if cause == Cause::Push {
            return is_patient && self.patience.withstands_push();
        }
        if cause == Cause::Room && is_patient {
            self.patience.extend();
        }
        true
    }
}

/// Weight that is in use, and that no message in a channel accounts for. Dropping it gives it back.
pub(super) struct Held<'a> {
    pub(super) account: &'a Account,
    pub(super) weight: usize,
}

impl Held<'_> {
    /// Leaves the weight in use, for the caller to account for.
    #[inline]
    pub(super) fn keep(mut self) -> usize {
        mem::take(&mut self.weight)
    }
}

impl Drop for Held<'_> {
    #[inline]
    fn drop(&mut self) {
        self.account.give_back(self.weight);
    }
}
