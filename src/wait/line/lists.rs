//! What a line keeps under its two locks.

use core::{ptr::NonNull, task::Waker};

use super::list::{Entry, Link, List, Node, OFFERED, SERVED};

pub(super) const HAS_WAITERS: u8 = 1;
pub(super) const IS_BARRED: u8 = 2;
pub(super) const HAS_OFFERS: u8 = 4;
pub(super) const IS_FOLLOWED: u8 = 8;
pub(super) const HAS_INBOX: u8 = 16;
pub(super) const IS_DUE: u8 = 32;

/// What a line with waiters asks of others, as its flags. One that allows no barging always bars.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(u8)]
pub(super) enum Stage {
    /// The oldest waiter gets the next free slot.
    #[default]
    Barring = HAS_WAITERS | IS_DUE | IS_BARRED,
    /// The same, unless a newcomer is quicker.
    Due = HAS_WAITERS | IS_DUE,
    /// A waiter has been woken, and the rest can wait until it has run.
    Resting = HAS_WAITERS,
}

/// The offers come last, since they reach into the cache line of the flags.
#[derive(Default)]
#[repr(C)]
pub(super) struct Lists {
    /// Never empty while the inbox is open.
    pub(super) waiters: List,
    /// The waiters from this one on are still to be woken where they stand.
    pub(super) next_to_rouse: Link,
    pub(super) parks: u64,
    /// Changes when a waiter is woken for an offer, or has taken one.
    pub(super) news: u16,
    /// The polls of waiters that had already seen the news, since the last of one that had not.
    pub(super) idle_polls: u16,
    pub(super) is_followed: bool,
    /// Whether all the waiters have been woken for an offer, and none has found since that none is open.
    pub(super) is_roused: bool,
    pub(super) stage: Stage,
    pub(super) has_inbox: bool,
    /// Empty while the inbox is open.
    pub(super) offers: List,
}

// SAFETY: the lists only point to nodes, which are `Sync`.
unsafe impl Send for Lists {}

#[derive(Default)]
pub(super) struct Inbox {
    pub(super) waiters: List,
    pub(super) is_open: bool,
}

impl Lists {
    /// # Safety
    ///
    /// The node is among the waiters.
    #[inline]
    pub(super) unsafe fn remove_waiter(&mut self, node: NonNull<Node>) {
        // SAFETY: the node is in this list.
        let newer = unsafe { self.waiters.remove(node) };
        if self.next_to_rouse == Some(node) {
            self.next_to_rouse = newer;
        }
    }

    /// Whether serving the oldest waiter would leave the front empty, or make an offer.
    #[inline]
    pub(super) fn needs_inbox(&self) -> bool {
        // SAFETY: the node is among the waiters.
        let may_vanish = |node: NonNull<Node>| unsafe { node.as_ref().may_vanish };
        self.waiters.len <= 1 || self.waiters.oldest.is_some_and(may_vanish)
    }

    /// Shows `decide` the oldest waiter. If that says yes, serves it and returns its waker.
    #[inline]
    pub(super) fn serve_oldest(
        &mut self,
        decide: impl FnOnce(&mut Entry) -> bool,
    ) -> Option<Option<Waker>> {
        let node = self.waiters.oldest?;
        // SAFETY: the node is in a list, and so live until it is `SERVED`, its last use here.
        unsafe {
            let (waker, is_offer) = Node::edit(node, |entry| {
                decide(entry)
                    .then(|| (entry.waker.take(), node.as_ref().may_vanish && entry.given > 0))
            })?;
            self.remove_waiter(node);
            if is_offer {
                if !self.is_roused || waker.is_some() {
                    self.news = self.news.wrapping_add(1);
                }
                if !core::mem::replace(&mut self.is_roused, true) {
                    self.next_to_rouse = self.waiters.oldest;
                }
                Node::edit(node, |entry| entry.grace.start());
                self.offers.insert(node, false);
            }
            Node::set_state(node, if is_offer { OFFERED } else { SERVED });
            Some(waker)
        }
    }

    #[inline]
    pub(super) fn rouse_next(&mut self) -> Option<Waker> {
        let node = self.next_to_rouse?;
        // SAFETY: the node is among the waiters.
        let (waker, newer) = unsafe { Node::edit(node, |entry| (entry.waker.take(), entry.newer)) };
        self.next_to_rouse = newer;
        waker
    }

    #[inline]
    pub(super) fn flags(&self) -> u8 {
        let flag = |is_set: bool, flag: u8| u8::from(is_set) * flag;
        flag(self.waiters.len > 0, self.stage as u8)
            | flag(self.is_roused, HAS_OFFERS)
            | flag(self.has_inbox, HAS_INBOX)
            | flag(self.is_followed, IS_FOLLOWED)
    }
}
