//! The doubly linked list that a line's waiters stand in.
//!
//! The nodes live in the waiters' pinned futures, so waiting allocates nothing and leaving takes
//! constant time.

use core::{
    marker::PhantomPinned,
    mem::ManuallyDrop,
    panic::{RefUnwindSafe, UnwindSafe},
    ptr::NonNull,
    task::Waker,
};

use crate::sync::{Acquire, AtomicU8, Release, UnsafeCell};

/// In the line. The node's entry belongs to whoever holds the line's lock.
pub(super) const WAITING: u8 = 0;
/// In the line's second list, and the entry still belongs to the lock's holder.
pub(super) const SET_ASIDE: u8 = 1;
/// In no list, whatever ended the wait. The owner has the node to itself.
pub(super) const SERVED: u8 = 2;

pub(super) type Link<W> = Option<NonNull<Node<W>>>;

/// What a line's owner sees of a waiter.
pub(crate) struct Waiter<W> {
    pub(crate) wish: W,
    /// How much it has been given: slots, turns or weight.
    pub(crate) given: usize,
}

pub(super) struct Entry<W> {
    older: Link<W>,
    newer: Link<W>,
    /// Whoever takes the node out of the line takes this, so a node has nothing to drop.
    pub(super) waker: ManuallyDrop<Option<Waker>>,
    pub(super) waiter: Waiter<W>,
}

pub(super) struct Node<W> {
    state: AtomicU8,
    entry: UnsafeCell<Entry<W>>,
    /// The line points to the node, so it must not move.
    _pinned: PhantomPinned,
}

// SAFETY: the links are followed only under the line's lock, and a `Waker` is `Send`.
unsafe impl<W: Send> Send for Node<W> {}
// SAFETY: a shared node offers only its atomic state; the functions that reach the entry are unsafe.
unsafe impl<W: Send> Sync for Node<W> {}
// No foreign code runs while an entry is being changed.
impl<W> UnwindSafe for Node<W> {}
impl<W> RefUnwindSafe for Node<W> {}

impl<W> Node<W> {
    #[inline]
    pub(super) fn new(state: u8, waiter: Waiter<W>, waker: Option<Waker>) -> Self {
        let waker = ManuallyDrop::new(waker);
        let entry = Entry { older: None, newer: None, waker, waiter };
        Self { state: AtomicU8::new(state), entry: UnsafeCell::new(entry), _pinned: PhantomPinned }
    }

    /// # Safety
    ///
    /// For all of `'a` the node is live, and this is the only reference to its entry. So the caller
    /// holds the line's lock, or owns a node that is `SERVED`.
    #[inline]
    pub(super) unsafe fn entry<'a>(node: NonNull<Self>) -> &'a mut Entry<W> {
        // SAFETY: the caller has the only access to the entry.
        unsafe { &mut *node.as_ref().entry.with_mut(|entry| entry) }
    }

    #[inline]
    pub(super) fn state(&self) -> u8 {
        // Acquire pairs with the store of `SERVED`: the server is done with the entry.
        self.state.load(Acquire)
    }

    /// # Safety
    ///
    /// The node is live, and `state` says which list it is in. Once it is `SERVED`, its owner may drop it.
    #[inline]
    pub(super) unsafe fn set_state(node: NonNull<Self>, state: u8) {
        // SAFETY: the node is live until the store.
        let field = unsafe { &(*node.as_ptr()).state };
        // Release pairs with the load in `state`.
        field.store(state, Release);
    }
}

/// Every node in it is live and pinned. `&mut self` shows that the line's lock is held.
pub(super) struct List<W> {
    oldest: Link<W>,
    newest: Link<W>,
    len: usize,
}

impl<W> List<W> {
    pub(super) const EMPTY: Self = Self { oldest: None, newest: None, len: 0 };

    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(super) fn oldest(&self) -> Link<W> {
        self.oldest
    }

    /// The node behind `node`.
    ///
    /// # Safety
    ///
    /// The node is in this list.
    pub(super) unsafe fn behind(&mut self, node: NonNull<Node<W>>) -> Link<W> {
        // SAFETY: the lock covers the node.
        unsafe { Node::entry(node).newer }
    }

    /// # Safety
    ///
    /// The node is in no list, and stays live and in place until it is removed.
    #[inline]
    pub(super) unsafe fn push_back(&mut self, node: NonNull<Node<W>>) {
        // SAFETY: the node is the caller's, and its neighbour is in this list.
        unsafe {
            self.connect(self.newest, Some(node));
            self.connect(Some(node), None);
        }
        self.len += 1;
    }

    /// # Safety
    ///
    /// As for `push_back`.
    pub(super) unsafe fn push_front(&mut self, node: NonNull<Node<W>>) {
        // SAFETY: the node is the caller's, and its neighbour is in this list.
        unsafe {
            self.connect(Some(node), self.oldest);
            self.connect(None, Some(node));
        }
        self.len += 1;
    }

    /// # Safety
    ///
    /// The node is in this list.
    #[inline]
    pub(super) unsafe fn remove(&mut self, node: NonNull<Node<W>>) {
        // SAFETY: the node and its neighbours are in this list.
        unsafe {
            let entry = Node::entry(node);
            self.connect(entry.older, entry.newer);
        }
        self.len -= 1;
    }

    /// Makes two nodes neighbours. `None` is an end of the list.
    ///
    /// # Safety
    ///
    /// They are in this list, or are being put there.
    #[inline]
    unsafe fn connect(&mut self, older: Link<W>, newer: Link<W>) {
        match older {
            // SAFETY: the lock covers the node.
            Some(older) => unsafe { Node::entry(older).newer = newer },
            None => self.oldest = newer,
        }
        match newer {
            // SAFETY: the lock covers the node.
            Some(newer) => unsafe { Node::entry(newer).older = older },
            None => self.newest = older,
        }
    }
}
