//! The wait of one among many receivers.
//!
//! Each message gives one *turn* to the oldest in line: a duty to take a message, to see the queue
//! empty, or to pass the turn on. A handle that may be left idle is woken in passing, and the turn goes to
//! the next.

use core::{
    pin::Pin,
    task::{Poll, Waker},
};

use super::{MessageWait, Receivers, Wake};
use crate::{
    channel::{flavor::Flavor, state::ChanPointer},
    queue::Stock,
    wait::{HAS_WAITERS, Host, Line, Panics, Parks, Ticket},
};

#[derive(Default)]
pub(crate) struct ReceiverLine {
    line: Line<Wake>,
}

impl Receivers for ReceiverLine {
    #[inline]
    fn may_have_waiters(&self) -> bool {
        self.line.may_have(HAS_WAITERS)
    }

    /// Wakes one receiver for each visit to the lock, until `turns` have been given.
    #[inline]
    fn wake(&self, mut turns: usize) {
        let mut panics = Panics::default();
        let mut waiters = self.line.lock();
        // Whoever joins later has seen these messages gone. So this ends even if they all come back.
        let mut left = waiters.len();
        loop {
            let Some(oldest) = waiters.oldest() else {
                drop(waiters);
                break;
            };
            oldest.given = usize::from(oldest.wish == Wake::Turn);
            turns -= oldest.given;
            left -= 1;
            let waker = waiters.serve_oldest();
            drop(waiters);
            panics.wake(waker);
            if turns == 0 || left == 0 {
                break;
            }
            waiters = self.line.lock();
        }
        panics.resume();
    }

    fn wake_all(&self) {
        self.line.wake_all();
    }

    fn parks(&self) -> Parks {
        self.line.parks()
    }
}

/// The receivers' line of the channel that `P` points to.
pub(crate) struct InLine<P>(P);

// SAFETY: a `ChanPointer` always leads to the same channel.
unsafe impl<P: ChanPointer<Flavor: Flavor<Receivers = ReceiverLine>>> Host for InLine<P> {
    type Wish = Wake;
    type Notes = ();

    #[inline]
    fn line(&self) -> &Line<Wake> {
        &self.0.chan().receivers.line
    }

    fn pass_on(&self, turns: usize) {
        let chan = self.0.chan();
        if chan.queue.stock() != Stock::Empty {
            chan.wake_receivers(turns);
        }
    }
}

pub(crate) type Wait<P> = Ticket<InLine<P>>;

impl<F, P> MessageWait<F, P> for Wait<P>
where
    F: Flavor<Receivers = ReceiverLine>,
    P: ChanPointer<Flavor = F>,
{
    #[inline]
    fn new(owner: P) -> Self {
        Ticket::new(InLine(owner))
    }

    #[inline]
    fn owner(&self) -> &P {
        &self.host().0
    }

    #[inline]
    fn is_in_line(&self) -> bool {
        !self.is_idle()
    }

    #[inline]
    fn has_turn(&self) -> bool {
        self.is_served()
    }

    #[inline]
    fn spend_turn(self: Pin<&mut Self>) {
        self.collect();
    }

    #[inline]
    fn poll_stock(self: Pin<&mut Self>, wake: Wake, waker: &Waker) -> Poll<Stock> {
        let stock = self.host().0.chan().queue.stock();
        if stock != Stock::Empty {
            return Poll::Ready(stock);
        }

        let mut parking = self.begin_park(waker);
        let stock = parking.host().0.chan().queue.stock();
        if stock != Stock::Empty {
            return Poll::Ready(stock);
        }
        // The queue is empty under the lock, which uses up any turn that this receiver has had.
        parking.join(wake);
        Poll::Pending
    }

    #[inline]
    fn cancel(self: Pin<&mut Self>) {
        Ticket::cancel(self);
    }
}
