//! Where a side with many waiters parks: a line, served oldest first.
//!
//! Wakers are cloned before the lock is taken, and woken or dropped after it is released.
//!
//! **The inbox.** A long line of senders is joined on one core and served on another. So newcomers go
//! to a list with a lock and a cache line of its own, which is appended when the front runs out, or
//! when anything needs the whole line.
//!
//! **Offers.** A waiter that may have vanished is served with an offer, which stays in a second list
//! until it is collected. Nobody sleeps while one is open: the whole line is woken, and whoever
//! finds nothing else withdraws it. If the waiter turns out to be alive, it comes back at the front,
//! and its next offer has some [`Grace`](grace::Grace).
//!
//! tokio does not run tasks in the order that they were woken. So there a waiter *gives way* to an
//! offer, by staying awake, until the others that were woken have stopped coming.
//!
//! **Barging.** A line normally *bars* newcomers from what it waits for. One that allows barging
//! does so only when it is told that its oldest waiter is overdue. If there is more than one slot, it
//! serves one waiter, and then rests until it is told to go on: see [`Stage`].

mod grace;
mod list;
mod lists;

use core::{mem, pin::Pin, ptr::NonNull, task::Waker};

use self::{
    list::{Entry, NEW, Node, OFFERED, SERVED, WAITING},
    lists::{
        HAS_INBOX, HAS_OFFERS, HAS_WAITERS, IS_BARRED, IS_DUE, IS_FOLLOWED, Inbox, Lists, Stage,
    },
};
use super::{Lock, Need, Panics, Parked, Parking, Parks};
use crate::{
    runtime,
    sync::{
        CacheLine, MODEL,
        atomic::{
            AtomicU8,
            Ordering::{Relaxed, SeqCst},
            fence,
        },
    },
};

/// A tokio worker takes a task from its shared queue at least once in half this many polls.
const MOST_IDLE_POLLS: usize = 256;

/// The length at which a line of senders opens its inbox.
const LONG: usize = if MODEL { 1 } else { 4 };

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
    /// What was offered is now the caller's.
    Done,
}

/// Parking for many waiters.
#[derive(Default)]
#[repr(C)]
pub(crate) struct Line {
    inbox: CacheLine<Lock<Inbox>>,
    lists: Lock<Lists>,
    /// What the lists are like. Written under their lock, and read without it.
    flags: AtomicU8,
    is_for_senders: bool,
    /// The stage in which the line begins, and the one that follows when it has served a waiter.
    first_stage: Stage,
    next_stage: Stage,
}

impl Line {
    #[inline(always)]
    fn flags(&self) -> u8 {
        // SeqCst, after a `SeqCst` claim, pairs with the fence that follows a park.
        self.flags.load(SeqCst)
    }

    #[inline(always)]
    fn has(&self, flags: u8) -> bool {
        self.flags() & flags != 0
    }

    /// Whether a slot that has come free concerns a waiter or a follower.
    #[inline(always)]
    pub(crate) fn wants_news(&self, is_overdue: impl FnOnce() -> bool) -> bool {
        let flags = self.flags();
        flags & (HAS_WAITERS | IS_FOLLOWED) != 0
            && (flags & (IS_DUE | IS_FOLLOWED) != 0 || is_overdue())
    }

    #[inline]
    pub(crate) fn has_waiters(&self) -> bool {
        self.has(HAS_WAITERS)
    }

    #[inline(always)]
    pub(crate) fn is_barred(&self) -> bool {
        self.has(IS_BARRED)
    }

    /// Whether an offer may be open. A waiter does not sleep until [`withdraw`](Self::withdraw) says no.
    #[inline]
    pub(crate) fn has_offers(&self) -> bool {
        self.has(HAS_OFFERS)
    }

    #[inline]
    pub(crate) fn may_barge(&self) -> bool {
        self.first_stage != Stage::Barring
    }

    /// Whether waiters may be left beside a free slot.
    #[inline]
    pub(crate) fn may_rest(&self) -> bool {
        self.next_stage == Stage::Resting
    }

    pub(crate) fn offers(&self) -> usize {
        if self.has_offers() { self.lists.with(|lists| lists.offers.len) } else { 0 }
    }

    /// Runs `f` under the lock, and keeps the flags true to the lists. The inbox is left as it is.
    #[inline(always)]
    fn with_front<R>(&self, f: impl FnOnce(&mut Lists) -> R) -> R {
        self.lists.with(|lists| {
            let (result, flags) = (f(lists), lists.flags());
            // Relaxed: a fence follows a flag that must be seen, and a stale one only costs a visit.
            if self.flags.load(Relaxed) != flags {
                self.flags.store(flags, Relaxed);
            }
            result
        })
    }

