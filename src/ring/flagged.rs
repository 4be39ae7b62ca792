//! One producer, one consumer, and a flag in every slot: the lowest latency on a mostly empty ring.
//!
//! Neither end ever reads the other's index. A value and the flag that announces it sit side by
//! side, so a consumer that is polling gets both with one cache line. The price is a flag's room
//! in every slot, and no runs of slots to copy at once as in [`spsc`](super::spsc).
//!
//! # Progress
//!
//! Every operation is wait-free: at most two atomic loads and one atomic store, with no
//! read-modify-write and no loop.
//!
//! # Examples
//!
//! ```
//! use ringlane::ring::flagged;
//!
//! let (mut producer, mut consumer) = flagged::new(8);
//! let sensor = std::thread::spawn(move || producer.try_push(21.5));
//!
//! let reading = loop {
//!     match consumer.try_pop() {
//!         Some(reading) => break reading,
//!         None => std::hint::spin_loop(),
//!     }
//! };
//! assert_eq!(reading, 21.5);
//! assert_eq!(sensor.join().unwrap(), Ok(()));
//! ```

use core::{fmt, mem::MaybeUninit, panic::RefUnwindSafe};

use super::{
    buffer::{self, Buffer},
    drain::drain,
    pair::Share,
};
use crate::{
    error::CapacityError,
    ring::word::Word,
    sync::{Acquire, AtomicBool, AtomicUsize, Relaxed, Release, UnsafeCell},
};

/// Makes a ring that holds exactly `capacity` values, and returns its two ends.
///
/// Values still in the ring are dropped with whichever end goes last.
///
/// # Panics
///
/// Panics where [`try_new`] returns an error.
///
/// # Examples
///
/// ```
/// let (mut producer, mut consumer) = ringlane::ring::flagged::new(3);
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
/// Fails if `capacity` is zero or above [`MAX_CAPACITY`](crate::MAX_CAPACITY), or if the slots
/// cannot be allocated.
///
/// # Examples
///
/// ```
/// use ringlane::{error::CapacityError, ring::flagged};
///
/// assert_eq!(flagged::try_new::<u8>(0).unwrap_err(), CapacityError::Zero);
/// ```
pub fn try_new<T>(capacity: usize) -> Result<(Producer<T>, Consumer<T>), CapacityError> {
    let slots = Buffer::new(capacity)?;
    let (ring, other) = Share::pair(Ring { slots, capacity, final_head: AtomicUsize::new(0) });
    let (tail, head) = (ring.cursor(0), ring.cursor(0));
    Ok((Producer { ring: other, tail, free: 0 }, Consumer { ring, head }))
}

struct Slot<T> {
    /// Whose turn it is: the producer's while clear, the consumer's while set.
    in_use: AtomicBool,
    /// Initialized while `in_use` is set.
    value: UnsafeCell<MaybeUninit<T>>,
}

// SAFETY: a zero byte is a clear flag, and any bytes are a valid `MaybeUninit`.
unsafe impl<T> buffer::Slot for Slot<T> {
    fn vacant() -> Self {
        Self { in_use: AtomicBool::new(false), value: UnsafeCell::new(MaybeUninit::uninit()) }
    }
}

impl<T> RefUnwindSafe for Slot<T> {}

impl<T> Slot<T> {
    #[inline]
    fn is_in_use(&self) -> bool {
        // Acquire: pairs with the Release in `try_push` when set, and the one in `pop` when clear.
        // A stale read only shows the slot as still the other end's.
        self.in_use.load(Acquire)
    }
}

/// An end's place in the ring. Having the slot's address ready shortens the path of each value.
struct Cursor<T> {
    index: usize,
    slot: *const Slot<T>,
}

// SAFETY: a cursor stands for a reference into a `Ring`, which is `Sync` on the same terms.
unsafe impl<T: Send> Send for Cursor<T> {}
// SAFETY: likewise.
unsafe impl<T: Send> Sync for Cursor<T> {}

impl<T> Cursor<T> {
    #[inline]
    fn slot(&self) -> &Slot<T> {
        // SAFETY: whatever holds a cursor also keeps its ring alive.
        unsafe { &*self.slot }
    }
}

/// What the two ends share. Only the slots change while both are alive.
struct Ring<T> {
    /// Only the first `capacity` are used.
    slots: Buffer<Slot<T>>,
    capacity: usize,
    /// Where the consumer stood when it was dropped, which is where the leftovers start.
    final_head: AtomicUsize,
}

