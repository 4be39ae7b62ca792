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

/// The slots of `F`'s channels of `T`. Its functions need a channel that was made from `ITEM`, and a
/// claim of that channel's.
pub(super) struct Slot<T, F>(PhantomData<(T, F)>);

impl<T, F: Flavor> Slot<T, F> {
    const SHAPE: Shape = Shape::new(Layout::new::<T>(), F::STAMPED);
    pub(super) const SIZE: usize = Self::SHAPE.size;
    pub(super) const ITEM: &Item<F> =
        &Item { shape: Self::SHAPE, drop_message: Self::drop_message };

    /// Sends `message`.
    #[inline]
    pub(super) unsafe fn send(chan: &Chan<F>, claim: Claim, message: T) {
        // SAFETY: the claim makes the slot this thread's alone, and its last message is gone.
        unsafe {
            claim.slots(1).cast::<T>().write(message);
            chan.publish(claim, 1, Self::SIZE);
        }
    }

    /// Sends the message in `holder`, which is emptied before a waker can panic.
    #[inline]
    pub(super) unsafe fn send_from(chan: &Chan<F>, claim: Claim, holder: &mut Option<T>) {
        // SAFETY: as in `send`. The caller has a message, which is forgotten once it is copied.
        unsafe {
            let slot = claim.slots(1).cast();
            ptr::copy_nonoverlapping(holder.as_ref().unwrap_unchecked(), slot, 1);
            ptr::write(holder, None);
            chan.publish(claim, 1, Self::SIZE);
        }
    }

    /// Copies `len` messages, into the `slots` if `is_inward`, and otherwise out.
    pub(super) unsafe fn copy_run(slots: *mut u8, len: usize, messages: *mut T, is_inward: bool) {
        // Slots with no stamps are bare messages, which lie side by side.
        let (copies, len) = if F::STAMPED { (len, 1) } else { (1, len) };
        // SAFETY: the claim makes the slots this thread's alone, and the caller has as many places.
        unsafe {
            for index in 0..copies {
                let (slot, message) = (slots.add(index * Self::SIZE).cast(), messages.add(index));
                let (from, to) = if is_inward { (message, slot) } else { (slot, message) };
                ptr::copy_nonoverlapping(from, to, len);
            }
        }
    }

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