    /// The same, with every waiter in the lists.
    #[inline(always)]
    fn with_lists<R>(&self, f: impl FnOnce(&mut Lists) -> R) -> R {
        self.with_front(|lists| {
            self.shut_inbox(lists);
            f(lists)
        })
    }

    #[inline(always)]
    fn shut_inbox(&self, lists: &mut Lists) {
        if mem::take(&mut lists.has_inbox) {
            self.inbox.with(|inbox| {
                lists.parks += inbox.waiters.len as u64;
                lists.waiters.append(&mut inbox.waiters);
                inbox.is_open = false;
            });
        }
    }

    /// Puts a node and its waker in the inbox, if that is open and the node belongs at the back.
    ///
    /// # Safety
    ///
    /// As for `park`, and the node is new.
    #[inline]
    unsafe fn join_inbox(&self, node: NonNull<Node>, waker: &mut Option<Waker>) -> bool {
        // SAFETY: a new node is its owner's, and in no list. It will `leave` before it drops.
        self.inbox.with(|inbox| unsafe {
            let may_join = inbox.is_open && !Node::edit(node, |entry| entry.grace.is_any());
            if may_join {
                Node::edit(node, |entry| mem::swap(&mut entry.waker, waker));
                Node::set_state(node, WAITING);
                inbox.waiters.insert(node, false);
            }
            may_join
        })
    }

    /// Serves and wakes waiters, oldest first, one for each visit to the lock. Then wakes those that
    /// must not sleep. `decide` runs under the lock, and says whether the oldest is served and
    /// whether the next may be.
    ///
    /// A waiter that is given nothing could park again at once and keep this going for ever. So it
    /// serves at most as many of those as were in line at first.
    #[inline(always)]
    fn serve_while(&self, whom: Serve, mut decide: impl FnMut(&mut Entry) -> (bool, bool)) {
        let stops_at_one = self.may_rest() && whom != Serve::All;
        let (mut allowance, mut panics) = (None, Panics::default());
        loop {
            let (waker, is_done) = self.with_front(|lists| {
                if lists.has_inbox && (whom == Serve::All || lists.needs_inbox()) {
                    self.shut_inbox(lists);
                }
                let left = allowance.get_or_insert_with(|| {
                    match (whom, lists.stage) {
                        (Serve::IfDue, Stage::Resting) => return 0,
                        (Serve::One, Stage::Resting) => lists.stage = Stage::Due,
                        (Serve::Overdue, _) => lists.stage = Stage::Barring,
                        _ => {}
                    }
                    lists.waiters.len
                });
                let served = (*left > 0).then(|| {
                    lists.serve_oldest(|entry| {
                        let (is_served, has_more) = decide(entry);
                        let goes_on = is_served && has_more && !stops_at_one;
                        // One that has come back at the front may not have been counted.
                        let cost = usize::from(entry.given == 0 && !entry.grace.is_any());
                        *left = if goes_on { *left - cost } else { 0 };
                        is_served
                    })
                });
                if let Some(Some(_)) = served {
                    lists.stage = self.next_stage;
                }
                let waker = served.flatten().unwrap_or_else(|| lists.rouse_next());
                (waker, (*left == 0 || lists.waiters.len == 0) && lists.next_to_rouse.is_none())
            });
            if let Some(waker) = waker {
                panics.catch(|| waker.wake());
            }
            if is_done {
                return panics.resume();
            }
        }
    }

    /// Serves waiters, oldest first. `supply` is told the least and the most that the oldest still
    /// wants. It returns what that gets, and whether there may be more. It runs under the lock.
    #[inline(always)]
    pub(crate) fn serve(&self, whom: Serve, mut supply: impl FnMut(usize, usize) -> (usize, bool)) {
        self.serve_while(whom, |entry| {
            let least = entry.least - entry.given;
            let (given, has_more) = supply(least, least + usize::from(entry.extra));
            entry.given += given;
            (entry.given >= entry.least, has_more)
        });
    }

    /// Wakes every waiter, and leaves each in its place.
    #[cold]
    pub(crate) fn rouse_all(&self) {
        self.with_lists(|lists| lists.next_to_rouse = lists.waiters.oldest);
        self.serve_while(Serve::All, |_| (false, false));
    }

    /// Tries to take back the oldest offer. Its waiter was woken when the offer was made.
    #[cold]
    pub(crate) fn withdraw(&self, heeds_grace: bool) -> Withdrawal {
        self.with_lists(|lists| {
            let Some(node) = lists.offers.oldest else {
                lists.is_roused = false;
                return Withdrawal::NoOffer;
            };
            // SAFETY: the node is among the offers, and so live until it is `SERVED`.
            unsafe {
                if heeds_grace && Node::edit(node, |entry| entry.grace.spend()) {
                    return Withdrawal::NotYet;
                }
                Node::edit(node, |entry| entry.given = 0);
                lists.offers.remove(node);
                Node::set_state(node, SERVED);
            }
            Withdrawal::Done
        })
    }
}

