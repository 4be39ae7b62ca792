//! Where many waiters park: a line under a short lock, served oldest first.
//!
//! One byte is both the lock and the *flags*, which say without the lock whether anyone waits. While
//! the lock is held, every flag reads as set. So taking the lock is all the barrier that a waiter needs:
//! it looks for what it wants under the lock, and whoever supplies that later sees a flag.
//!
//! No foreign code runs under the lock. Wakers are cloned before it, and woken or dropped after it.

use core::{
    panic::{RefUnwindSafe, UnwindSafe},
    ptr::{self, NonNull},
    task::Waker,
};

use super::{
    Parks,
    list::{Link, List, Node, SERVED, SET_ASIDE, WAITING, Waiter},
    unwind::Panics,
};
use crate::{
    lock::wait_while,
    sync::{AtomicU8, Relaxed, Release, SeqCst, UnsafeCell, claim_barrier},
};

/// The one flag that every line has. Its [`Notes`] may use the next six bits.
pub(crate) const HAS_WAITERS: u8 = 1;

const LOCKED: u8 = u8::MAX;

/// What a line's owner keeps under the line's lock.
pub(crate) trait Notes: Send {
    /// The owner's flags, as the lock is released. The top bit is not among them.
    fn flags(&mut self, has_waiters: bool) -> u8;

    /// Follows the leaving of a waiter that had been set aside.
    fn left_from_aside(&mut self) {}
}

impl Notes for () {
    #[inline]
    fn flags(&mut self, _: bool) -> u8 {
        0
    }
}

/// Waiters that each have a wish `W`, and their owner's notes.
#[repr(C)]
pub(crate) struct Line<W, N: Notes = ()> {
    flags: AtomicU8,
    /// What `flags` was when the lock was last released.
    last_flags: AtomicU8,
    inner: UnsafeCell<Inner<W, N>>,
}

/// In this order, what a plain wait uses is on the cache line of the flags.
#[repr(C)]
struct Inner<W, N> {
    waiting: List<W>,
    /// The waiters from this one on are still to be woken where they stand.
    next_to_rouse: Link<W>,
    parks: u64,
    notes: N,
    /// Waiters that have been woken, but whose owner may yet take back what it gave them.
    aside: List<W>,
}

// SAFETY: the lists only point to nodes, which are `Send` and `Sync`.
unsafe impl<W: Send, N: Notes> Send for Line<W, N> {}
// SAFETY: the lock gives the rest to one thread at a time.
unsafe impl<W: Send, N: Notes> Sync for Line<W, N> {}
// No foreign code runs under the lock.
impl<W, N: Notes> UnwindSafe for Line<W, N> {}
impl<W, N: Notes> RefUnwindSafe for Line<W, N> {}

impl<W, N: Notes + Default> Default for Line<W, N> {
    #[inline]
    fn default() -> Self {
        Self::new(N::default())
    }
}

impl<W, N: Notes> Line<W, N> {
    #[inline]
    pub(crate) fn new(mut notes: N) -> Self {
        let flags = notes.flags(false);
        let inner = Inner {
            waiting: List::EMPTY,
            next_to_rouse: None,
            parks: 0,
            notes,
            aside: List::EMPTY,
        };
        Self {
            flags: AtomicU8::new(flags),
            last_flags: AtomicU8::new(flags),
            inner: UnsafeCell::new(inner),
        }
    }

    /// Whether any of `flags` is set. It does not see what the lock's holder is doing at this moment.
    #[inline]
    pub(crate) fn has(&self, flags: u8) -> bool {
        // Relaxed pairs with nothing: this only decides which of two overlapping calls came first.
        self.last_flags.load(Relaxed) & flags != 0
    }

    /// Whether any of `flags` is set, or the lock is held. So it misses no waiter.
    #[inline]
    pub(crate) fn may_have(&self, flags: u8) -> bool {
        // SeqCst, after a `SeqCst` claim, pairs with the swap in `lock`.
        self.flags.load(SeqCst) & flags != 0
    }

