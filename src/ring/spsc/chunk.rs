//! Runs of slots that are written or read in place.

use core::{fmt, iter::FusedIterator, marker::PhantomData, mem, mem::MaybeUninit};

use super::{Consumer, Producer};
use crate::ring::{Run, drain::Finally};

/// Free slots, from [`Producer::reserve`].
///
/// The consumer sees nothing until a commit. Dropping the chunk instead drops the values pushed to
/// it, and forgetting it leaks them; either way the slots stay free.
#[must_use = "values reach the consumer only when the chunk is committed"]
pub struct WriteChunk<'a, T> {
    producer: &'a mut Producer<T>,
    run: Run,
    /// How many slots, from the front, hold values that the chunk owns.
    written: usize,
}

impl<'a, T> WriteChunk<'a, T> {
    #[inline]
    pub(super) fn new(producer: &'a mut Producer<T>, most: usize) -> Self {
        Self { run: producer.free_run(most), producer, written: 0 }
    }

    /// The number of slots, written or not.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::spsc::new::<u8>(3);
    /// assert_eq!(producer.reserve(10).len(), 3);
    /// ```
    #[inline]
    pub fn len(&self) -> usize {
        self.run.len
    }

    /// Whether the chunk has no slots.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::spsc::new(1);
    /// producer.try_push(0).unwrap();
    /// assert!(producer.reserve(1).is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.run.len == 0
    }

    /// Writes `value` to the next slot.
    ///
    /// # Errors
    ///
    /// Hands `value` back if every slot is written.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::spsc::new(4);
    /// let mut chunk = producer.reserve(1);
    /// assert_eq!((chunk.push('a'), chunk.push('b')), (Ok(()), Err('b')));
    /// chunk.commit();
    /// ```
    #[inline]
    pub fn push(&mut self, value: T) -> Result<(), T> {
        let (_, unwritten) = self.run.split_at(self.written);
        if unwritten.len == 0 {
            return Err(value);
        }
        // SAFETY: the slot is free and belongs to this chunk.
        unsafe { self.producer.ring.slot(unwritten.start).write(value) };
        self.written += 1;
        Ok(())
    }

    /// Writes `values` to the next slots until either runs out, and returns how many it wrote.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::spsc::new(4);
    /// let mut chunk = producer.reserve(3);
    /// assert_eq!(chunk.fill_from(0..100), 3);
    /// chunk.commit();
    /// ```
    #[inline]
    pub fn fill_from(&mut self, values: impl IntoIterator<Item = T>) -> usize {
        let before = self.written;
        let mut values = values.into_iter();
        for slots in self.producer.ring.slices(self.run.split_at(before).1) {
            for index in 0..slots.len() {
                let Some(value) = values.next() else { return self.written - before };
                // SAFETY: the slot is in the slice, which is free and belongs to this chunk.
                unsafe { slots.cast::<T>().add(index).write(value) };
                self.written += 1;
            }
        }
        self.written - before
    }

    /// The values written so far, in order, to be changed in place.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::spsc::new(4);
    /// let mut chunk = producer.reserve(2);
    /// chunk.fill_from(std::iter::repeat(0.0));
    /// chunk.written_mut().0[0] = 0.5;
    /// chunk.commit();
    /// assert_eq!(consumer.try_pop(), Some(0.5));
    /// ```
    #[inline]
    pub fn written_mut(&mut self) -> (&mut [T], &mut [T]) {
        let [first, second] = self.producer.ring.slices(self.run.split_at(self.written).0);
        // SAFETY: the slices do not overlap, and hold values that this chunk owns.
        unsafe { (&mut *first, &mut *second) }
    }

    /// The slots not yet written, in order. Follow a write with [`assume_written`].
    ///
    /// [`assume_written`]: Self::assume_written
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, _consumer) = ringlane::ring::spsc::new::<u8>(4);
    /// let mut chunk = producer.reserve(4);
    /// chunk.push(1).unwrap();
    /// let (first, second) = chunk.unwritten_mut();
    /// assert_eq!(first.len() + second.len(), 3);
    /// ```
    #[inline]
    pub fn unwritten_mut(&mut self) -> (&mut [MaybeUninit<T>], &mut [MaybeUninit<T>]) {
        let slices = self.producer.ring.slices(self.run.split_at(self.written).1);
        let [first, second] = slices.map(|slots| slots as *mut [MaybeUninit<T>]);
        // SAFETY: the slices do not overlap, and are free slots that belong to this chunk.
        unsafe { (&mut *first, &mut *second) }
    }

    /// Counts the first `count` slots of [`unwritten_mut`](Self::unwritten_mut) as written.
    ///
    /// # Safety
    ///
    /// Those slots must have been initialized.
    ///
    /// # Panics
    ///
    /// If fewer than `count` slots are unwritten.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::spsc::new(4);
    /// let mut chunk = producer.reserve(4);
    /// chunk.unwritten_mut().0[0].write(7);
    /// // SAFETY: the line above initialized one slot.
    /// unsafe { chunk.assume_written(1) };
    /// chunk.commit();
    /// assert_eq!(consumer.try_pop(), Some(7));
    /// ```
    #[inline]
    #[track_caller]
    pub unsafe fn assume_written(&mut self, count: usize) {
        assert!(count <= self.run.len - self.written, "the chunk has fewer unwritten slots");
        self.written += count;
    }

    /// Hands the written values to the consumer, with one store. The other slots stay free.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::spsc::new(4);
    /// let mut chunk = producer.reserve(4);
    /// chunk.push('a').unwrap();
    /// assert!(consumer.is_empty());
    /// chunk.commit();
    /// assert_eq!(consumer.try_pop(), Some('a'));
    /// ```
    #[inline]
    pub fn commit(mut self) {
        let (written, _) = self.run.split_at(mem::take(&mut self.written));
        self.producer.tail = written.end();
        // SAFETY: the chunk borrows the only producer, and wrote these slots from its tail.
        unsafe { self.producer.ring.publish(written.end()) };
    }
}

