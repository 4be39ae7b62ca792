//! The wait of a channel's only receiver.
//!
//! Its waker stays registered when its future is dropped. tokio's receiver does that, and code that makes
//! a new `recv` future on each poll relies on it.

use core::{
    pin::Pin,
    task::{Poll, Waker},
};

use super::{MessageWait, Receivers, Wake};
use crate::{
    channel::{flavor::Flavor, state::ChanPointer},
    queue::Stock,
    wait::{Cell, Panics, Parks},
};

#[derive(Default)]
pub(crate) struct LoneReceiver {
    cell: Cell,
}

impl LoneReceiver {
    /// The caller must then look again whether the batch is due.
    pub(in crate::channel) fn park_for_batch(&self, limit: usize, waker: &Waker) {
        self.cell.park_for(limit, waker);
    }
}

impl Receivers for LoneReceiver {
    #[inline]
    fn may_have_waiters(&self) -> bool {
        self.cell.is_parked()
    }

    #[inline]
    fn awaited_batch(&self) -> Option<usize> {
        let wanted = self.cell.wanted();
        (wanted > 1).then_some(wanted)
    }

    #[inline]
    fn wake(&self, _count: usize) {
        Panics::wake_one(self.cell.take_waker());
    }

    fn wake_all(&self) {
        self.cell.wake();
    }

    #[inline]
    fn drop_waker(&self) {
        self.cell.leave();
    }

    fn parks(&self) -> Parks {
        self.cell.parks()
    }
}

pub(crate) struct Wait<P: ChanPointer<Flavor: Flavor<Receivers = LoneReceiver>>> {
    owner: P,
    /// Whether `stats` counts the receiver as parked for as long as this wait lasts.
    has_parked: bool,
}

impl<P: ChanPointer<Flavor: Flavor<Receivers = LoneReceiver>>> Unpin for Wait<P> {}

impl<F, P> MessageWait<F, P> for Wait<P>
where
    F: Flavor<Receivers = LoneReceiver>,
    P: ChanPointer<Flavor = F>,
{
    #[inline]
    fn new(owner: P) -> Self {
        Self { owner, has_parked: false }
    }

    #[inline]
    fn owner(&self) -> &P {
        &self.owner
    }

    #[inline]
    fn is_in_line(&self) -> bool {
        false
    }

    #[inline]
    fn has_turn(&self) -> bool {
        false
    }

    #[inline]
    fn spend_turn(self: Pin<&mut Self>) {}

    #[inline]
    fn poll_stock(self: Pin<&mut Self>, wake: Wake, waker: &Waker) -> Poll<Stock> {
        let this = self.get_mut();
        let chan = this.owner.chan();
        let mut stock = chan.queue.stock();
        if stock == Stock::Empty {
            // A handle's wait has no end that could be seen, so it counts until it is woken.
            this.has_parked = wake == Wake::Turn;
            chan.receivers.cell.park(waker);
            stock = chan.queue.stock();
        }
        if stock == Stock::Empty { Poll::Pending } else { Poll::Ready(stock) }
    }

    #[inline]
    fn cancel(mut self: Pin<&mut Self>) {
        if self.has_parked {
            self.has_parked = false;
            self.owner.chan().receivers.cell.linger();
        }
    }
}

impl<P: ChanPointer<Flavor: Flavor<Receivers = LoneReceiver>>> Drop for Wait<P> {
    #[inline]
    fn drop(&mut self) {
        Pin::new(self).cancel();
    }
}
