//! The waiters of a line, and the doubly linked list that they stand in.
//!
//! The nodes live in the waiters' pinned futures, so waiting allocates nothing and leaving takes
//! constant time.

use core::{marker::PhantomPinned, ptr::NonNull, task::Waker};

use super::{grace::Grace, parking::Need};
use crate::sync::{Acquire, AtomicU8, Release, UnsafeCell};

/// Not in a list yet. The owner has the node to itself.
pub(super) const NEW: u8 = 0;
/// Among the waiters. The node's entry belongs to whoever holds the line's lock.
pub(super) const WAITING: u8 = 1;
/// Among the offers, and the entry still belongs to the lock's holder.
pub(super) const OFFERED: u8 = 2;
/// In no list again, and the owner has the node to itself.
pub(super) const SERVED: u8 = 3;

pub(super) type Link = Option<NonNull<Node>>;

/// One waiter.
pub(crate) struct Node {
    state: AtomicU8,
    entry: UnsafeCell<Entry>,
    /// The line points to the node, so it must not move.
    _pinned: PhantomPinned,
}

// SAFETY: the links are followed only under the line's lock, and a `Waker` is `Send`.
unsafe impl Send for Node {}
// SAFETY: a shared node offers only its atomic state; the methods that reach the entry are unsafe.
unsafe impl Sync for Node {}
// No foreign code runs while an entry is being changed.
impl core::panic::UnwindSafe for Node {}
impl core::panic::RefUnwindSafe for Node {}

#[repr(C)]
pub(crate) struct Entry {
    older: Link,
    pub(super) newer: Link,
    pub(crate) least: usize,
    pub(crate) given: usize,
    pub(super) grace: Grace,
    /// How many more than `least` it would take.
    pub(crate) extra: u16,
    /// The line's `news` when this waiter last gave way to an offer, made odd. Zero if it never has.
    pub(super) seen: u16,
    pub(crate) may_vanish: bool,
    pub(super) waker: Option<Waker>,
}

impl Entry {
    pub(crate) fn has_lost_before(&self) -> bool {
        self.grace.is_any()
    }
}

impl Node {
    #[inline]
    pub(super) fn new(Need { least, extra, may_vanish, losses }: Need) -> Self {
        let grace = Grace::after(losses);
        let (older, newer, waker, seen) = (None, None, None, 0);
        let entry = Entry { older, newer, waker, least, given: 0, extra, grace, seen, may_vanish };
        let (state, entry) = (AtomicU8::new(NEW), UnsafeCell::new(entry));
        Self { state, entry, _pinned: PhantomPinned }
    }

    pub(super) fn served(given: usize) -> Self {
        let node = Self { state: AtomicU8::new(SERVED), ..Self::new(Need::exactly(given)) };
        // SAFETY: the node is this function's own.
        unsafe { Self::edit(NonNull::from(&node), |entry| entry.given = given) };
        node
    }

    /// # Safety
    ///
    /// The node is live. The caller holds the lock if the node is in a list, and owns it otherwise.
    pub(super) unsafe fn edit<R>(node: NonNull<Self>, f: impl FnOnce(&mut Entry) -> R) -> R {
        // SAFETY: the caller has the only access to the entry.
        unsafe { node.as_ref().entry.with_mut(|entry| f(&mut *entry)) }
    }

    #[inline]
    pub(super) fn state(&self) -> u8 {
        // Acquire pairs with the store of `SERVED`: the server is done with the entry.
        self.state.load(Acquire)
    }

    /// # Safety
    ///
    /// The node is live. Once it is `SERVED`, its owner may drop it.
    #[inline]
    pub(super) unsafe fn set_state(node: NonNull<Self>, state: u8) {
        // SAFETY: the node is live until the store.
        // Release pairs with the load in `state`.
        unsafe { &(*node.as_ptr()).state }.store(state, Release);
    }
}

/// Every node in it is live and pinned. `&mut self` shows that its lock is held.
#[derive(Default)]
pub(super) struct List {
    pub(super) oldest: Link,
    newest: Link,
    pub(super) len: usize,
}

impl List {
    /// # Safety
    ///
    /// The node is in no list, and stays live and in place until it is removed.
    #[inline]
    pub(super) unsafe fn insert(&mut self, node: NonNull<Node>, is_first: bool) {
        let (older, newer) = if is_first { (None, self.oldest) } else { (self.newest, None) };
        // SAFETY: the node is the caller's, and its neighbours are in this list.
        unsafe {
            self.join(older, Some(node));
            self.join(Some(node), newer);
        }
        self.len += 1;
    }

    /// Returns the node that was behind it.
    ///
    /// # Safety
    ///
    /// The node is in this list.
    #[inline]
    pub(super) unsafe fn remove(&mut self, node: NonNull<Node>) -> Link {
        self.len -= 1;
        // SAFETY: the node and its neighbours are in this list.
        unsafe {
            let (older, newer) = Node::edit(node, |entry| (entry.older, entry.newer));
            self.join(older, newer);
            newer
        }
    }

    /// Makes two nodes neighbours. `None` is an end of the list.
    ///
    /// # Safety
    ///
    /// They are in this list, or are being put there.
    #[inline]
    unsafe fn join(&mut self, older: Link, newer: Link) {
        match older {
            // SAFETY: the lock covers the node.
            Some(older) => unsafe { Node::edit(older, |entry| entry.newer = newer) },
            None => self.oldest = newer,
        }
        match newer {
            // SAFETY: as above.
            Some(newer) => unsafe { Node::edit(newer, |entry| entry.older = older) },
            None => self.newest = older,
        }
    }
}
