//! Moving messages into and out of claimed slots.

use core::{alloc::Layout, marker::PhantomData, ptr};

use crate::{
    channel::{Chan, Flavor, Item},
    queue::{Claim, Queue, Shape, Taken},
    runtime,
};

/// Makes its holder invariant in `T`, and `Send` and `Sync` exactly when `T` is `Send`.
pub(super) struct Marker<T>(PhantomData<fn(T) -> T>, PhantomData<*const ()>);

// SAFETY: a handle reaches messages only to move them, or through `&mut self`.
unsafe impl<T: Send> Send for Marker<T> {}
// SAFETY: as above.
unsafe impl<T: Send> Sync for Marker<T> {}

impl<T> Marker<T> {
    pub(super) const NEW: Self = Self(PhantomData, PhantomData);
}

/// The slots of `F`'s channels of `T`, which are those that were made from `ITEM`.
pub(super) struct Slot<T, F>(PhantomData<(T, F)>);

impl<T, F: Flavor> Slot<T, F> {
    const SHAPE: Shape = Shape::new(Layout::new::<T>(), F::STAMPED);
    pub(super) const SIZE: usize = Self::SHAPE.size;
    pub(super) const ITEM: &Item<F> =
        &Item { shape: Self::SHAPE, drop_message: Self::drop_message };

    /// Sends `message`.
    ///
    /// # Safety
    ///
    /// The channel is one of `T`, and the claim is of one of its slots.
    #[inline]
    pub(super) unsafe fn send(chan: &Chan<F>, claim: Claim, message: T) {
        // SAFETY: the claim makes the slot this thread's alone, and its last message is gone.
        unsafe {
            claim.slots(1).cast::<T>().write(message);
            chan.publish(claim, 1, Self::SIZE);
        }
    }

    /// Sends the message in `holder`, which is emptied before a waker can panic.
    ///
    /// # Safety
    ///
    /// As for `send`, and `holder` has a message.
    #[inline]
    pub(super) unsafe fn send_from(chan: &Chan<F>, claim: Claim, holder: &mut Option<T>) {
        // SAFETY: as in `send`. The message is forgotten once it is copied.
        unsafe {
            let message = holder.as_ref().unwrap_unchecked();
            ptr::copy_nonoverlapping(message, claim.slots(1).cast(), 1);
            ptr::write(holder, None);
            chan.publish(claim, 1, Self::SIZE);
        }
    }

    /// Moves `len` messages into the slots of a claim.
    ///
    /// # Safety
    ///
    /// The claim is of `len` slots of a channel of `T`, and the caller gives up as many `messages`.
    pub(super) unsafe fn write_run(claim: &Claim, len: usize, messages: *const T) {
        let slots = claim.slots(len);
        // SAFETY: the claim makes the slots this thread's alone. With no stamps, they are bare messages.
        unsafe {
            if !F::STAMPED {
                return ptr::copy_nonoverlapping(messages, slots.cast(), len);
            }
            for index in 0..len {
                let slot = slots.add(index * Self::SIZE);
                ptr::copy_nonoverlapping(messages.add(index), slot.cast(), 1);
            }
        }
    }

    /// Moves `len` messages out of the slots of a claim.
    ///
    /// # Safety
    ///
    /// The claim is of `len` messages of a channel of `T`, and `places` has room for as many.
    pub(super) unsafe fn read_run(taken: &Taken, len: usize, places: *mut T) {
        let slots = taken.slots(len);
        // SAFETY: as in `write_run`.
        unsafe {
            if !F::STAMPED {
                return ptr::copy_nonoverlapping(slots.cast(), places, len);
            }
            for index in 0..len {
                let slot = slots.add(index * Self::SIZE);
                ptr::copy_nonoverlapping(slot.cast(), places.add(index), 1);
            }
        }
    }

    /// # Safety
    ///
    /// The queue is one of `T`, and the claim is of one of its messages.
    unsafe fn drop_message(queue: &Queue<F>, taken: Taken) {
        // SAFETY: the claim saw the message written, and makes it this thread's alone.
        unsafe {
            let _message = taken.slots(1).cast::<T>().read();
            queue.vacate(taken, 1, Self::SIZE);
        }
    }
}

/// Catches a blocking call on a tokio worker even when it would not have blocked. That costs
/// several times as much as the operation, so it is for debug builds only.
#[track_caller]
pub(crate) fn debug_assert_may_block() {
    if cfg!(debug_assertions) {
        runtime::assert_may_block();
    }
}
