//! The queue for one sender and one receiver: plain loads and stores, and one fence each.
//!
//! The sender marks itself *active* before its barrier, and then looks for a close and for a parked
//! receiver. So one barrier settles both races: a receiver that it misses will see the mark.

use alloc::vec::Vec;

use super::{Counts, Miss, Peek, Queue, Room, Stock, pace::Pace};
use crate::{
    error::CapacityError,
    ring::{Intent, Run, spsc::Shared},
    sync::{
        atomic::{
            AtomicBool, AtomicU64, AtomicUsize,
            Ordering::{Acquire, Relaxed, Release, SeqCst},
            fence,
        },
        claim_barrier, unlikely,
    },
    wait::{Backoff, Need},
};

struct Sending {
    /// Whether the sender is in the middle of an operation. Permits may be spent from several
    /// threads, so among themselves they use this as a lock.
    active: AtomicBool,
    /// Written only while `active`.
    reserved: AtomicUsize,
    closed: AtomicBool,
    /// Whether the receiver has seen the end. A sender is briefly active even to learn of a close,
    /// which must not bring the end into doubt. Its `Relaxed` accesses pair with nothing.
    ended: AtomicBool,
    end: End,
}

/// What one end keeps for itself.
struct End {
    /// The ring's limit for this end. Its `Relaxed` accesses pair with nothing: whatever passes on
    /// access orders them. Permits may store it from several threads, but nothing is claimed while
    /// they live, so each of those limits is still ahead of the sender.
    limit: AtomicU64,
    pace: Pace,
}

impl End {
    #[inline]
    fn with_limit(&self, reach: impl FnOnce(&mut u64) -> usize) -> usize {
        let known = self.limit.load(Relaxed);
        let mut limit = known;
        let count = reach(&mut limit);
        if limit != known {
            self.limit.store(limit, Relaxed);
        }
        count
    }

    /// This end's work once per stride. `look` returns a new limit.
    #[inline]
    fn keep_pace(
        &self,
        other: &Self,
        position: u64,
        capacity: usize,
        look: impl Fn() -> u64,
    ) -> Option<Run> {
        self.pace.keep(&other.pace, position, capacity, || {
            let limit = look();
            self.limit.store(limit, Relaxed);
            limit
        })
    }
}

pub(crate) struct SpscQueue<T> {
    ring: Shared<T, Sending, End>,
}

impl<T> SpscQueue<T> {
    #[inline]
    fn sending(&self) -> &Sending {
        self.ring.producer_state()
    }

    #[inline]
    fn is_active(&self) -> bool {
        // Acquire pairs with the store in `finish`: the operation's other stores are visible.
        self.sending().active.load(Acquire)
    }

    #[inline]
    fn reserved(&self) -> usize {
        // Acquire pairs with the store in `begin_spending`: the permit shows as active, or as done.
        self.sending().reserved.load(Acquire)
    }

    /// Becomes active if the queue is open and has room for `need`. Returns the run from the tail
    /// that there is room for.
    #[inline]
    fn begin(&self, need: Need) -> Option<Run> {
        let (sending, tail) = (self.sending(), self.ring.tail());
        let end = tail.wrapping_add(self.reserved() as u64);
        let len = sending.end.with_limit(|limit| self.ring.free(end, limit, need.most));
        if len < need.least {
            return None;
        }
        // Relaxed: the barrier orders it, and pairs with the one in `sync_with_senders`.
        sending.active.store(true, Relaxed);
        fence(SeqCst);
        if self.is_closed() {
            unlikely();
            self.finish();
            return None;
        }
        Some(Run { start: tail, len })
    }

    /// Becomes active on behalf of a permit, and takes `count` off the reservations.
    #[inline]
    fn begin_spending(&self, count: usize) {
        let mut backoff = Backoff::default();
        // SeqCst pairs with the store in `finish`, and with the fence in `sync_with_senders`.
        while self.sending().active.compare_exchange(false, true, SeqCst, Relaxed).is_err() {
            backoff.snooze();
        }
        claim_barrier();
        // Release pairs with the load in `reserved`.
        // Unmodelled: under loom the `claim_barrier` above releases as well.
        self.sending().reserved.store(self.reserved() - count, Release);
    }

    #[inline]
    fn finish(&self) {
        // Release pairs with the load in `is_active`, and with the swap in `begin_spending`.
        self.sending().active.store(false, Release);
    }

    /// From one to `most` messages, from the head.
    #[inline]
    fn messages(&self, most: usize) -> Result<Run, Miss> {
        let head = self.ring.head();
        let len =
            self.ring.consumer_state().with_limit(|limit| self.ring.filled(head, limit, most));
        if len > 0 { Ok(Run { start: head, len }) } else { Err(Miss::Blocked) }
    }
}

impl<T> Queue for SpscQueue<T> {
    type Item = T;

    fn new(capacity: usize, start: u64) -> Result<Self, CapacityError> {
        let end = || End { limit: AtomicU64::new(start), pace: Pace::default() };
        let [active, closed, ended] = [false; 3].map(AtomicBool::new);
        let sending = Sending { active, reserved: AtomicUsize::new(0), closed, ended, end: end() };
        Ok(Self { ring: Shared::new(capacity, start, sending, end())? })
    }

    #[inline]
    fn capacity(&self) -> usize {
        self.ring.capacity()
    }

