//! Giving away the front of a `Vec`, run by run.

use alloc::vec::Vec;
use core::ptr;

/// Closes the gap in its `Vec` once, when it is dropped.
///
/// Meanwhile the `Vec`'s length is zero, so forgetting the feed leaks the rest and no more.
pub(crate) struct Feed<'a, T> {
    vec: &'a mut Vec<T>,
    /// The messages that are left are those from `next` up to `end`.
    next: usize,
    end: usize,
}

impl<'a, T> Feed<'a, T> {
    pub(crate) fn new(vec: &'a mut Vec<T>) -> Self {
        let end = vec.len();
        // SAFETY: no element has to be valid for a length of zero. The feed now owns them.
        unsafe { vec.set_len(0) };
        Self { vec, next: 0, end }
    }

    pub(crate) fn len(&self) -> usize {
        self.end - self.next
    }

    /// Gives up the next `count` messages, and returns where they are until the feed is dropped.
    pub(super) fn give(&mut self, count: usize) -> *const T {
        assert!(count <= self.len());
        let first = self.vec.as_ptr().wrapping_add(self.next);
        self.next += count;
        first
    }
}

impl<T> Drop for Feed<'_, T> {
    fn drop(&mut self) {
        let front = self.vec.as_mut_ptr();
        // SAFETY: the messages that are left are valid, and move within the `Vec`'s allocation.
        unsafe {
            if self.next > 0 && self.len() > 0 {
                ptr::copy(front.add(self.next), front, self.len());
            }
            self.vec.set_len(self.len());
        }
    }
}
