//! One producer, one consumer, and a linked list with a limit: memory follows use, not the limit.
//!
//! A divider splits the list. The consumer takes a value by moving the divider onto its node. The
//! producer appends nodes, and at each push reclaims those that the divider has left behind.
//!
//! ```text
//! first           divider          last
//!   o ---> o ---> o ---> A ---> B ---> C
//!   `-passed-'           `---queued---'
//! ```
//!
//! So the consumer never calls the allocator, and may run where that is forbidden. Dropping it is
//! no exception as long as the producer is alive: whichever end goes last frees the list.
//!
//! # Progress
//!
//! The consumer's operations are wait-free, with no read-modify-write and no loop. The producer
//! never waits for the consumer, but it calls the allocator, which may lock. One push either
//! allocates a node, or reuses a passed one and frees the others, of which there are fewer than
//! the capacity.
//!
//! # Examples
//!
//! ```
//! use ringlane::ring::linked;
//!
//! // Room for a million commands, and memory for none until they come.
//! let (mut producer, mut consumer) = linked::new(1_000_000);
//! producer.try_push("play").unwrap();
//!
//! let audio = std::thread::spawn(move || consumer.try_pop());
//! assert_eq!(audio.join().unwrap(), Some("play"));
//! ```

use alloc::alloc::{Layout, alloc, dealloc};
use core::{fmt, mem::MaybeUninit, panic::RefUnwindSafe, ptr};

use crossbeam_utils::CachePadded;

use super::{drain::drain, pair::Share};
use crate::{
    error::CapacityError,
    sync::{Acquire, AtomicPtr, Relaxed, Release, UnsafeCell},
};

/// Makes a list that holds at most `capacity` values, and returns its two ends.
///
/// It starts with one node, whatever the capacity. Values still in the list are dropped with
/// whichever end goes last.
///
/// # Panics
///
/// Panics where [`try_new`] returns an error.
///
/// # Examples
///
/// ```
/// let (mut producer, mut consumer) = ringlane::ring::linked::new(3);
/// producer.try_push("ping").unwrap();
/// assert_eq!(consumer.try_pop(), Some("ping"));
/// ```
#[must_use]
#[track_caller]
pub fn new<T>(capacity: usize) -> (Producer<T>, Consumer<T>) {
    CapacityError::or_panic(try_new(capacity))
}

/// Like [`new`], but returns an error for a capacity that cannot be had.
///
/// # Errors
///
/// Fails if `capacity` is zero or above [`MAX_CAPACITY`](crate::MAX_CAPACITY), or if the first node
/// cannot be allocated.
///
/// # Examples
///
/// ```
/// use ringlane::{error::CapacityError, ring::linked};
///
/// assert_eq!(linked::try_new::<u8>(0).unwrap_err(), CapacityError::Zero);
/// ```
pub fn try_new<T>(capacity: usize) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    CapacityError::check(capacity)?;
    let node = Node::allocate()
        .ok_or(CapacityError::OutOfMemory { requested: capacity, bytes: size_of::<Node<T>>() })?;
    let (list, other) = Share::pair(List {
        first: CachePadded::new(Chain(UnsafeCell::new(node))),
        divider: CachePadded::new(AtomicPtr::new(node)),
        last: CachePadded::new(AtomicPtr::new(node)),
        capacity,
    });
    Ok((Producer { list: other }, Consumer { list }))
}

struct Node<T> {
    /// One more than the previous node's, wrapping. Fixed while the node is in the list.
    number: UnsafeCell<usize>,
    /// Null in the last node, where only the producer touches it. Fixed from then on.
    next: UnsafeCell<*mut Node<T>>,
    /// Initialized in the nodes after the divider.
    value: UnsafeCell<MaybeUninit<T>>,
}

impl<T> Node<T> {
    /// Allocates an unlinked node with no value. Unlike `Box::new`, it survives a refusal.
    fn allocate() -> Option<*mut Self> {
        // SAFETY: a node holds a pointer, so its size is not zero.
        let node = ptr::NonNull::new(unsafe { alloc(Layout::new::<Self>()) })?.cast::<Self>();
        let vacant = Self {
            number: UnsafeCell::new(0),
            next: UnsafeCell::new(ptr::null_mut()),
            value: UnsafeCell::new(MaybeUninit::uninit()),
        };
        // SAFETY: the memory was just allocated for a node.
        unsafe { node.write(vacant) };
        Some(node.as_ptr())
    }

    /// # Safety
    ///
    /// `node` must come from `allocate`, and must not be used again.
    unsafe fn free(node: *mut Self) {
        // SAFETY: `allocate` used this layout.
        unsafe { dealloc(node.cast(), Layout::new::<Self>()) };
    }