impl<T> Drop for WriteChunk<'_, T> {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: the chunk owns these values, and never published them.
        unsafe { self.producer.ring.drop_run(self.run.split_at(self.written).0) };
    }
}

impl<T> fmt::Debug for WriteChunk<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { run, written, .. } = self;
        f.debug_struct("WriteChunk").field("len", &run.len).field("written", written).finish()
    }
}

/// Values at the front of the ring, from [`Consumer::read`].
///
/// They stay in the ring until a commit, so dropping or forgetting the chunk removes nothing.
/// To move them out instead, [iterate](ReadChunkIntoIter) over the chunk.
#[must_use = "values leave the ring only when the chunk is committed"]
pub struct ReadChunk<'a, T> {
    consumer: &'a mut Consumer<T>,
    run: Run,
    /// A shared chunk shares its values, so it is `Sync` only if they are.
    lends: PhantomData<&'a mut [T]>,
}

impl<'a, T> ReadChunk<'a, T> {
    #[inline]
    pub(super) fn new(consumer: &'a mut Consumer<T>, most: usize) -> Self {
        Self { run: consumer.filled_run(most), consumer, lends: PhantomData }
    }

    /// The number of values.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::spsc::new(4);
    /// producer.push_slice(&[1, 2, 3]);
    /// assert_eq!(consumer.read(2).len(), 2);
    /// ```
    #[inline]
    pub fn len(&self) -> usize {
        self.run.len
    }