    #[inline]
    pub(crate) fn lock(&self) -> LineGuard<'_, W, N> {
        // SeqCst pairs with the other side's claim: that side sees a flag, or a look under this lock
        // sees the claim. It also acquires the store in `LineGuard::drop`.
        while self.flags.swap(LOCKED, SeqCst) == LOCKED {
            // Relaxed pairs with nothing: the next swap decides.
            wait_while(|| self.flags.load(Relaxed) == LOCKED);
        }
        claim_barrier();
        LineGuard { line: self }
    }

    /// Serves those who are waiting now, with what they have.
    pub(crate) fn wake_all(&self) {
        let mut panics = Panics::default();
        let mut waiters = self.lock();
        // Those who come back at once are not counted, or this might never end.
        for others in (0..waiters.len()).rev() {
            let waker = waiters.serve_oldest();
            let is_done = others == 0 || waiters.is_empty();
            drop(waiters);
            panics.wake(waker);
            if is_done {
                return panics.resume();
            }
            waiters = self.lock();
        }
    }

    /// Wakes the waiters that [`LineGuard::begin_rousing`] has marked, and leaves each in its place.
    #[cold]
    pub(crate) fn rouse(&self, panics: &mut Panics) {
        loop {
            let mut waiters = self.lock();
            let waker = waiters.rouse_next();
            let is_done = !waiters.is_rousing();
            drop(waiters);
            panics.wake(waker);
            if is_done {
                return;
            }
        }
    }

    pub(crate) fn parks(&self) -> Parks {
        let mut waiters = self.lock();
        Parks { now: waiters.len(), ever: waiters.inner().parks }
    }
}

/// A line whose lock is held. Dropping this publishes the flags, which releases the lock.
pub(crate) struct LineGuard<'a, W, N: Notes> {
    line: &'a Line<W, N>,
}

impl<W, N: Notes> Drop for LineGuard<'_, W, N> {
    #[inline]
    fn drop(&mut self) {
        let has_waiters = !self.is_empty();
        let flags = u8::from(has_waiters) | self.notes().flags(has_waiters);
        debug_assert_ne!(flags, LOCKED);
        // Relaxed: as in `has`.
        self.line.last_flags.store(flags, Relaxed);
        // Release pairs with the swap in `lock`.
        self.line.flags.store(flags, Release);
    }
}

impl<W, N: Notes> LineGuard<'_, W, N> {
    #[inline]
    fn inner(&mut self) -> &mut Inner<W, N> {
        // SAFETY: this guard holds the lock, and is borrowed for as long as the reference lives.
        unsafe { &mut *self.line.inner.with_mut(|inner| inner) }
    }

    pub(super) fn is_of(&self, line: &Line<W, N>) -> bool {
        ptr::eq(self.line, line)
    }

    #[inline]
    pub(crate) fn notes(&mut self) -> &mut N {
        &mut self.inner().notes
    }

    #[inline]
    pub(crate) fn len(&mut self) -> usize {
        self.inner().waiting.len()
    }

    #[inline]
    pub(crate) fn is_empty(&mut self) -> bool {
        self.inner().waiting.oldest().is_none()
    }

    #[inline]
    pub(crate) fn oldest(&mut self) -> Option<&mut Waiter<W>> {
        let node = self.inner().waiting.oldest()?;
        // SAFETY: the node is in a list, where it stays while the guard is borrowed.
        Some(unsafe { &mut Node::entry(node).waiter })
    }

    /// Takes the oldest waiter out of line, and returns its waker. One that was roused has none.
    #[inline]
    pub(crate) fn serve_oldest(&mut self) -> Option<Waker> {
        let node = self.inner().waiting.oldest()?;
        // SAFETY: the node is in the line, and so live until it is `SERVED`, its last use here.
        unsafe {
            self.unlink(node);
            let waker = Node::entry(node).waker.take();
            Node::set_state(node, SERVED);
            waker
        }
    }

    /// # Safety
    ///
    /// The node is `WAITING` and in no list. It stays live and in place until it is served or removed.
    #[inline]
    pub(super) unsafe fn push_back(&mut self, node: NonNull<Node<W>>) {
        let inner = self.inner();
        inner.parks += 1;
        // SAFETY: the caller's promises are passed on.
        unsafe { inner.waiting.push_back(node) };
    }

    /// # Safety
    ///
    /// As for `push_back`.
    pub(super) unsafe fn push_front(&mut self, node: NonNull<Node<W>>) {
        let inner = self.inner();
        inner.parks += 1;
        // SAFETY: the caller's promises are passed on.
        unsafe { inner.waiting.push_front(node) };
    }

    /// Takes a node out of whichever list it is in. Returns whether it was first in line.
    ///
    /// # Safety
    ///
    /// The node has been in no other line.
    pub(super) unsafe fn remove(&mut self, node: &Node<W>) -> bool {
        let pointer = NonNull::from(node);
        let was_first = self.inner().waiting.oldest() == Some(pointer);
        // SAFETY: under the lock, the node's state says which list it is in.
        unsafe {
            match node.state() {
                WAITING => self.unlink(pointer),
                SET_ASIDE => {
                    self.inner().aside.remove(pointer);
                    self.notes().left_from_aside();
                }
                _ => {}
            }
            Node::set_state(pointer, SERVED);
        }
        was_first
    }

    /// # Safety
    ///
    /// The node is `WAITING` in this line.
    #[inline]
    unsafe fn unlink(&mut self, node: NonNull<Node<W>>) {
        let inner = self.inner();
        // SAFETY: the node is in this list.
        unsafe {
            if inner.next_to_rouse == Some(node) {
                inner.next_to_rouse = inner.waiting.behind(node);
            }
            inner.waiting.remove(node);
        }
    }
}