    /// # Safety
    ///
    /// `node` must be in the list, and the push that put it there must happen before this call.
    #[inline]
    unsafe fn number(node: *mut Self) -> usize {
        // SAFETY: the node is alive, and nothing writes its number until it is reclaimed.
        unsafe { (*node).number.with(|number| *number) }
    }
}

/// Owns every node, through the first. It frees them even if dropping a value has panicked.
struct Chain<T>(UnsafeCell<*mut Node<T>>);

impl<T> Chain<T> {
    /// Unlinks the first node and returns it, unless it is `end`.
    ///
    /// # Safety
    ///
    /// `end` must be null or in the chain. Nothing else may be using the chain, or a node before
    /// `end`.
    #[inline]
    unsafe fn unlink_before(&self, end: *mut Node<T>) -> Option<*mut Node<T>> {
        self.0.with_mut(|first| {
            // SAFETY: the caller has the chain to itself.
            let first = unsafe { &mut *first };
            let node = *first;
            if node == end {
                return None;
            }
            // SAFETY: the node comes before `end`, so it is alive and the caller's alone.
            *first = unsafe { (*node).next.with_mut(|next| next.replace(ptr::null_mut())) };
            Some(node)
        })
    }

    /// Frees the nodes before `end`, without dropping any value.
    ///
    /// # Safety
    ///
    /// As for `unlink_before`.
    #[inline]
    unsafe fn free_before(&self, end: *mut Node<T>) {
        // SAFETY: the caller promises the same.
        while let Some(node) = unsafe { self.unlink_before(end) } {
            // SAFETY: nothing points to an unlinked node.
            unsafe { Node::free(node) };
        }
    }
}

impl<T> Drop for Chain<T> {
    fn drop(&mut self) {
        // SAFETY: both ends are gone.
        unsafe { self.free_before(ptr::null_mut()) };
    }
}

/// What the two ends share. In list order, `first <= divider <= last`.
struct List<T> {
    /// The oldest node not yet reclaimed. Only the producer touches it.
    first: CachePadded<Chain<T>>,
    /// The node whose value was popped last. Only the consumer moves it.
    divider: CachePadded<AtomicPtr<Node<T>>>,
    /// The node that was pushed last. Only the producer moves it.
    last: CachePadded<AtomicPtr<Node<T>>>,
    capacity: usize,
}

// SAFETY: the list owns its nodes and values, and only moves values from one thread to another.
unsafe impl<T: Send> Send for List<T> {}
// SAFETY: `divider` and `last` give each value to one end at a time, and `peek` asks for `T: Sync`.
unsafe impl<T: Send> Sync for List<T> {}
impl<T> RefUnwindSafe for List<T> {}

impl<T> List<T> {
    /// The divider, before which the consumer has finished with every node.
    #[inline]
    fn divider(&self) -> *mut Node<T> {
        // Acquire: pairs with the Release in `pop`. A stale read only reclaims less.
        self.divider.load(Acquire)
    }

    /// The last node, up to which the producer has finished writing.
    #[inline]
    fn last(&self) -> *mut Node<T> {
        // Acquire: pairs with the Release in `push`. A stale read only shows fewer values.
        self.last.load(Acquire)
    }

    /// # Safety
    ///
    /// The caller must have borrowed one of the ends.
    #[inline]
    unsafe fn len(&self) -> usize {
        // SAFETY: a node is reclaimed only when the consumer has passed it and the producer then
        // acts. The borrowed end does neither during this call, so both nodes stay in the list.
        unsafe { Node::number(self.last()).wrapping_sub(Node::number(self.divider())) }
    }

    /// # Safety
    ///
    /// The caller must have borrowed the producer exclusively.
    #[inline]
    unsafe fn push(&self, value: T) -> Result<(), T> {
        // Relaxed: only the producer stores to `last`.
        let (divider, last) = (self.divider(), self.last.load(Relaxed));
        // SAFETY: the producer made both nodes, and has reclaimed neither.
        let (popped, pushed) = unsafe { (Node::number(divider), Node::number(last)) };
        if pushed.wrapping_sub(popped) == self.capacity {
            return Err(value);
        }

        // SAFETY: the chain is the producer's, and so are the nodes before the divider.
        let spare = unsafe { self.first.unlink_before(divider) };
        // SAFETY: likewise.
        unsafe { self.first.free_before(divider) };
        let Some(node) = spare.or_else(Node::allocate) else { return Err(value) };

        // SAFETY: the consumer reaches neither `node` nor the link to it until `last` moves.
        unsafe {
            (*node).number.with_mut(|number| number.write(pushed.wrapping_add(1)));
            (*node).value.with_mut(|cell| cell.write(MaybeUninit::new(value)));
            (*last).next.with_mut(|next| next.write(node));
        }
        // Release: pairs with `last`, so that the consumer sees those three writes.
        self.last.store(node, Release);
        Ok(())
    }