    /// Whether the chunk has no values.
    ///
    /// # Examples
    ///
    /// ```
    /// let (_producer, mut consumer) = ringlane::ring::spsc::new::<u8>(4);
    /// assert!(consumer.read(2).is_empty());
    /// ```
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.run.len == 0
    }

    /// The values in order. The second slice is empty unless they wrap around the buffer's end.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::spsc::new(2);
    /// producer.push_slice(&[1, 2]);
    /// consumer.try_pop();
    /// producer.push_slice(&[3]);
    /// let chunk = consumer.read(2);
    /// let (first, second) = chunk.as_slices();
    /// assert_eq!([first, second].concat(), [2, 3]);
    /// ```
    #[inline]
    pub fn as_slices(&self) -> (&[T], &[T]) {
        let [first, second] = self.consumer.ring.slices(self.run);
        // SAFETY: the slots hold values, and the producer leaves them alone until a commit.
        unsafe { (&*first, &*second) }
    }

    /// Like [`as_slices`](Self::as_slices), for changing or swapping out the values.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::spsc::new(2);
    /// producer.try_push(String::from("a")).unwrap();
    /// let mut chunk = consumer.read(1);
    /// assert_eq!(std::mem::take(&mut chunk.as_mut_slices().0[0]), "a");
    /// chunk.commit(1);
    /// ```
    #[inline]
    pub fn as_mut_slices(&mut self) -> (&mut [T], &mut [T]) {
        let [first, second] = self.consumer.ring.slices(self.run);
        // SAFETY: as in `as_slices`; the slices do not overlap, and `&mut self` is the only reader.
        unsafe { (&mut *first, &mut *second) }
    }

    /// Drops the first `count` values and frees their slots, with one store. The rest stay queued.
    ///
    /// # Panics
    ///
    /// If `count` is more than [`len`](Self::len), and then nothing is removed.
    ///
    /// If a value's destructor panics, the rest of the `count` values are still dropped and all
    /// their slots are freed, before the panic reaches the caller.
    ///
    /// # Examples
    ///
    /// ```
    /// let (mut producer, mut consumer) = ringlane::ring::spsc::new(4);
    /// producer.push_slice(&[1, 2, 3]);
    /// consumer.read(3).commit(2);
    /// assert_eq!(consumer.try_pop(), Some(3));
    /// ```
    #[inline]
    #[track_caller]
    pub fn commit(self, count: usize) {
        assert!(count <= self.run.len, "the chunk has fewer values");
        let (done, _) = self.run.split_at(count);
        self.consumer.head = done.end();
        let ring = &*self.consumer.ring;
        // The slots are freed even if a destructor panics, so that no value drops twice.
        // SAFETY: the chunk borrows the only consumer, and the new head is within the chunk.
        let _vacate = Finally(|| unsafe { ring.vacate(done.end()) });
        // SAFETY: the slots hold values, and the head has moved past them.
        unsafe { ring.drop_run(done) };
    }
}

impl<T> fmt::Debug for ReadChunk<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadChunk").field("len", &self.run.len).finish()
    }
}

impl<'a, T> IntoIterator for ReadChunk<'a, T> {
    type Item = T;
    type IntoIter = ReadChunkIntoIter<'a, T>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        ReadChunkIntoIter { consumer: self.consumer, left: self.run.len }
    }
}

/// Moves the values of a [`ReadChunk`] out of the ring, in order.
///
/// Each slot is freed as its value is returned. The values that were not reached stay queued,
/// whether the iterator is dropped or forgotten.
///
/// # Examples
///
/// ```
/// let (mut producer, mut consumer) = ringlane::ring::spsc::new(4);
/// for word in ["a", "b", "c"] {
///     producer.try_push(String::from(word)).unwrap();
/// }
/// let words: Vec<String> = consumer.read(3).into_iter().take(2).collect();
/// assert_eq!(words, ["a", "b"]);
/// assert_eq!(consumer.slots(), 1);
/// ```
#[must_use = "values leave the ring only as the iterator returns them"]
pub struct ReadChunkIntoIter<'a, T> {
    consumer: &'a mut Consumer<T>,
    left: usize,
}

impl<T> Iterator for ReadChunkIntoIter<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.left = self.left.checked_sub(1)?;
        self.consumer.try_pop()
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

impl<T> ExactSizeIterator for ReadChunkIntoIter<'_, T> {}
impl<T> FusedIterator for ReadChunkIntoIter<'_, T> {}

impl<T> fmt::Debug for ReadChunkIntoIter<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReadChunkIntoIter").field("len", &self.left).finish()
    }
}