/// Reaching waiters where they stand. A plain wait uses none of this.
impl<W, N: Notes> LineGuard<'_, W, N> {
    /// Shows `visit` every waiter, oldest first.
    pub(crate) fn for_each(&mut self, mut visit: impl FnMut(&mut Waiter<W>)) {
        let waiting = &mut self.inner().waiting;
        let mut next = waiting.oldest();
        while let Some(node) = next {
            // SAFETY: the node is in the line, where it stays while the guard is borrowed.
            unsafe {
                visit(&mut Node::entry(node).waiter);
                next = waiting.behind(node);
            }
        }
    }

    /// Marks every waiter for [`Line::rouse`], which the caller runs once it has released the lock.
    pub(crate) fn begin_rousing(&mut self) {
        let inner = self.inner();
        inner.next_to_rouse = inner.waiting.oldest();
    }

    pub(crate) fn is_rousing(&mut self) -> bool {
        self.inner().next_to_rouse.is_some()
    }

    fn rouse_next(&mut self) -> Option<Waker> {
        let inner = self.inner();
        let node = inner.next_to_rouse?;
        // SAFETY: the node is in the line, since `unlink` moves the mark off any that leaves.
        unsafe {
            inner.next_to_rouse = inner.waiting.behind(node);
            Node::entry(node).waker.take()
        }
    }
}

/// Keeping hold of waiters that have been woken. A plain wait uses none of this either.
impl<W, N: Notes> LineGuard<'_, W, N> {
    /// As `serve_oldest`, but the waiter stays within reach until it leaves.
    pub(super) fn set_oldest_aside(&mut self) -> Option<Waker> {
        let node = self.inner().waiting.oldest()?;
        // SAFETY: the node moves from one list to the other, and so stays live.
        unsafe {
            self.unlink(node);
            self.inner().aside.push_back(node);
            Node::set_state(node, SET_ASIDE);
            Node::entry(node).waker.take()
        }
    }

    pub(super) fn aside_len(&mut self) -> usize {
        self.inner().aside.len()
    }

    pub(super) fn oldest_aside(&mut self) -> Option<&mut Waiter<W>> {
        let node = self.inner().aside.oldest()?;
        // SAFETY: the node is in a list, where it stays while the guard is borrowed.
        Some(unsafe { &mut Node::entry(node).waiter })
    }

    /// Lets go of the waiter that was set aside first.
    pub(super) fn serve_oldest_aside(&mut self) {
        let aside = &mut self.inner().aside;
        let Some(node) = aside.oldest() else { return };
        // SAFETY: the node is in this list, and so live until it is `SERVED`, its last use here.
        unsafe {
            aside.remove(node);
            Node::set_state(node, SERVED);
        }
    }
}
