//! Where the queue meets the parking: going to sleep safely, and waking the other side.
//!
//! Many senders stand in line and are *given* slots, as reservations, so a newcomer cannot take one
//! first. Many receivers are given only a *turn*: a duty to take a message, to see the queue empty,
//! or to pass the turn on. The message stays in the queue, which is what makes cancelling safe.

use core::{
    marker::PhantomData,
    ops::Deref,
    pin::Pin,
    task::{Poll, Waker},
};

use super::{
    Chan, Reserved,
    flavor::Flavor,
    queue::{Queue, Room, Stock},
};
use crate::{
    sync::{SPIN_LIMIT, retry_hint},
    wait::{Host, Need, Parked, Parking, Ticket, stay_awake},
};

/// The senders' side of the channel that `C` points to.
pub(super) struct Senders<F, C>(C, PhantomData<F>);

impl<F: Flavor, C: Deref<Target = Chan<F>>> Senders<F, C> {
    #[inline]
    pub(super) fn ticket(chan: C) -> Ticket<Self> {
        Ticket::new(Self(chan, PhantomData))
    }
}

// SAFETY: `C` is a reference or an `Arc`. A lone sender's tickets are used only under a mutable
// borrow of its handle.
unsafe impl<F: Flavor, C: Deref<Target = Chan<F>>> Host for Senders<F, C> {
    type Parking = F::Senders;

    #[inline]
    fn parking(&self) -> &F::Senders {
        &self.0.senders.parking
    }

    fn pass_on(&self, slots: usize) {
        // SAFETY: a sender's units are reservations, and its ticket has given them up.
        drop(unsafe { Reserved::assume(&self.0, slots) });
    }
}

/// The receivers' side of the channel that `C` points to.
pub(super) struct Receivers<F, C>(C, PhantomData<F>);

impl<F: Flavor, C: Deref<Target = Chan<F>>> Receivers<F, C> {
    #[inline]
    pub(super) fn ticket(chan: C) -> Ticket<Self> {
        Ticket::new(Self(chan, PhantomData))
    }
}

// SAFETY: as for `Senders`.
unsafe impl<F: Flavor, C: Deref<Target = Chan<F>>> Host for Receivers<F, C> {
    type Parking = F::Receivers;

    #[inline]
    fn parking(&self) -> &F::Receivers {
        &self.0.receivers.parking
    }

    fn pass_on(&self, turns: usize) {
        if self.0.queue.stock() != Stock::Empty {
            self.0.wake_receivers(turns);
        }
    }
}

impl<F: Flavor> Chan<F> {
    /// Whether senders are in line, so that every free slot is theirs.
    #[inline]
    pub(super) fn has_sender_line(&self) -> bool {
        F::Senders::QUEUES && self.senders.parking.is_occupied()
    }

    /// Follows every write of `count` messages.
    #[inline]
    pub(super) fn announce_messages(&self, count: usize) {
        if self.receivers.parking.is_occupied() {
            self.wake_receivers(count);
        }
    }

    /// Follows everything that frees slots.
    #[inline]
    pub(super) fn announce_room(&self) {
        if self.senders.parking.is_occupied() {
            self.wake_senders();
        }
    }

    /// Hands out `turns`. A stream is woken in passing and takes none, as it may have been left idle.
    #[cold]
    #[inline(never)]
    fn wake_receivers(&self, mut turns: usize) {
        self.receivers.parking.serve(|need| {
            (turns > 0).then(|| {
                turns -= need.least;
                need.least
            })
        });
    }

    /// Gives the free slots to the senders in line, or wakes the lone sender.
    #[cold]
    #[inline(never)]
    pub(super) fn wake_senders(&self) {
        self.senders.parking.serve(|need| {
            // SAFETY: only a line asks for a supply, and then the queue allows many senders.
            // A sender that wants several slots collects them as they come, so it cannot starve.
            unsafe { self.queue.reserve(Need { least: 1, ..need }) }
        });
    }

    /// Parks a sender. `Ready` means that it should look again instead of waiting.
    #[inline]
    pub(super) fn park_sender<H: Host>(
        &self,
        mut ticket: Pin<&mut Ticket<H>>,
        need: Need,
        waker: &Waker,
    ) -> Poll<()> {
        let is_registered = match ticket.as_mut().park(need, waker) {
            // The first in line makes the look that follows, and from then on every slot that comes
            // free is handed out. Sparing the rest the look keeps them off the receiver's cache line.
            Parked::Behind if self.queue.is_one_look_enough() => {
                return if self.is_closed() { Poll::Ready(()) } else { Poll::Pending };
            }
            Parked::Served => return Poll::Ready(()),
            parked => parked != Parked::Contended,
        };
        let may_sleep = self.queue.sync_with_receivers() && is_registered;
        loop {
            // A line has a use for any slot, even if it is for someone ahead.
            match self.queue.room(if F::Senders::QUEUES { 1 } else { need.least }) {
                Room::Full if may_sleep => return Poll::Pending,
                Room::Full | Room::Busy => break,
                // Also if this waiter has been served already, for those behind rely on its look.
                Room::Free if F::Senders::QUEUES => self.announce_room(),
                Room::Free | Room::Closed => return Poll::Ready(()),
            }
            if ticket.is_served() {
                return Poll::Ready(());
            }
            retry_hint();
        }
        stay_awake(waker);
        Poll::Pending
    }

    /// Parks a receiver. `Ready` means that it should look again instead of waiting.
    #[inline]
    pub(super) fn park_receiver<H: Host>(
        &self,
        ticket: Pin<&mut Ticket<H>>,
        need: Need,
        waker: &Waker,
    ) -> Poll<()> {
        let is_registered = match ticket.park(need, waker) {
            Parked::Served => return Poll::Ready(()),
            parked => parked != Parked::Contended,
        };
        let may_sleep = self.queue.sync_with_senders() && is_registered;
        match self.queue.stock() {
            Stock::Ready | Stock::Ended => return Poll::Ready(()),
            Stock::Empty if may_sleep => {}
            Stock::Empty | Stock::Busy => stay_awake(waker),
        }
        Poll::Pending
    }

    /// Spin-loop hints between looks at the other side. A look costs that side its cache line, so
    /// the more slots it could get through meanwhile, the longer it is left alone.
    #[inline]
    pub(super) fn spin_gap(&self) -> u32 {
        (self.queue.capacity() / 4).clamp(1, SPIN_LIMIT as usize) as u32
    }
}
