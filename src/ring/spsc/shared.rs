//! The memory and the two positions that an SPSC ring's ends share.
//!
//! A *position* counts messages from the start and wraps only with its integer. The messages are
//! those from `head` up to `tail`. Each end keeps a *limit*, the position up to which it may go
//! without looking at the other end, and reads the other's cache line only when it gets there.

use core::{
    mem::MaybeUninit,
    panic::{RefUnwindSafe, UnwindSafe},
    ptr,
};

use crossbeam_utils::CachePadded;

use crate::{
    error::CapacityError,
    ring::{
        Run,
        buffer::Buffer,
        drain::Finally,
        prefetch::{AHEAD, Intent, MARGIN},
        shadow::Shadow,
        word::{AtomicWord, Word},
    },
    sync::{Acquire, Relaxed, Release},
};

/// An SPSC ring.
pub(super) struct Shared<T> {
    /// Where the next message goes. Only the producer writes it.
    tail: CachePadded<AtomicWord>,
    /// The oldest message. Only the consumer writes it.
    head: CachePadded<AtomicWord>,
    slots: Buffer<MaybeUninit<T>>,
    shadow: Shadow,
    capacity: usize,
}

// SAFETY: the ring owns its messages, so moving it moves them.
unsafe impl<T: Send> Send for Shared<T> {}
// SAFETY: a message belongs to one end at a time, which shares it only if `T` is `Sync`.
unsafe impl<T: Send> Sync for Shared<T> {}
// No method leaves the ring half updated when a destructor panics.
impl<T> UnwindSafe for Shared<T> {}
impl<T> RefUnwindSafe for Shared<T> {}

impl<T> Shared<T> {
    /// An empty ring whose first message will have position `start`.
    pub(super) fn new(capacity: usize, start: Word) -> Result<Self, CapacityError> {
        let slots = Buffer::new(capacity)?;
        Ok(Self {
            tail: CachePadded::new(AtomicWord::new(start)),
            head: CachePadded::new(AtomicWord::new(start)),
            shadow: Shadow::new(slots.len()),
            slots,
            capacity,
        })
    }

    #[inline]
    pub(super) fn capacity(&self) -> usize {
        self.capacity
    }

    /// The tail. It is exact for the producer, and can only be behind for anyone else.
    #[inline]
    pub(super) fn tail(&self) -> Word {
        // Acquire pairs with `publish`: the messages before the tail are written.
        self.tail.load(Acquire)
    }

    /// The head. It is exact for the consumer, and can only be behind for anyone else.
    #[inline]
    pub(super) fn head(&self) -> Word {
        // Acquire pairs with `vacate`: the messages before the head are read.
        self.head.load(Acquire)
    }

    /// How many of the `most` slots from `tail` are free. Renews `limit` if it shows fewer.
    #[inline]
    pub(super) fn free(&self, tail: Word, limit: &mut Word, most: usize) -> usize {
        reach(tail, limit, most, || self.head().wrapping_add(self.capacity as Word))
    }

    /// How many of the `most` slots from `head` hold messages. Renews `limit` if it shows fewer.
    #[inline]
    pub(super) fn filled(&self, head: Word, limit: &mut Word, most: usize) -> usize {
        reach(head, limit, most, || self.tail())
    }

    /// Prefetches a slot some way past `position`, unless the other end may be near it.
    #[inline]
    pub(super) fn look_ahead(&self, position: Word, limit: Word, intent: Intent) {
        if limit.wrapping_sub(position) > (AHEAD + MARGIN) as Word {
            self.slots
                .prefetch(Run { start: position.wrapping_add(AHEAD as Word), len: 1 }, intent);
        }
    }

    /// Hands the slots before `tail` to the consumer.
    ///
    /// # Safety
    ///
    /// The caller is the only producer, and has written every slot from the old tail to `tail`.
    #[inline]
    pub(super) unsafe fn publish(&self, tail: Word) {
        // Release pairs with the load in `tail`.
        self.tail.store(tail, Release);
    }

    /// Hands the slots before `head` back to the producer, without dropping what they hold.
    ///
    /// # Safety
    ///
    /// The caller is the only consumer, and `head` is from the old head to the tail.
    #[inline]
    pub(super) unsafe fn vacate(&self, head: Word) {
        // Release pairs with the load in `head`.
        self.head.store(head, Release);
    }

    /// The slot for `position`, which the caller is about to read or write.
    #[inline]
    pub(super) fn slot(&self, position: Word) -> *mut T {
        self.shadow.touch(self.slots.index(position));
        self.slots.slot(position).cast()
    }

