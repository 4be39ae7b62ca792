//! Where a side with many waiters parks: a line, served oldest first.
//!
//! Wakers are cloned before the lock is taken, and woken or dropped after it is released.
//!
//! **Offers.** A waiter that may have vanished is served with an offer, which stays in a second list
//! until it is collected. Nobody sleeps while one is open: the whole line is woken, and whoever
//! finds nothing else withdraws it. If the waiter turns out to be alive, it comes back at the front,
//! and its next offer has some [`Grace`](super::grace::Grace).
//!
//! tokio does not run tasks in the order that they were woken. So there a waiter *gives way* to an
//! offer, by staying awake, until the others that were woken have stopped coming.
//!
//! **Barging.** A line normally *bars* newcomers from what it waits for. One that allows barging
//! does so only when it is told that its oldest waiter is overdue. If there is more than one slot, it
//! serves one waiter, and then rests until it is told to go on: see [`Stage`].

use core::{any::Any, mem, pin::Pin, ptr::NonNull, task::Waker};

use super::{
    list::{Entry, NEW, Node, OFFERED, SERVED, WAITING},
    parking::{Left, Need, Parked, Parking},
    unwind::Panics,
    waiters::{HAS_OFFERS, HAS_WAITERS, IS_BARRED, IS_DUE, IS_FOLLOWED, Stage, Waiters},
};
use crate::{
    lock::Lock,
    runtime,
    sync::{AtomicU8, Relaxed, SeqCst, fence},
};

/// A tokio worker takes a task from its shared queue at least once in half this many polls.
const MOST_IDLE_POLLS: usize = 256;

/// Whom a line that may rest serves. Any other serves all that it can.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Serve {
    /// One waiter, unless the line is resting.
    IfDue,
    /// One waiter, which ends a rest.
    One,
    /// One waiter, and newcomers are barred until then.
    Overdue,
    All,
}

/// What came of an attempt to withdraw an offer.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Withdrawal {
    NoOffer,
    /// Its waiter has some grace left. The caller must try again later, and not sleep.
    NotYet,
    /// This much was offered, and is now the caller's.
    Done(usize),
}

/// Parking for many waiters.
#[derive(Default)]
#[repr(C)]
pub(crate) struct Line {
    /// What the waiters are like. Written under their lock, and read without it.
    flags: AtomicU8,
    /// The stage in which the line begins, and the one that follows when it has served a waiter.
    first_stage: Stage,
    next_stage: Stage,
    waiters: Lock<Waiters>,
}

impl Line {
    /// `parking`, if it is a line. That is settled at compile time.
    #[inline]
    pub(crate) fn of(parking: &impl Parking) -> Option<&Self> {
        <dyn Any>::downcast_ref(parking)
    }

    #[inline]
    fn flags(&self) -> u8 {
        // SeqCst, after a `SeqCst` claim, pairs with the fence that follows a park.
        self.flags.load(SeqCst)
    }

    /// Whether a slot that has come free concerns a waiter or a follower.
    #[inline]
    pub(crate) fn wants_news(&self, is_overdue: bool) -> bool {
        let flags = self.flags();
        flags & (HAS_WAITERS | IS_FOLLOWED) != 0
            && (flags & (IS_DUE | IS_FOLLOWED) != 0 || is_overdue)
    }

    #[inline]
    pub(crate) fn has_waiters(&self) -> bool {
        self.flags() & HAS_WAITERS != 0
    }

    #[inline]
    pub(crate) fn is_barred(&self) -> bool {
        self.flags() & IS_BARRED != 0
    }

    /// Whether an offer may be open. A waiter does not sleep until `withdraw` says that none is.
    #[inline]
    pub(crate) fn has_offers(&self) -> bool {
        self.flags() & HAS_OFFERS != 0
    }

    /// Whether waiters may be left beside a free slot.
    pub(crate) fn may_rest(&self) -> bool {
        self.next_stage == Stage::Resting
    }