// SAFETY: the ring owns its values, and only ever moves them from one thread to another.
unsafe impl<T: Send> Send for Ring<T> {}
// SAFETY: a slot's flag gives its value to one end at a time, and `peek` asks for `T: Sync`.
unsafe impl<T: Send> Sync for Ring<T> {}

impl<T> Ring<T> {
    #[inline]
    fn cursor(&self, index: usize) -> Cursor<T> {
        Cursor { index, slot: self.slots.slot(index as Word) }
    }

    #[inline]
    fn advance(&self, cursor: &mut Cursor<T>) {
        *cursor = self.cursor(if cursor.index + 1 == self.capacity { 0 } else { cursor.index + 1 });
    }

    /// The slot `steps` before `cursor`, where `steps` is at most the capacity.
    #[inline]
    fn behind(&self, cursor: &Cursor<T>, steps: usize) -> &Slot<T> {
        let lap = if cursor.index < steps { self.capacity } else { 0 };
        // SAFETY: the buffer's slots are valid from the start, and live as long as `self`.
        unsafe { &*self.slots.slot((cursor.index + lap - steps) as Word) }
    }

    /// How many slots from `tail` are known to be free: none only if the ring is full.
    ///
    /// Slots are freed in order, so one clear flag vouches for all from `tail` up to it. Looking
    /// far ahead spares most pushes a load from the line that the consumer is polling.
    #[inline]
    fn look_ahead(&self, tail: &Cursor<T>) -> usize {
        // A quarter of a lap behind is three quarters ahead.
        let quarter = self.capacity.div_ceil(4);
        if self.behind(tail, quarter).is_in_use() {
            usize::from(!tail.slot().is_in_use())
        } else {
            self.capacity - quarter + 1
        }
    }

    /// # Safety
    ///
    /// The caller must be the only one popping, and `head` must be its cursor in this ring.
    #[inline]
    unsafe fn pop(&self, head: &mut Cursor<T>) -> Option<T> {
        let slot = head.slot();
        if !slot.is_in_use() {
            return None;
        }
        // SAFETY: the flag is set, so the slot holds a value. Clearing it prevents a second read.
        let value = slot.value.with(|cell| unsafe { cell.read().assume_init() });
        // Release: pairs with `is_in_use`, so that the read is over before the producer writes.
        slot.in_use.store(false, Release);
        self.advance(head);
        Some(value)
    }
}

impl<T> Drop for Ring<T> {
    fn drop(&mut self) {
        // Relaxed: the `Arc` orders the drops of both ends before this.
        let mut head = self.cursor(self.final_head.load(Relaxed));
        // SAFETY: the consumer is gone.
        drain(|| unsafe { self.pop(&mut head) });
    }
}

/// The end of a [`flagged`](self) ring that pushes. Made by [`new`].
pub struct Producer<T> {
    ring: Share<Ring<T>>,
    /// The next slot to fill.
    tail: Cursor<T>,
    /// How many slots from `tail` are known to be free.
    free: usize,
}

impl<T> Producer<T> {
    /// Adds `value` at the back.
    ///
    /// # Errors
    ///
    /// Hands `value` back if the ring is full.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::flagged::new(1);
    /// assert_eq!(producer.try_push('a'), Ok(()));
    /// assert_eq!(producer.try_push('b'), Err('b'));
    /// ```
    #[inline]
    pub fn try_push(&mut self, value: T) -> Result<(), T> {
        if self.free == 0 {
            self.free = self.ring.look_ahead(&self.tail);
            if self.free == 0 {
                return Err(value);
            }
        }
        let slot = self.tail.slot();
        // SAFETY: the consumer has finished with a free slot, and this is the only producer.
        slot.value.with_mut(|cell| unsafe { cell.write(MaybeUninit::new(value)) });
        // Release: pairs with `is_in_use`, so that the consumer sees the value.
        slot.in_use.store(true, Release);
        self.ring.advance(&mut self.tail);
        self.free -= 1;
        Ok(())
    }

    /// Whether the consumer has been dropped. Pushes still succeed while there is room.
    ///
    /// ```
    /// let (producer, consumer) = ringlane::ring::flagged::new::<u8>(1);
    /// assert!(!producer.is_abandoned());
    /// drop(consumer);
    /// assert!(producer.is_abandoned());
    /// ```
    #[inline]
    pub fn is_abandoned(&self) -> bool {
        self.ring.is_abandoned()
    }