    /// The slots of `run`, which the caller is about to read or write: those before the end of the
    /// buffer, then those after the wrap. `run` must not be longer than the capacity.
    #[inline]
    pub(super) fn slices(&self, run: Run) -> [*mut [T]; 2] {
        run.positions().for_each(|position| self.shadow.touch(self.slots.index(position)));
        let first = run.len.min(self.slots.len() - self.slots.index(run.start));
        [(run.start, first), (0, run.len - first)]
            .map(|(start, len)| ptr::slice_from_raw_parts_mut(self.slots.slot(start).cast(), len))
    }

    /// Writes one message and publishes it.
    ///
    /// # Safety
    ///
    /// The caller is the only producer, `tail` is the tail, and its slot is free.
    #[inline]
    pub(super) unsafe fn write(&self, tail: Word, value: T) {
        // SAFETY: the slot is free, so the consumer is done with it.
        unsafe { self.slot(tail).write(value) };
        // SAFETY: the one slot was just written.
        unsafe { self.publish(tail.wrapping_add(1)) };
    }

    /// Moves one message out and vacates its slot.
    ///
    /// # Safety
    ///
    /// The caller is the only consumer, `head` is the head, and its slot holds a message.
    #[inline]
    pub(super) unsafe fn read(&self, head: Word) -> T {
        // SAFETY: the slot holds a message, which is never read again once the head has moved.
        let value = unsafe { self.slot(head).read() };
        // SAFETY: the tail is past that message.
        unsafe { self.vacate(head.wrapping_add(1)) };
        value
    }

    /// Moves `run.len` messages in from `source` and publishes them.
    ///
    /// # Safety
    ///
    /// The caller is the only producer, and `run` is free slots from the tail. `source` holds that
    /// many messages, which the caller gives up.
    #[inline]
    pub(super) unsafe fn write_run(&self, run: Run, source: *const T) {
        let [first, second] = self.slices(run);
        // SAFETY: the two slices are free slots, together as long as the source.
        unsafe {
            ptr::copy_nonoverlapping(source, first.cast(), first.len());
            if !second.is_empty() {
                ptr::copy_nonoverlapping(source.add(first.len()), second.cast(), second.len());
            }
            self.publish(run.end());
        }
    }

    /// Moves the messages of `run` out to `target` and vacates their slots.
    ///
    /// # Safety
    ///
    /// The caller is the only consumer, `run` is messages from the head, and `target` has room.
    #[inline]
    pub(super) unsafe fn read_run(&self, run: Run, target: *mut T) {
        let [first, second] = self.slices(run);
        // SAFETY: the two slices hold messages, together no more than fit the target.
        unsafe {
            ptr::copy_nonoverlapping(first.cast(), target, first.len());
            if !second.is_empty() {
                ptr::copy_nonoverlapping(second.cast(), target.add(first.len()), second.len());
            }
            self.vacate(run.end());
        }
    }

    /// Drops the messages of `run` in place. If one destructor panics, the others still run.
    ///
    /// # Safety
    ///
    /// The slots hold messages that nothing else will read or drop.
    pub(super) unsafe fn drop_run(&self, run: Run) {
        let [first, second] = self.slices(run);
        // SAFETY: the caller gave these messages up, and the guard runs once.
        let _second = Finally(|| unsafe { second.drop_in_place() });
        // SAFETY: the caller gave these up too, and the slices do not overlap.
        unsafe { first.drop_in_place() };
    }
}

impl<T> Drop for Shared<T> {
    fn drop(&mut self) {
        // Relaxed pairs with nothing: `&mut self` comes after every other access.
        let (head, tail) = (self.head.load(Relaxed), self.tail.load(Relaxed));
        // SAFETY: these are the messages that were published and never read.
        unsafe { self.drop_run(Run { start: head, len: tail.wrapping_sub(head) as usize }) };
    }
}

/// How far an end can go from `position`, up to `most`, asking `renew` if `limit` falls short.
#[inline]
fn reach(position: Word, limit: &mut Word, most: usize, renew: impl FnOnce() -> Word) -> usize {
    if limit.wrapping_sub(position) as usize >= most {
        return most;
    }
    unlikely();
    *limit = renew();
    most.min(limit.wrapping_sub(position) as usize)
}

/// Marks the path that calls it as unlikely, so that the other one needs no jump.
#[cold]
#[inline]
fn unlikely() {}