impl Parking for Line {
    type Node = Node;

    #[inline]
    fn for_senders(may_barge: bool, capacity: usize) -> Self {
        let first_stage = if may_barge { Stage::Due } else { Stage::Barring };
        // While a woken sender holds the only slot, no other can come free.
        let next_stage = if may_barge && capacity > 1 { Stage::Resting } else { first_stage };
        Self { is_for_senders: true, first_stage, next_stage, ..Self::default() }
    }

    #[inline(always)]
    fn as_line(&self) -> Option<&Line> {
        Some(self)
    }

    #[inline]
    fn node(need: Need) -> Node {
        Node::new(need)
    }

    #[inline(always)]
    fn is_served(node: &Node) -> bool {
        node.state() >= OFFERED
    }

    #[inline(always)]
    fn needs_attention(&self) -> bool {
        self.has(HAS_WAITERS | IS_FOLLOWED)
    }

    fn set_followed(&self, is_followed: bool) {
        self.with_lists(|lists| lists.is_followed = is_followed);
    }

    #[inline]
    fn is_followed(&self) -> bool {
        self.has(IS_FOLLOWED)
    }

    #[inline]
    unsafe fn park(&self, node: Pin<&Node>, waker: &Waker) -> Parked {
        let pointer = NonNull::from(&*node);
        // The new waker on the way in, and whichever is not needed on the way out.
        let mut spare = Some(waker.clone());
        let may_join = self.has(HAS_INBOX) && node.state() == NEW;
        // SAFETY: the node is new, and the caller's promises are passed on.
        if may_join && unsafe { self.join_inbox(pointer, &mut spare) } {
            return Parked::Behind;
        }
        let parked = self.with_lists(|lists| {
            let state = node.state();
            if state >= OFFERED {
                return Parked::Served;
            }
            // SAFETY: the node is live, and the lock is held.
            let has_lost = unsafe {
                Node::edit(pointer, |entry| {
                    mem::swap(&mut entry.waker, &mut spare);
                    entry.grace.is_any()
                })
            };
            if state != NEW {
                return Parked::Yes;
            }
            if lists.waiters.len == 0 {
                lists.stage = self.first_stage;
            }
            // SAFETY: a new node is in no list. It is pinned, and will `leave` before it drops.
            unsafe {
                Node::set_state(pointer, WAITING);
                lists.waiters.insert(pointer, has_lost);
            }
            lists.parks += 1;
            if self.is_for_senders && lists.waiters.len >= LONG && !lists.is_roused {
                lists.has_inbox = true;
                self.inbox.with(|inbox| inbox.is_open = true);
            }
            Parked::Yes
        });
        if parked == Parked::Yes {
            // Pairs with the other side's `SeqCst` claim.
            fence(SeqCst);
        }
        parked
    }

    #[inline]
    unsafe fn leave(&self, node: Pin<&Node>) -> (usize, Option<Waker>) {
        let pointer = NonNull::from(&*node);
        if matches!(node.state(), WAITING | OFFERED) {
            // SAFETY: the node is used with this line alone, and its state says which list it is in.
            self.with_lists(|lists| unsafe {
                match node.state() {
                    WAITING => lists.remove_waiter(pointer),
                    OFFERED => {
                        lists.offers.remove(pointer);
                        lists.news = lists.news.wrapping_add(1);
                    }
                    _ => {}
                }
            });
        }
        // SAFETY: the node is in no list, so its owner has it to itself.
        unsafe { Node::edit(pointer, |entry| (entry.given, entry.waker.take())) }
    }

    unsafe fn gives_way(&self, node: Pin<&Node>) -> bool {
        let gives_way = |lists: &mut Lists| {
            if lists.offers.len == 0 || node.state() != WAITING {
                return false;
            }
            // SAFETY: the node is among this line's waiters, and the lock is held.
            let seen =
                unsafe { Node::edit((&*node).into(), |entry| entry.seen.replace(lists.news)) };
            let is_idle = seen == Some(lists.news);
            lists.idle_polls = if is_idle { lists.idle_polls.saturating_add(1) } else { 0 };
            usize::from(lists.idle_polls) < lists.waiters.len.min(MOST_IDLE_POLLS)
        };
        self.has_offers() && runtime::is_inside() && self.with_lists(gives_way)
    }

    fn wake_all(&self) {
        self.serve_while(Serve::All, |_| (true, true));
    }

    #[inline]
    fn clear(&self) -> Option<Waker> {
        None
    }

    fn parks(&self) -> Parks {
        self.with_lists(|lists| Parks { now: lists.waiters.len, ever: lists.parks })
    }
}
