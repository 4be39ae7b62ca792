//! Claimed positions, and the one copy that each is for.
//!
//! A claim holds up the positions behind it, so its holder runs no foreign code before the copy.

use alloc::vec::Vec;
use core::ptr;

use super::{Feed, Kind, Queue, page::Page, word::Word};
use crate::sync::MODEL;

/// Consecutive positions in one page. `mask` is the page's own.
pub(super) struct Run<T, K> {
    pub(super) page: Page<T, K>,
    pub(super) start: u64,
    pub(super) mask: u32,
    pub(super) len: u32,
}

impl<T, K: Kind> Run<T, K> {
    /// Calls `copy` with the place, the offset in the run and the length of each stretch of
    /// messages that lie side by side, and then `finish` with the stretch's first position.
    ///
    /// # Safety
    ///
    /// The caller has claimed the run.
    #[inline(always)]
    unsafe fn stretches(&self, copy: impl Fn(*mut T, usize, usize), finish: impl Fn(u64)) {
        let mut offset = 0;
        while offset < self.len {
            let position = self.start + u64::from(offset);
            let to_the_wrap = (!(position as u32) & self.mask) + 1;
            let len = if K::STAMPED || MODEL { 1 } else { to_the_wrap.min(self.len - offset) };
            let copy = |place| copy(place, offset as usize, len as usize);
            // SAFETY: the caller has claimed the position.
            unsafe { self.page.with_message(self.mask, position, copy) };
            finish(position);
            offset += len;
        }
    }
}

/// Slots that a sender has claimed: at least one.
#[must_use = "a claim holds up the queue until it is filled"]
pub(crate) struct Claim<'a, T, K: Kind> {
    pub(super) queue: &'a Queue<T, K>,
    pub(super) run: Run<T, K>,
    /// The senders' word with this claim in it.
    pub(super) word: Word,
}

/// Messages that have just been written.
#[must_use = "receivers have to be told"]
pub(crate) struct Sent {
    pub(crate) count: usize,
    word: Word,
}

impl Sent {
    /// Whether they were sent into reserved slots after the close.
    #[inline(always)]
    pub(crate) fn is_late(&self) -> bool {
        self.word.is_closed()
    }
}

impl<T, K: Kind> Claim<'_, T, K> {
    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.run.len as usize
    }

    /// Fills a claim of one slot.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn write(self, message: T) -> Sent {
        let message = core::mem::ManuallyDrop::new(message);
        // SAFETY: the message is never used or dropped here.
        unsafe { self.write_one(&*message) }
    }

    /// Fills a claim of one slot with the message in `holder`, straight from where it is.
    #[inline(always)]
    pub(crate) fn write_from(self, holder: &mut Option<T>) -> Sent {
        // SAFETY: the holder is emptied without a drop, and nothing between can panic.
        unsafe {
            let sent = self.write_one(holder.as_ref().expect("the caller has a message"));
            ptr::write(holder, None);
            sent
        }
    }

    /// # Safety
    ///
    /// The caller gives up the message.
    #[inline(always)]
    unsafe fn write_one(self, message: &T) -> Sent {
        debug_assert_eq!(self.len(), 1);
        let Run { page, start, mask, .. } = self.run;
        // SAFETY: the claim makes the slot this thread's alone, and its last message is gone.
        unsafe {
            page.with_message(mask, start, |place| ptr::copy_nonoverlapping(message, place, 1));
            page.publish(mask, start);
        }
        self.finish(1)
    }

    /// Fills the claim from a feed that is at least as long.
    #[inline]
    pub(crate) fn write_run(self, feed: &mut Feed<'_, T>) -> Sent {
        let (Run { page, mask, .. }, source) = (&self.run, feed.give(self.len()));
        // SAFETY: the claim makes the slots this thread's alone, and the feed has given up that
        // many messages.
        unsafe {
            self.run.stretches(
                |place, offset, len| ptr::copy_nonoverlapping(source.add(offset), place, len),
                |position| page.publish(*mask, position),
            );
        }
        self.finish(self.len())
    }

    #[inline(always)]
    fn finish(&self, count: usize) -> Sent {
        if !K::STAMPED {
            self.queue.unlock_tail(self.word);
        }
        Sent { count, word: self.word }
    }
}

/// Messages that a receiver has claimed: at least one.
#[must_use = "a claim holds up the queue until it is read"]
pub(crate) struct Taken<'a, T, K: Kind> {
    pub(super) queue: &'a Queue<T, K>,
    pub(super) run: Run<T, K>,
}

impl<'a, T, K: Kind> Taken<'a, T, K> {
    /// The position after the last of them.
    #[inline(always)]
    pub(crate) fn end(&self) -> u64 {
        self.run.start + u64::from(self.run.len)
    }

    /// Moves out the message of a claim of one, into what `wrap` makes of it, frees the slot, and calls
    /// `then`. Those two run from a destructor, so that the result can be built where it is wanted.
    /// If `then` panics, the result is leaked.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn read<R>(self, wrap: impl FnOnce(T) -> R, then: impl Fn()) -> R {
        struct Reading<'a, T, K: Kind, F: Fn()>(Taken<'a, T, K>, F);

        impl<T, K: Kind, F: Fn()> Drop for Reading<'_, T, K, F> {
            #[inline(always)]
            fn drop(&mut self) {
                let Run { page, start, mask, .. } = self.0.run;
                if K::MANY_RECEIVERS {
                    // SAFETY: the page is not freed while a slot is stamped.
                    unsafe { page.clear(mask, start) };
                } else {
                    self.0.queue.move_head(start + 1);
                }
                (self.1)();
            }
        }

        debug_assert_eq!(self.run.len, 1);
        let Run { page, start, mask, .. } = self.run;
        let _reading = Reading(self, then);
        // SAFETY: the claim saw the message written, and makes it this thread's alone.
        wrap(unsafe { page.with_message(mask, start, |place| place).read() })
    }

    /// Appends the messages to `target`, which has room for them, and returns how many.
    #[inline]
    pub(crate) fn read_run(self, target: &mut Vec<T>) -> usize {
        let Run { page, start, mask, len: count } = self.run;
        let spare = target.spare_capacity_mut()[..count as usize].as_mut_ptr().cast::<T>();
        // SAFETY: the claim saw the messages written, and makes them this thread's alone. They fit
        // after the target's old ones.
        unsafe {
            self.run.stretches(
                |place, offset, len| ptr::copy_nonoverlapping(place, spare.add(offset), len),
                |position| {
                    if K::MANY_RECEIVERS {
                        page.clear(mask, position);
                    }
                },
            );
            target.set_len(target.len() + count as usize);
        }
        if !K::MANY_RECEIVERS {
            self.queue.move_head(start + u64::from(count));
        }
        count as usize
    }

    /// The first message, left in the queue.
    #[inline]
    pub(crate) fn peek(self) -> &'a T {
        assert!(!K::MANY_RECEIVERS, "only a lone receiver's claim changes nothing");
        // SAFETY: the message is written, and stays for as long as the access that took it.
        unsafe { &*self.run.page.with_message(self.run.mask, self.run.start, |place| place) }
    }
}