    pub(crate) fn offers(&self) -> usize {
        if self.has_offers() { self.waiters.with(|waiters| waiters.offers.len) } else { 0 }
    }

    /// Runs `f` under the lock, and keeps the flags true to the waiters.
    #[inline]
    fn with<R>(&self, f: impl FnOnce(&mut Waiters) -> R) -> R {
        self.waiters.with(|waiters| {
            let result = f(waiters);
            // Relaxed: a fence follows a flag that must be seen, and a stale one only costs a visit.
            if self.flags.load(Relaxed) != waiters.flags() {
                self.flags.store(waiters.flags(), Relaxed);
            }
            result
        })
    }

    /// Serves and wakes waiters, oldest first, one for each visit to the lock. Then wakes those that
    /// must not sleep. `give` runs under the lock, adds to what the oldest has been given, and says
    /// whether that one is served and whether the next may be.
    ///
    /// A waiter that is given nothing could park again at once and keep this going for ever. So it
    /// serves at most as many of those as were in line at first.
    #[inline]
    pub(crate) fn serve(&self, whom: Serve, mut give: impl FnMut(&mut Entry) -> (bool, bool)) {
        let stops_at_one = self.may_rest() && whom != Serve::All;
        let (mut left, mut panics) = (None, Panics::default());
        loop {
            let (waker, is_done) = self.with(|waiters| {
                let left = left.get_or_insert_with(|| {
                    match (whom, waiters.stage) {
                        (Serve::IfDue, Stage::Resting) => return 0,
                        (Serve::One, Stage::Resting) => waiters.stage = Stage::Due,
                        (Serve::Overdue, _) => waiters.stage = Stage::Barring,
                        _ => {}
                    }
                    waiters.line.len
                });
                let may_serve = *left > 0;
                let decide = |entry: &mut Entry| {
                    let (is_served, has_more) = give(entry);
                    // One that has come back at the front may not have been counted.
                    let cost = usize::from(entry.given == 0 && !entry.grace.is_any());
                    *left = if is_served && has_more && !stops_at_one { *left - cost } else { 0 };
                    is_served
                };
                let served = if may_serve { waiters.serve_oldest(decide) } else { None };
                if served.is_some() {
                    waiters.stage = self.next_stage;
                }
                let waker = served.unwrap_or_else(|| waiters.rouse_next());
                (waker, (*left == 0 || waiters.line.len == 0) && waiters.next_to_rouse.is_none())
            });
            if let Some(waker) = waker {
                panics.catch(|| waker.wake());
            }
            if is_done {
                return panics.resume();
            }
        }
    }

    /// Wakes every waiter, and leaves each in its place.
    #[cold]
    pub(crate) fn rouse_all(&self) {
        self.with(Waiters::rouse);
        self.serve(Serve::All, |_| (false, false));
    }

    /// Tries to take back the oldest offer. Its waiter was woken when the offer was made.
    #[cold]
    pub(crate) fn withdraw(&self, heeds_grace: bool) -> Withdrawal {
        self.with(|waiters| {
            let Some(node) = waiters.offers.oldest else {
                waiters.is_roused = false;
                return Withdrawal::NoOffer;
            };
            // SAFETY: the node is among the offers, and so live until it is `SERVED`.
            unsafe {
                if heeds_grace && Node::edit(node, |entry| entry.grace.spend()) {
                    return Withdrawal::NotYet;
                }
                let offered = Node::edit(node, |entry| mem::take(&mut entry.given));
                waiters.offers.remove(node);
                Node::set_state(node, SERVED);
                Withdrawal::Done(offered)
            }
        })
    }
}

impl Parking for Line {
    type Node = Node;
    const IS_LINE: bool = true;

    #[inline]
    fn node(need: Need) -> Node {
        Node::new(need)
    }

    fn served_node(count: usize) -> Node {
        Node::served(count)
    }

