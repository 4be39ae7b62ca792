//! A first-come, first-served line for a side that has many waiters.
//!
//! The nodes live in the waiters' pinned futures, so waiting allocates nothing and leaving takes
//! constant time. Wakers are cloned before the lock is taken, and woken or dropped after it is
//! released.

use core::{marker::PhantomPinned, mem, pin::Pin, ptr::NonNull, task::Waker};

use super::{Census, Lock, Need, Panics, Parked, Parking};
use crate::sync::{
    UnsafeCell,
    atomic::{
        AtomicBool, AtomicU8,
        Ordering::{Acquire, Relaxed, Release, SeqCst},
    },
};

/// How many waiters are served per visit to the lock. This bounds the critical section.
const BATCH: usize = 8;

/// Not in line yet. The owner has the node to itself.
const NEW: u8 = 0;
/// In line. The node's entry belongs to whoever holds the lock.
const QUEUED: u8 = 1;
/// Out of line again, and the owner has the node to itself.
const SERVED: u8 = 2;

type Link = Option<NonNull<Node>>;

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

struct Entry {
    older: Link,
    newer: Link,
    waker: Option<Waker>,
    // Counts of slots, so at most `MAX_CAPACITY`. Narrow, since every send future carries them.
    least: u32,
    most: u32,
    given: u32,
}

impl Node {
    /// # Safety
    ///
    /// The node is live. The caller holds the lock if the node is queued, and owns it otherwise.
    #[inline]
    unsafe fn edit<R>(node: NonNull<Self>, f: impl FnOnce(&mut Entry) -> R) -> R {
        // SAFETY: the caller has the only access to the entry.
        unsafe { node.as_ref().entry.with_mut(|entry| f(&mut *entry)) }
    }

    #[inline]
    fn state(&self) -> u8 {
        // Acquire pairs with the store of `SERVED`: the server is done with the entry.
        self.state.load(Acquire)
    }
}

/// The doubly linked list. Every node in it is live, pinned and `QUEUED`.
#[derive(Default)]
struct List {
    oldest: Link,
    newest: Link,
    len: usize,
    parks: u64,
}

// SAFETY: the list only points to nodes, which are `Sync`.
unsafe impl Send for List {}

impl List {
    /// # Safety
    ///
    /// The node is in no list, and stays live and in place until it is removed.
    #[inline]
    unsafe fn push(&mut self, node: NonNull<Node>) {
        let older = self.newest.replace(node);
        // SAFETY: `&mut self` shows the lock is held, which covers this node and its neighbour.
        unsafe {
            Node::edit(node, |entry| entry.older = older);
            match older {
                Some(older) => Node::edit(older, |entry| entry.newer = Some(node)),
                None => self.oldest = Some(node),
            }
        }
        self.len += 1;
        self.parks += 1;
    }

    /// # Safety
    ///
    /// The node is in this list.
    #[inline]
    unsafe fn remove(&mut self, node: NonNull<Node>) {
        // SAFETY: `&mut self` shows the lock is held, which covers this node and its neighbours.
        unsafe {
            let (older, newer) = Node::edit(node, |entry| (entry.older, entry.newer));
            match older {
                Some(older) => Node::edit(older, |entry| entry.newer = newer),
                None => self.oldest = newer,
            }
            match newer {
                Some(newer) => Node::edit(newer, |entry| entry.older = older),
                None => self.newest = older,
            }
        }
        self.len -= 1;
    }

    /// Offers the oldest waiter to `decide`. If that says yes, takes it out and returns its waker.
    #[inline]
    fn serve_oldest(&mut self, decide: impl FnOnce(&mut Entry) -> bool) -> Option<Waker> {
        let node = self.oldest?;
        // SAFETY: the node is in this list, and so live until the store below, its last use here.
        unsafe {
            let waker = Node::edit(node, |entry| decide(entry).then(|| entry.waker.take()))?;
            self.remove(node);
            // Release pairs with the load in `Node::state`.
            node.as_ref().state.store(SERVED, Release);
            waker
        }
    }
}

/// Parking for many waiters.
#[derive(Default)]
pub(crate) struct Line {
    /// Whether the list has nodes. Written under the lock, and read without it.
    occupied: AtomicBool,
    list: Lock<List>,
}