    fn counts(&self) -> Counts {
        let (head, reserved) = (self.ring.head(), self.reserved());
        let len = self.ring.tail().wrapping_sub(head).min((self.capacity() - reserved) as u64);
        Counts { taken: head, len: len as usize, reserved }
    }

    fn close(&self) {
        // Release pairs with the load in `is_closed`. The barrier in `stock` orders it further.
        self.sending().closed.store(true, Release);
    }

    #[inline]
    fn is_closed(&self) -> bool {
        // SeqCst pairs with the store in `close`. After `begin_spending`, it also pairs with the
        // fence in `sync_with_senders`.
        self.sending().closed.load(SeqCst)
    }

    #[inline]
    fn room(&self, count: usize) -> Room {
        if self.is_closed() {
            return Room::Closed;
        }
        let Counts { len, reserved, .. } = self.counts();
        if len + reserved + count <= self.capacity() { Room::Free } else { Room::Full }
    }

    #[inline]
    fn stock(&self) -> Stock {
        let is_closed = self.is_closed();
        if is_closed && self.sending().ended.load(Relaxed) {
            return Stock::Ended;
        }
        // After this barrier, a sender that missed the close shows as active or as done.
        let is_settled = !is_closed || self.sync_with_senders();
        // The first look at `active` covers a reservation being made, the second one being spent.
        let was_active = self.is_active();
        let may_end = is_closed && self.reserved() == 0;
        let is_active = was_active || may_end && self.is_active();
        if self.has_message() {
            Stock::Ready
        } else if !is_settled || is_active {
            Stock::Busy
        } else if may_end {
            self.sending().ended.store(true, Relaxed);
            Stock::Ended
        } else {
            Stock::Empty
        }
    }

    #[inline]
    fn has_message(&self) -> bool {
        self.ring.tail() != self.ring.head()
    }

    #[inline]
    fn sync_with_receivers(&self) -> bool {
        fence(SeqCst);
        true
    }

    #[inline]
    fn sync_with_senders(&self) -> bool {
        fence(SeqCst);
        true
    }

    #[inline]
    unsafe fn pace_sender(&self, run: Run) {
        self.sending().end.pace.if_due(self, run.end(), |Self { ring }, position| {
            let (end, other) = (&ring.producer_state().end, ring.consumer_state());
            let look = || ring.head().wrapping_add(ring.capacity() as u64);
            if let Some(run) = end.keep_pace(other, position, ring.capacity(), look) {
                ring.prefetch(run, Intent::Write);
            }
        });
    }

    #[inline]
    unsafe fn pace_receiver(&self) {
        self.ring.consumer_state().pace.if_due(
            self,
            self.ring.head(),
            |Self { ring }, position| {
                let (end, other) = (ring.consumer_state(), &ring.producer_state().end);
                if let Some(run) = end.keep_pace(other, position, ring.capacity(), || ring.tail()) {
                    ring.prefetch(run, Intent::Read);
                }
            },
        );
    }

    #[inline]
    unsafe fn claim(&self, most: usize) -> Result<Run, Miss> {
        self.begin(Need { least: 1, most }).ok_or(Miss::Blocked)
    }

    #[inline]
    unsafe fn reserve(&self, need: Need) -> Option<usize> {
        let run = self.begin(need)?;
        // Relaxed: `finish` releases it.
        self.sending().reserved.store(self.reserved() + run.len, Relaxed);
        self.finish();
        Some(run.len)
    }

    #[inline]
    unsafe fn commit(&self, count: usize) -> (Run, bool) {
        self.begin_spending(count);
        (Run { start: self.ring.tail(), len: count }, self.is_closed())
    }

    unsafe fn release(&self, count: usize) -> bool {
        self.begin_spending(count);
        self.finish();
        self.is_closed()
    }

    #[inline]
    unsafe fn write(&self, run: Run, value: T) {
        // SAFETY: the caller's claim is on the free slot at the tail, and it is still active.
        unsafe { self.ring.write(run.start, value) };
        self.finish();
    }

    #[inline]
    unsafe fn write_run(&self, run: Run, source: *const T) {
        // SAFETY: as in `write`, and the caller gives up the messages.
        unsafe { self.ring.write_run(run, source) };
        self.finish();
    }

    #[inline]
    unsafe fn pop(&self) -> Result<T, Miss> {
        let run = self.messages(1)?;
        // SAFETY: the caller has access, and the slot at the head holds a message.
        let value = unsafe { self.ring.read(run.start) };
        fence(SeqCst);
        Ok(value)
    }

    #[inline]
    unsafe fn pop_run(&self, target: &mut Vec<T>, most: usize) -> Result<usize, Miss> {
        let run = self.messages(most)?;
        target.reserve(run.len);
        // SAFETY: the caller has access, and there is room for the run after the old messages.
        unsafe {
            self.ring.read_run(run, target.spare_capacity_mut().as_mut_ptr().cast());
            target.set_len(target.len() + run.len);
        }
        fence(SeqCst);
        Ok(run.len)
    }
}

impl<T> Peek for SpscQueue<T> {
    #[inline]
    unsafe fn peek(&self) -> Option<&T> {
        let run = self.messages(1).ok()?;
        // SAFETY: the slot holds a message, which stays until the caller gives up its access.
        Some(unsafe { &*self.ring.slot(run.start) })
    }
}