    /// The node of the oldest value, unless the list is empty.
    ///
    /// # Safety
    ///
    /// No pop may run during this call.
    #[inline]
    unsafe fn front(&self) -> Option<*mut Node<T>> {
        // Relaxed: only the consumer stores to `divider`.
        let divider = self.divider.load(Relaxed);
        if divider == self.last() {
            return None;
        }
        // SAFETY: the divider's node is never reclaimed. It is not the last, so its link is fixed.
        Some(unsafe { (*divider).next.with(|next| *next) })
    }

    /// # Safety
    ///
    /// The caller must be the only one popping.
    #[inline]
    unsafe fn pop(&self) -> Option<T> {
        // SAFETY: the caller is the only one popping.
        let node = unsafe { self.front() }?;
        // SAFETY: a node after the divider holds a value. Moving onto it prevents a second read.
        let value = unsafe { (*node).value.with(|cell| cell.read().assume_init()) };
        // Release: pairs with `divider`, so that the old node is read before it is reclaimed.
        self.divider.store(node, Release);
        Some(value)
    }
}

impl<T> Drop for List<T> {
    fn drop(&mut self) {
        // SAFETY: the consumer is gone.
        drain(|| unsafe { self.pop() });
    }
}

/// The end of a [`linked`](self) list that pushes, allocates and frees. Made by [`new`].
pub struct Producer<T> {
    list: Share<List<T>>,
}

impl<T> Producer<T> {
    /// Adds `value` at the back, and reclaims the nodes that the consumer has passed.
    ///
    /// # Errors
    ///
    /// Hands `value` back if the list is full, or if the allocator refuses a node.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::linked::new(1);
    /// assert_eq!(producer.try_push('a'), Ok(()));
    /// assert_eq!(producer.try_push('b'), Err('b'));
    /// ```
    #[inline]
    pub fn try_push(&mut self, value: T) -> Result<(), T> {
        // SAFETY: this is the producer, borrowed exclusively.
        unsafe { self.list.push(value) }
    }

    /// Frees the nodes that the consumer has passed, without waiting for the next push to do so.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::linked::new(1_000);
    /// (0..1_000).for_each(|n| producer.try_push(n).unwrap());
    /// while consumer.try_pop().is_some() {}
    ///
    /// producer.reclaim(); // The burst is over: back to one node.
    /// ```
    pub fn reclaim(&mut self) {
        // SAFETY: the chain is the producer's, and so are the nodes before the divider.
        unsafe { self.list.first.free_before(self.list.divider()) };
    }

    /// How many more values the limit allows. Pops may have raised that since, never lowered it.
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::linked::new(3);
    /// producer.try_push(7).unwrap();
    /// assert_eq!(producer.slots(), 2);
    /// ```
    #[inline]
    pub fn slots(&self) -> usize {
        // SAFETY: this end is borrowed.
        self.capacity() - unsafe { self.list.len() }
    }

    /// Whether the consumer has been dropped. Pushes still succeed while there is room.
    ///
    /// ```
    /// let (producer, consumer) = ringlane::ring::linked::new::<u8>(1);
    /// assert!(!producer.is_abandoned());
    /// drop(consumer);
    /// assert!(producer.is_abandoned());
    /// ```
    #[inline]
    pub fn is_abandoned(&self) -> bool {
        self.list.is_abandoned()
    }

    /// Whether every value has been popped. `true` holds until the next push; `false` may be stale.
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::linked::new(2);
    /// assert!(producer.is_empty());
    /// producer.try_push(1).unwrap();
    /// assert!(!producer.is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.list.divider() == self.list.last()
    }

    /// Whether the list is at its limit. `false` holds until the next push; `true` may be stale.
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::linked::new(1);
    /// producer.try_push(1).unwrap();
    /// assert!(producer.is_full());
    /// ```
    #[inline]
    pub fn is_full(&self) -> bool {
        self.slots() == 0
    }

    /// The most values that the list can hold.
    ///
    /// ```
    /// let (producer, _consumer) = ringlane::ring::linked::new::<u8>(3);
    /// assert_eq!(producer.capacity(), 3);
    /// ```
    #[inline]
    pub fn capacity(&self) -> usize {
        self.list.capacity
    }
}