    fn allow_barging(&mut self, capacity: usize) {
        self.first_stage = Stage::Due;
        // While a woken sender holds the only slot, no other can come free.
        self.next_stage = if capacity > 1 { Stage::Resting } else { Stage::Due };
    }

    #[inline]
    fn is_served(node: &Node) -> bool {
        node.state() >= OFFERED
    }

    #[inline]
    fn needs_attention(&self) -> bool {
        self.flags() & (HAS_WAITERS | IS_FOLLOWED) != 0
    }

    fn set_followed(&self, is_followed: bool) {
        self.with(|waiters| waiters.is_followed = is_followed);
    }

    #[inline]
    fn is_followed(&self) -> bool {
        self.flags() & IS_FOLLOWED != 0
    }

    #[inline]
    unsafe fn park(&self, node: Pin<&Node>, waker: &Waker) -> Parked {
        let pointer = NonNull::from(&*node);
        // The new waker on the way in, and whichever is not needed on the way out.
        let mut spare = Some(waker.clone());
        // SAFETY: the node is live, and the lock is held. A new one is in no list, is pinned, and will
        // `leave` before it drops.
        let mut register = |waiters: &mut Waiters| unsafe {
            let state = node.state();
            if state > WAITING {
                return Parked::Served;
            }
            Node::edit(pointer, |entry| mem::swap(&mut entry.waker, &mut spare));
            let is_behind = state == NEW && waiters.join(pointer, self.first_stage);
            if is_behind && !waiters.is_roused { Parked::Behind } else { Parked::Yes }
        };
        self.waiters.with(|waiters| {
            let parked = register(waiters);
            // Relaxed: the fence follows.
            if self.flags.load(Relaxed) != waiters.flags() {
                self.flags.store(waiters.flags(), Relaxed);
            }
            // Pairs with the other side's `SeqCst` claim. A claim whose thread misses the flags is
            // before this fence, and so is seen by every load that the fence happens before.
            //
            // It is under the lock, so that those include the loads of whoever takes the lock next.
            // That thread may serve this waiter before it has looked at the queue, and its look then
            // stands in for this one's, on which those who are `Behind` count.
            fence(SeqCst);
            parked
        })
    }

    #[inline]
    unsafe fn leave(&self, node: Pin<&Node>) -> Left {
        let pointer = NonNull::from(&*node);
        let mut was_first = false;
        if matches!(node.state(), WAITING | OFFERED) {
            self.with(|waiters| {
                was_first = waiters.line.oldest == Some(pointer);
                // SAFETY: the node is used with this line alone.
                unsafe { waiters.remove(pointer) };
            });
        }
        // SAFETY: the node is in no list, so its owner has it to itself.
        unsafe {
            Node::edit(pointer, |entry| Left {
                given: entry.given,
                was_first,
                _waker: entry.waker.take(),
            })
        }
    }

    unsafe fn gives_way(&self, node: Pin<&Node>) -> bool {
        let gives_way = |waiters: &mut Waiters| {
            if waiters.offers.len == 0 || node.state() != WAITING {
                return false;
            }
            let (node, news) = (NonNull::from(&*node), waiters.news | 1);
            // SAFETY: the node is in this line, and the lock is held.
            let seen = unsafe { Node::edit(node, |entry| mem::replace(&mut entry.seen, news)) };
            let is_news = seen != 0 && seen != news;
            waiters.idle_polls = if is_news { 1 } else { waiters.idle_polls.saturating_add(1) };
            let most = if seen != 0 { MOST_IDLE_POLLS } else { u16::MAX as usize - 1 };
            usize::from(waiters.idle_polls) <= waiters.line.len.min(most)
        };
        self.has_offers() && runtime::is_inside() && self.with(gives_way)
    }

    fn wake_all(&self) {
        self.serve(Serve::All, |_| (true, true));
    }

    fn parks(&self) -> (usize, u64) {
        self.with(|waiters| (waiters.line.len, waiters.parks))
    }
}