    /// Whether every value has been popped. `true` holds until the next push; `false` may be stale.
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::flagged::new(2);
    /// assert!(producer.is_empty());
    /// producer.try_push(1).unwrap();
    /// assert!(!producer.is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        !self.ring.behind(&self.tail, 1).is_in_use()
    }

    /// Whether a push would fail. `false` holds until the next push; `true` may be stale.
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::flagged::new(1);
    /// producer.try_push(1).unwrap();
    /// assert!(producer.is_full());
    /// ```
    #[inline]
    pub fn is_full(&self) -> bool {
        self.tail.slot().is_in_use()
    }

    /// The most values that the ring can hold.
    ///
    /// ```
    /// let (producer, _consumer) = ringlane::ring::flagged::new::<u8>(3);
    /// assert_eq!(producer.capacity(), 3);
    /// ```
    #[inline]
    pub fn capacity(&self) -> usize {
        self.ring.capacity
    }
}

impl<T> fmt::Debug for Producer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Producer").field("capacity", &self.capacity()).finish_non_exhaustive()
    }
}

/// The end of a [`flagged`](self) ring that pops. Made by [`new`].
pub struct Consumer<T> {
    ring: Share<Ring<T>>,
    /// The next slot to empty.
    head: Cursor<T>,
}

impl<T> Consumer<T> {
    /// Takes the value at the front, or returns `None` if the ring is empty.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::flagged::new(1);
    /// producer.try_push('a').unwrap();
    /// assert_eq!(consumer.try_pop(), Some('a'));
    /// assert_eq!(consumer.try_pop(), None);
    /// ```
    #[inline]
    pub fn try_pop(&mut self) -> Option<T> {
        // SAFETY: a ring has one consumer, and it is borrowed exclusively.
        unsafe { self.ring.pop(&mut self.head) }
    }

    /// The value at the front, which stays there, or `None` if there is none.
    ///
    /// `T` must be `Sync`, because threads can share a `&Consumer`.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::flagged::new(1);
    /// producer.try_push('a').unwrap();
    /// assert_eq!(consumer.peek(), Some(&'a'));
    /// assert_eq!(consumer.try_pop(), Some('a'));
    /// ```
    #[inline]
    pub fn peek(&self) -> Option<&T>
    where
        T: Sync,
    {
        let slot = self.head.slot();
        // SAFETY: the flag is set, so the slot holds a value. Only a pop clears it, and there is
        // none while the consumer is borrowed.
        slot.is_in_use().then(|| slot.value.with(|cell| unsafe { (*cell).assume_init_ref() }))
    }

    /// Whether the producer has been dropped. After a `true`, all that it pushed can be popped.
    ///
    /// To find the end of the values, ask this first and pop second. In the other order, a last
    /// push can come in between.
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::flagged::new(1);
    /// producer.try_push('a').unwrap();
    /// drop(producer);
    /// assert!(consumer.is_abandoned());
    /// assert_eq!((consumer.try_pop(), consumer.try_pop()), (Some('a'), None));
    /// ```
    #[inline]
    pub fn is_abandoned(&self) -> bool {
        self.ring.is_abandoned()
    }

    /// Whether a pop would fail. `false` holds until the next pop; `true` may be stale.
    ///
    /// ```
    /// let (mut producer, consumer) = ringlane::ring::flagged::new(2);
    /// assert!(consumer.is_empty());
    /// producer.try_push(1).unwrap();
    /// assert!(!consumer.is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        !self.head.slot().is_in_use()
    }

    /// Whether every slot holds a value. `true` holds until the next pop; `false` may be stale.
    ///
    /// ```
    /// let (mut producer, consumer) = ringlane::ring::flagged::new(1);
    /// producer.try_push(1).unwrap();
    /// assert!(consumer.is_full());
    /// ```
    #[inline]
    pub fn is_full(&self) -> bool {
        self.ring.behind(&self.head, 1).is_in_use()
    }

    /// The most values that the ring can hold.
    ///
    /// ```
    /// let (_producer, consumer) = ringlane::ring::flagged::new::<u8>(3);
    /// assert_eq!(consumer.capacity(), 3);
    /// ```
    #[inline]
    pub fn capacity(&self) -> usize {
        self.ring.capacity
    }
}

impl<T> Drop for Consumer<T> {
    fn drop(&mut self) {
        // Relaxed: only the ring's drop reads it, and the `Arc` orders that after this.
        self.ring.final_head.store(self.head.index, Relaxed);
    }
}

impl<T> fmt::Debug for Consumer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Consumer").field("capacity", &self.capacity()).finish_non_exhaustive()
    }
}