impl<T> fmt::Debug for Producer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Producer").field("capacity", &self.capacity()).finish_non_exhaustive()
    }
}

/// The end of a [`linked`](self) list that pops, and never calls the allocator. Made by [`new`].
pub struct Consumer<T> {
    list: Share<List<T>>,
}

impl<T> Consumer<T> {
    /// Takes the value at the front, or returns `None` if the list is empty.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::linked::new(1);
    /// producer.try_push('a').unwrap();
    /// assert_eq!(consumer.try_pop(), Some('a'));
    /// assert_eq!(consumer.try_pop(), None);
    /// ```
    #[inline]
    pub fn try_pop(&mut self) -> Option<T> {
        // SAFETY: a list has one consumer, and it is borrowed exclusively.
        unsafe { self.list.pop() }
    }

    /// The value at the front, which stays there, or `None` if there is none.
    ///
    /// `T` must be `Sync`, because threads can share a `&Consumer`.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::linked::new(1);
    /// producer.try_push('a').unwrap();
    /// assert_eq!(consumer.peek(), Some(&'a'));
    /// assert_eq!(consumer.try_pop(), Some('a'));
    /// ```
    #[inline]
    pub fn peek(&self) -> Option<&T>
    where
        T: Sync,
    {
        // SAFETY: no pop runs while the consumer is borrowed.
        let node = unsafe { self.list.front() }?;
        // SAFETY: a node after the divider holds a value, and keeps it until a pop.
        Some(unsafe { (*node).value.with(|cell| (*cell).assume_init_ref()) })
    }

    /// How many values are queued. Pushes may have added more since, but there are never fewer.
    ///
    /// ```
    /// let (mut producer, consumer) = ringlane::ring::linked::new(3);
    /// producer.try_push(7).unwrap();
    /// assert_eq!(consumer.slots(), 1);
    /// ```
    #[inline]
    pub fn slots(&self) -> usize {
        // SAFETY: this end is borrowed.
        unsafe { self.list.len() }
    }

    /// Whether the producer has been dropped. After a `true`, all that it pushed can be popped.
    ///
    /// To find the end of the values, ask this first and pop second. In the other order, a last
    /// push can come in between.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::linked::new(1);
    /// producer.try_push('a').unwrap();
    /// drop(producer);
    /// assert!(consumer.is_abandoned());
    /// assert_eq!((consumer.try_pop(), consumer.try_pop()), (Some('a'), None));
    /// ```
    #[inline]
    pub fn is_abandoned(&self) -> bool {
        self.list.is_abandoned()
    }

    /// Whether a pop would fail. `false` holds until the next pop; `true` may be stale.
    ///
    /// ```
    /// let (mut producer, consumer) = ringlane::ring::linked::new(2);
    /// assert!(consumer.is_empty());
    /// producer.try_push(1).unwrap();
    /// assert!(!consumer.is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.list.divider() == self.list.last()
    }

    /// Whether the list is at its limit. `true` holds until the next pop; `false` may be stale.
    ///
    /// ```
    /// let (mut producer, consumer) = ringlane::ring::linked::new(1);
    /// producer.try_push(1).unwrap();
    /// assert!(consumer.is_full());
    /// ```
    #[inline]
    pub fn is_full(&self) -> bool {
        self.slots() == self.capacity()
    }

    /// The most values that the list can hold.
    ///
    /// ```
    /// let (_producer, consumer) = ringlane::ring::linked::new::<u8>(3);
    /// assert_eq!(consumer.capacity(), 3);
    /// ```
    #[inline]
    pub fn capacity(&self) -> usize {
        self.list.capacity
    }
}

impl<T> fmt::Debug for Consumer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Consumer").field("capacity", &self.capacity()).finish_non_exhaustive()
    }
}

#[cfg(all(test, not(any(ringlane_loom, ringlane_shuttle))))]
mod tests {
    use super::*;

    #[test]
    fn node_numbers_wrap() {
        for start in usize::MAX - 4..=usize::MAX {
            let (mut producer, mut consumer) = new(3);
            // SAFETY: the list's only node is alive, and no other thread can reach it.
            unsafe { (*producer.list.last()).number.with_mut(|number| number.write(start)) };
            for _ in 0..3 {
                assert!((0..3).all(|n| !producer.is_full() && producer.try_push(n).is_ok()));
                assert!(producer.is_full() && consumer.is_full());
                assert_eq!(producer.try_push(3), Err(3));
                assert!(core::iter::from_fn(|| consumer.try_pop()).eq(0..3));
            }
        }
    }
}