impl Line {
    /// Runs `f` under the lock, and keeps `occupied` true to the list.
    #[inline]
    fn with_list<R>(&self, f: impl FnOnce(&mut List) -> R) -> R {
        self.list.with(|list| {
            let result = f(list);
            // Relaxed: a waiter's fence orders a `true`, and a stale `true` only costs a visit.
            self.occupied.store(list.len > 0, Relaxed);
            result
        })
    }

    /// Takes waiters out of line and wakes them, for as long as `decide` says yes.
    ///
    /// A waiter that gets no units could park again at once and keep this going for ever. So it
    /// wakes at most as many of those as were in line at first.
    #[inline]
    fn wake_while(&self, mut decide: impl FnMut(&mut Entry) -> bool) {
        let mut panics = Panics::default();
        let mut allowance = None;
        let mut is_done = false;
        while !is_done {
            let mut wakers = [const { None }; BATCH];
            is_done = self.with_list(|list| {
                let allowance = allowance.get_or_insert(list.len);
                let mut decide = |entry: &mut Entry| {
                    let is_served = *allowance > 0 && decide(entry);
                    *allowance -= usize::from(is_served && entry.given == 0);
                    is_served
                };
                wakers.iter_mut().any(|waker| {
                    *waker = list.serve_oldest(&mut decide);
                    waker.is_none()
                })
            });
            for waker in wakers.iter_mut().map_while(Option::take) {
                panics.catch(|| waker.wake());
            }
            // Every waker has been taken out, so there is nothing to drop.
            mem::forget(wakers);
        }
        panics.resume();
    }
}

impl Parking for Line {
    const QUEUES: bool = true;
    type Node = Node;

    #[inline]
    fn node(need: Need) -> Node {
        let (least, most) = (need.least as u32, need.most as u32);
        let entry = Entry { older: None, newer: None, waker: None, least, most, given: 0 };
        Node { state: AtomicU8::new(NEW), entry: UnsafeCell::new(entry), _pinned: PhantomPinned }
    }

    #[inline]
    fn is_served(node: &Node) -> bool {
        node.state() == SERVED
    }

    #[inline]
    fn is_occupied(&self) -> bool {
        // SeqCst, after a `SeqCst` claim, pairs with the fence that follows `park`.
        self.occupied.load(SeqCst)
    }

    #[inline]
    unsafe fn park(&self, node: Pin<&Node>, waker: &Waker) -> Parked {
        let pointer = NonNull::from(&*node);
        // The new waker on the way in, and whichever is not needed on the way out.
        let mut spare = Some(waker.clone());
        self.with_list(|list| {
            let state = node.state();
            if state == SERVED {
                return Parked::Served;
            }
            // SAFETY: the node is live, and the lock is held.
            unsafe { Node::edit(pointer, |entry| mem::swap(&mut entry.waker, &mut spare)) };
            if state == NEW {
                // Relaxed pairs with nothing: only the owner, and the lock's next holder, see this.
                node.state.store(QUEUED, Relaxed);
                // SAFETY: a new node is in no list. It is pinned, and will `leave` before it drops.
                unsafe { list.push(pointer) };
            }
            if state == NEW && list.len > 1 { Parked::Behind } else { Parked::Yes }
        })
    }

    #[inline]
    unsafe fn leave(&self, node: Pin<&Node>) -> (usize, Option<Waker>) {
        let pointer = NonNull::from(&*node);
        if node.state() == QUEUED {
            self.with_list(|list| {
                if node.state() == QUEUED {
                    // SAFETY: the node is used with this line alone, and is queued.
                    unsafe { list.remove(pointer) };
                }
            });
        }
        // SAFETY: the node is out of line, so its owner has it to itself.
        unsafe { Node::edit(pointer, |entry| (entry.given as usize, entry.waker.take())) }
    }

    #[inline]
    fn serve(&self, mut supply: impl FnMut(Need) -> Option<usize>) {
        self.wake_while(|entry| {
            let (least, most) = (entry.least - entry.given, entry.most - entry.given);
            let units = supply(Need { least: least as usize, most: most as usize });
            entry.given += units.unwrap_or(0) as u32;
            units.is_some() && entry.given >= entry.least
        });
    }

    fn wake_all(&self) {
        self.wake_while(|_| true);
    }

    fn exclusive<R>(&self, f: impl FnOnce() -> R) -> R {
        self.list.with(|_| f())
    }

    fn census(&self) -> Census {
        self.list.with(|list| Census { now: list.len, ever: list.parks })
    }
}
