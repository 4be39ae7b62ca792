//! What a line keeps under its lock.

use core::{ptr::NonNull, task::Waker};

use super::list::{Entry, Link, List, Node, OFFERED, SERVED, WAITING};

pub(super) const HAS_WAITERS: u8 = 1;
pub(super) const IS_BARRED: u8 = 2;
pub(super) const HAS_OFFERS: u8 = 4;
pub(super) const IS_FOLLOWED: u8 = 8;
pub(super) const IS_DUE: u8 = 16;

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

/// The offers come last, so that the rest shares a cache line with the lock.
#[derive(Default)]
#[repr(C)]
pub(super) struct Waiters {
    pub(super) line: List,
    /// The waiters from this one on are still to be woken where they stand.
    pub(super) next_to_rouse: Link,
    pub(super) parks: u64,
    pub(super) stage: Stage,
    pub(super) is_followed: bool,
    /// Whether the line has been woken where it stands, and nobody has since found it safe to sleep.
    pub(super) is_roused: bool,
    /// Goes up by two when a waiter is woken for an offer, or has taken one.
    pub(super) news: u16,
    /// The polls that have given way since the news, or since a waiter last came to hear it.
    pub(super) idle_polls: u16,
    pub(super) offers: List,
}

// SAFETY: the lists only point to nodes, which are `Sync`.
unsafe impl Send for Waiters {}

impl Waiters {
    /// Puts a node at the back, or at the front if it has lost an offer. Returns whether another is ahead.
    ///
    /// # Safety
    ///
    /// The node is in no list, and stays live and in place until it is removed or served.
    #[inline]
    pub(super) unsafe fn join(&mut self, node: NonNull<Node>, first_stage: Stage) -> bool {
        if self.line.len == 0 {
            self.stage = first_stage;
        }
        self.parks += 1;
        // SAFETY: the caller's promises are passed on.
        unsafe {
            Node::set_state(node, WAITING);
            self.line.insert(node, Node::edit(node, |entry| entry.grace.is_any()));
        }
        self.line.oldest != Some(node)
    }

    /// # Safety
    ///
    /// The node is live, and if it is in any list, that is one of these.
    pub(super) unsafe fn remove(&mut self, node: NonNull<Node>) {
        // SAFETY: the node's state says which list it is in.
        unsafe {
            match node.as_ref().state() {
                WAITING => self.remove_from_line(node),
                OFFERED => {
                    self.offers.remove(node);
                    self.note_news();
                }
                _ => {}
            }
        }
    }

    /// # Safety
    ///
    /// The node is in the line.
    #[inline]
    unsafe fn remove_from_line(&mut self, node: NonNull<Node>) {
        // SAFETY: the node is in this list.
        let newer = unsafe { self.line.remove(node) };
        if self.next_to_rouse == Some(node) {
            self.next_to_rouse = newer;
        }
    }

    /// Shows `decide` the oldest waiter. If that says yes, serves it and returns its waker.
    #[inline]
    pub(super) fn serve_oldest(
        &mut self,
        decide: impl FnOnce(&mut Entry) -> bool,
    ) -> Option<Option<Waker>> {
        let node = self.line.oldest?;
        // SAFETY: the node is in a list, and so live until it is `SERVED`, its last use here.
        unsafe {
            let (waker, given) =
                Node::edit(node, |entry| decide(entry).then(|| (entry.waker.take(), entry.given)))?;
            let is_offer = Node::edit(node, |entry| entry.may_vanish) && given > 0;
            if is_offer {
                Node::edit(node, |entry| entry.grace.start());
            }
            self.remove_from_line(node);
            if is_offer {
                if !self.is_roused || waker.is_some() {
                    self.note_news();
                }
                if !self.is_roused {
                    self.rouse();
                }
                self.offers.insert(node, false);
            }
            Node::set_state(node, if is_offer { OFFERED } else { SERVED });
            Some(waker)
        }
    }

    fn note_news(&mut self) {
        (self.news, self.idle_polls) = (self.news.wrapping_add(2), 0);
    }

    pub(super) fn rouse(&mut self) {
        (self.is_roused, self.next_to_rouse) = (true, self.line.oldest);
    }

    pub(super) fn rouse_next(&mut self) -> Option<Waker> {
        let node = self.next_to_rouse?;
        // SAFETY: the node is in the line.
        let (waker, newer) = unsafe { Node::edit(node, |entry| (entry.waker.take(), entry.newer)) };
        self.next_to_rouse = newer;
        waker
    }

    #[inline]
    pub(super) fn flags(&self) -> u8 {
        let flag = |is_set: bool, flag: u8| u8::from(is_set) * flag;
        flag(self.line.len > 0, self.stage as u8)
            | flag(self.is_roused, HAS_OFFERS)
            | flag(self.is_followed, IS_FOLLOWED)
    }
}
