//! The wait of a channel's only sender. Nobody else can take a slot, so it is simply woken.

use core::{
    pin::Pin,
    task::{Context, Poll, Waker, ready},
};

use super::{ReserveResult, Senders, SlotWait, Wish, line::SenderLine};
use crate::{
    channel::{flavor::Flavor, send::Sender, state::ChanPointer},
    error::SendError,
    lock::Lock,
    queue::{Kind, Queue, Refusal},
    sync::{AtomicBool, Relaxed, SeqCst, claim_barrier},
    wait::{Cell, Panics, Parks, Timer},
};

pub(crate) struct LoneSender {
    cell: Cell,
    is_followed: AtomicBool,
    /// Whether there is a `timer`, as there is for a channel that is being watched.
    is_timed: AtomicBool,
    timer: Lock<Option<Timer>>,
}

impl LoneSender {
    #[inline]
    fn wake(&self) {
        if self.cell.is_parked() {
            Panics::wake_one(self.end_wait());
        }
    }

    #[inline(never)]
    fn leave(&self) {
        Panics::drop_waker(self.end_wait());
    }

    /// The flag may be up over an empty cell, so a wait can end with no waker.
    #[inline]
    fn end_wait(&self) -> Option<Waker> {
        let waker = self.cell.take_waker();
        self.note_change();
        waker
    }

    /// Follows every start and end of a wait.
    #[inline]
    fn note_change(&self) {
        // SeqCst pairs with the store in `time_waits`.
        if self.is_timed.load(SeqCst) {
            self.set_timer();
        }
    }

    /// Two threads may come here in either order. So it goes by the cell, and not by what they did.
    #[cold]
    fn set_timer(&self) {
        self.timer.with(|timer| {
            if let Some(timer) = timer {
                timer.set(self.cell.is_parked());
            }
        });
    }
}

impl Senders for LoneSender {
    #[inline]
    fn new(_capacity: usize, _may_barge: bool) -> Self {
        Self {
            cell: Cell::default(),
            is_followed: AtomicBool::new(false),
            is_timed: AtomicBool::new(false),
            timer: Lock::default(),
        }
    }

    #[inline]
    fn line(&self) -> Option<&SenderLine> {
        None
    }

    #[inline]
    fn may_have_waiters(&self) -> bool {
        self.cell.is_parked() || self.is_followed()
    }

    #[inline]
    fn is_plain(&self) -> bool {
        !self.is_followed()
    }

    fn needed_room(&self) -> usize {
        match self.cell.wanted() {
            0 => 1,
            Cell::MOST_WANTED => usize::MAX,
            slots => slots,
        }
    }

    #[inline]
    fn serve<K: Kind>(&self, _: &Queue<K>) {
        self.wake();
    }

    fn wake_all(&self) {
        self.wake();
    }

    #[inline]
    fn is_followed(&self) -> bool {
        // SeqCst, after a `SeqCst` claim, pairs with the fence in `listen_for_head`.
        self.is_followed.load(SeqCst)
    }

    fn set_followed(&self, is_followed: bool) {
        // Relaxed: that fence follows.
        self.is_followed.store(is_followed, Relaxed);
    }

    fn parks(&self) -> Parks {
        self.cell.parks()
    }

    fn time_waits(&self, timer: Timer) {
        self.timer.with(|none| *none = Some(timer));
        // SeqCst pairs with the load in `note_change`: a park sees the timer, or this sees the park. A
        // wake at this very moment may do neither, and the timer then runs until the next wait ends.
        self.is_timed.store(true, SeqCst);
        // Unmodelled: only the timer depends on it, and a model has no clock.
        claim_barrier();
        self.set_timer();
    }
}

pub(crate) struct Wait<P: ChanPointer<Flavor: Flavor<Senders = LoneSender>>> {
    owner: P,
    /// Whether its waker may be in the cell.
    has_parked: bool,
}

impl<P: ChanPointer<Flavor: Flavor<Senders = LoneSender>>> Unpin for Wait<P> {}

impl<P: ChanPointer<Flavor: Flavor<Senders = LoneSender>>> Wait<P> {
    /// The caller then looks for room again.
    #[inline]
    fn park(&mut self, slots: usize, waker: &Waker) {
        self.has_parked = true;
        let senders = &self.owner.chan().senders;
        senders.cell.park_for(slots, waker);
        senders.note_change();
    }
}

impl<F: Flavor<Senders = LoneSender>, P: ChanPointer<Flavor = F>> SlotWait<F, P> for Wait<P> {
    #[inline]
    fn new(owner: P) -> Self {
        Self { owner, has_parked: false }
    }

    #[inline]
    fn owner(&self) -> &P {
        &self.owner
    }

    #[inline]
    fn is_idle(&self) -> bool {
        !self.has_parked
    }

    #[inline]
    fn is_in_line(&self) -> bool {
        false
    }

    #[inline]
    fn try_park(mut self: Pin<&mut Self>, waker: &Waker) -> bool {
        self.park(1, waker);
        self.owner.chan().queue.is_full()
    }

    #[inline]
    fn try_collect(self: Pin<&mut Self>) -> bool {
        false
    }

    #[inline]
    fn poll_reserve<'a>(
        mut self: Pin<&mut Self>,
        sender: &'a Sender<F>,
        wish: &mut Wish,
        cx: &mut Context<'_>,
    ) -> Poll<ReserveResult<'a, F>> {
        let chan = sender.chan();
        let lacks_room = || chan.queue.room(wish.least()) == Err(Refusal::Full);
        if lacks_room() {
            self.park(wish.least(), cx.waker());
            if lacks_room() {
                return Poll::Pending;
            }
        }

        // As in tokio, a task with no budget yields only once there is room for it.
        ready!(chan.senders_budget().poll_charge(cx));
        self.cancel();
        // Room stays until this sender uses it, so only a close can refuse it.
        Poll::Ready(sender.reserve_now(wish).or(Err(SendError(()))))
    }

    #[inline]
    fn cancel(mut self: Pin<&mut Self>) {
        if self.has_parked {
            self.has_parked = false;
            let senders = &self.owner.chan().senders;
            if senders.cell.is_parked() {
                senders.leave();
            }
        }
    }
}

impl<P: ChanPointer<Flavor: Flavor<Senders = LoneSender>>> Drop for Wait<P> {
    #[inline]
    fn drop(&mut self) {
        Pin::new(self).cancel();
    }
}
