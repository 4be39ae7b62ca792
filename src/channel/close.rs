//! Closing, and what follows the last handle of a side.

use core::{
    pin::Pin,
    task::{Context, Poll},
};

use pin_project_lite::pin_project;

use super::{Chan, Flavor, Reserved, Tx, receive::Receiving};
use crate::{
    queue::{Kind, Miss, Stock},
    sync::{
        atomic::{
            AtomicU32,
            Ordering::{AcqRel, Acquire, Relaxed, Release},
        },
        retry_hint,
    },
    wait::{Backoff, Budget, Host, Line, Need, Panics, Parking, Ticket, Withdrawal},
};

/// Who has access to the receiving side, to drop the messages that no receiver is left for.
///
/// The receivers have it from the start. A thread that finds it taken leaves its message to the
/// holder, so a destructor that spends a permit does not nest another loop.
pub(super) struct Discarding(AtomicU32);

const NOBODY: u32 = 0;
const HELD: u32 = 1;
/// Held, and a message has come since the holder's last look.
const LOOK_AGAIN: u32 = 2;

impl Discarding {
    #[inline]
    pub(super) fn new() -> Self {
        Self(AtomicU32::new(HELD))
    }

    /// Returns whether the caller is now the holder.
    fn request(&self) -> bool {
        // AcqRel pairs with itself and with `let_go`: it passes on the message, or takes the access.
        // Unmodelled: under loom the `claim_barrier` of the caller's permit acquires as well.
        self.0.swap(LOOK_AGAIN, AcqRel) == NOBODY
    }

    /// Returns `false` if the holder has to look again.
    #[inline]
    fn let_go(&self) -> bool {
        // Release pairs with the swap in `request`. Failure pairs with nothing.
        // Unmodelled: under loom the barrier of the holder's last read releases as well.
        let is_let_go = self.0.compare_exchange(HELD, NOBODY, Release, Relaxed).is_ok();
        if !is_let_go {
            // Acquire pairs with the swap in `request`: the next look sees that message.
            self.0.swap(HELD, Acquire);
        }
        is_let_go
    }
}

impl<F: Flavor> Chan<F> {
    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.queue.is_closed()
    }

    /// Refuses new messages and permits, and wakes everyone.
    pub(crate) fn close(&self) {
        // The close is a `SeqCst` claim, and so the barrier before these looks.
        if !self.queue.close() {
            return;
        }
        let mut panics = Panics::default();
        // A sender that joins the inbox has no fence, so only the lock is sure to find it.
        if F::Kind::HOLDS_SENDERS {
            panics.catch(|| self.senders.wake_all());
        }
        // A slot that is only offered does not hold off the end.
        let mut withdrawal = Withdrawal::Done;
        while withdrawal == Withdrawal::Done && self.line().is_some_and(Line::has_offers) {
            panics.catch(|| withdrawal = self.withdraw_offer(false));
        }
        if self.watchers.needs_attention() {
            panics.catch(|| self.watchers.wake_all());
        }
        if self.receivers.needs_attention() {
            panics.catch(|| self.receivers.wake_all());
        }
        panics.resume();
    }

    pub(super) fn lose_last_sender(&self) {
        let mut panics = Panics::default();
        panics.catch(|| self.close());
        // Every permit borrows or owns a sender, so no reservation that is left will be spent.
        while !self.queue.is_final() {
            panics.catch(|| drop(Reserved::new(self, self.queue.counts().reserved)));
            retry_hint();
        }
        panics.resume();
    }

    pub(super) fn lose_last_receiver(&self) {
        let mut panics = Panics::default();
        panics.catch(|| drop(self.receivers.clear()));
        panics.catch(|| self.close());
        panics.catch(|| self.end_draining());
        let mut backoff = Backoff::default();
        // A sender that got in before the close will not look back, so its message is waited for.
        while self.queue.stock() == Stock::Some {
            if !self.discard_written(&mut panics) {
                backoff.snooze();
            }
        }
        while !self.discarding.let_go() {
            self.discard_written(&mut panics);
        }
        panics.resume();
    }

    /// Follows permits that were spent on `count` messages, or released, after the close. They may
    /// have been the last thing between every receiver and the end, or their messages may have
    /// nobody left to receive them.
    #[cold]
    pub(super) fn announce_after_close(&self, count: usize) {
        let mut panics = Panics::default();
        if count > 0 && self.discarding.request() {
            while !self.discarding.let_go() {
                self.discard_written(&mut panics);
            }
        } else if self.queue.is_final() {
            self.receivers.wake_all();
        } else if count > 0 && self.receivers.needs_attention() {
            self.wake_receivers(count);
        }
        panics.resume();
    }

    /// Drops the messages that are written, and returns whether there were any. Only for the holder
    /// of `discarding`, once the last receiver has gone.
    fn discard_written(&self, panics: &mut Panics) -> bool {
        let (receiving, mut has_dropped) = (Receiving { chan: self }, false);
        loop {
            match receiving.take(1) {
                Ok(taken) => panics.catch(|| drop(taken.read(Some, || ()))),
                Err(Miss::Lost) => continue,
                Err(Miss::Blocked) => return has_dropped,
            }
            has_dropped = true;
        }
    }
}

struct Watchers<'a, F: Flavor>(&'a Chan<F>);

// SAFETY: there is one line.
unsafe impl<F: Flavor> Host for Watchers<'_, F> {
    type Parking = Line;

    fn parking(&self) -> &Line {
        &self.0.watchers
    }

    fn budget(&self) -> &Budget {
        self.0.queue.senders_budget()
    }

    fn pass_on(&self, _: usize) {
        unreachable!("watchers are woken all at once, and given nothing");
    }
}

impl<F: Flavor> Tx<F> {
    pub(crate) fn closed(&self) -> ClosedFuture<'_, F> {
        ClosedFuture { ticket: Ticket::new(Watchers(self.chan())), tx: self }
    }
}

pin_project! {
    pub(crate) struct ClosedFuture<'a, F: Flavor> {
        #[pin]
        ticket: Ticket<Watchers<'a, F>>,
        tx: &'a Tx<F>,
    }
}

impl<F: Flavor> Future for ClosedFuture<'_, F> {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let mut this = self.project();
        if !this.tx.is_closed() {
            this.ticket.as_mut().park(Need::WAKE, cx.waker());
        }
        if !this.tx.is_closed() {
            return Poll::Pending;
        }
        this.ticket.poll_pay(cx.waker())
    }
}
