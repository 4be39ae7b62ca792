//! Making room in a full queue that has many receivers, by taking out its oldest message.

use super::{
    head::Taken,
    locked::Locked,
    space::{Claim, Refusal, Space},
    state::{Kind, Queue, Stock},
};
use crate::{lock::Backoff, sync::Relaxed};

impl<K: Kind> Queue<K> {
    /// Claims the oldest message for `read`, which moves it out, and then a slot in its place. Also
    /// returns the position after that message. `Full` means that permits hold every slot, and `Busy`
    /// that the caller should start again.
    pub(crate) fn evict(&self, read: &mut dyn FnMut(Taken)) -> Result<(Claim, u64), Refusal> {
        let (mut locked, evictions) = (Locked::new(self, 1), &self.tail.evictions);
        let Space { tail, len, free, .. } = locked.space;
        if locked.is_closed || free > 0 {
            return Err(Refusal::Busy);
        } else if len == 0 && evictions.load(Relaxed) == 0 {
            return Err(Refusal::Full);
        } else if len == 0 {
            // Another eviction is about to leave a message to take, and may need the lock for that.
            drop(locked);
            let mut backoff = Backoff::default();
            while evictions.load(Relaxed) > 0 && self.stock() == Stock::Empty {
                backoff.snooze();
            }
            return Err(Refusal::Busy);
        }
        let (oldest, _) = self.take_locked(1, Some(tail - len as u64)).or(Err(Refusal::Busy))?;
        locked.space.reserved += 1;
        evictions.fetch_add(1, Relaxed);
        read(oldest);
        // SAFETY: the message has just been claimed, and read.
        unsafe { self.vacate(oldest, 1, self.slot_size()) };
        drop(locked);
        let (claim, _) = self.commit(1);
        evictions.fetch_sub(1, Relaxed);
        Ok((claim, oldest.end))
    }
}
