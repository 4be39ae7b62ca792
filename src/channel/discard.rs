//! Dropping the messages that no receiver is left for.

use core::mem;

use crate::{
    lock::Backoff,
    queue::{Kind, Queue, Stock, Taken},
    sync::{AcqRel, Acquire, AtomicU32, Relaxed, Release},
    wait::Panics,
};

/// Moves a message out of its slot, vacates that, and drops the message. The claim has to be the
/// queue's, and the queue one of the message type that the function is for.
pub(super) type DropMessage<K> = unsafe fn(&Queue<K>, Taken);

const NOBODY: u32 = 0;
const HELD: u32 = 1;
/// Held, and a message has come since the holder's last look.
const LOOK_AGAIN: u32 = 2;

/// Who has access to the receiving side.
///
/// The receivers have it from the start. A thread that finds it taken leaves its message to the
/// holder, so a destructor that spends a permit does not nest another loop.
pub(super) struct Discarder<K: Kind> {
    state: AtomicU32,
    drop_message: DropMessage<K>,
}

/// One holder's work. If a waker or a destructor panics, this one's destructor does the rest.
pub(super) struct Discarding<'a, K: Kind> {
    discarder: &'a Discarder<K>,
    queue: &'a Queue<K>,
    /// A sender that got in before the close will not look back, so its message is waited for.
    waits: bool,
}

impl<K: Kind> Discarder<K> {
    pub(super) fn new(drop_message: DropMessage<K>) -> Self {
        Self { state: AtomicU32::new(HELD), drop_message }
    }

    /// For the last receiver, which closes the queue before it runs this or unwinds.
    pub(super) fn take_over<'a>(&'a self, queue: &'a Queue<K>) -> Discarding<'a, K> {
        Discarding { discarder: self, queue, waits: true }
    }

    /// For a sender that has spent a permit after the close.
    pub(super) fn request<'a>(&'a self, queue: &'a Queue<K>) -> Option<Discarding<'a, K>> {
        // AcqRel pairs with itself and with `next`: it passes on the message, or takes the access.
        let is_free = self.state.swap(LOOK_AGAIN, AcqRel) == NOBODY;
        is_free.then(|| Discarding { discarder: self, queue, waits: false })
    }
}

impl<K: Kind> Discarding<'_, K> {
    /// Messages may hold receivers that hold messages, so this keeps its frame small.
    pub(super) fn run(self) {
        while let Some(taken) = self.next() {
            // SAFETY: the claim is this queue's, which has the messages that the function is for.
            unsafe { (self.discarder.drop_message)(self.queue, taken) };
        }
        mem::forget(self);
    }

    /// Claims a message, or else gives up the access if another may yet come.
    fn next(&self) -> Option<Taken> {
        let state = &self.discarder.state;
        let mut backoff = Backoff::default();
        while self.queue.stock() != Stock::Ended {
            // SAFETY: this is the access, and each slot is vacated before the next is taken.
            if let Some(taken) = unsafe { self.queue.take_one() } {
                return Some(taken);
            }
            if self.waits && self.queue.stock() == Stock::Some {
                backoff.snooze();
                continue;
            }
            // Release pairs with the swap in `request`. Failure pairs with nothing.
            // Unmodelled: under loom the barrier of the holder's last read releases as well.
            if state.compare_exchange(HELD, NOBODY, Release, Relaxed).is_ok() {
                return None;
            }
            // Acquire pairs with the swap in `request`: the next look sees that message.
            state.swap(HELD, Acquire);
        }
        None
    }
}

impl<K: Kind> Drop for Discarding<'_, K> {
    #[cold]
    fn drop(&mut self) {
        while let Some(taken) = self.next() {
            // SAFETY: as in `run`.
            Panics::suppress(|| unsafe { (self.discarder.drop_message)(self.queue, taken) });
        }
    }
}
