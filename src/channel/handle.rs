//! The handles, strong and weak, and how they are counted.

use core::panic::{RefUnwindSafe, UnwindSafe};

use super::{
    Chan,
    flavor::{Flavor, ManyReceivers, ManySenders},
    shared::Shared,
    sink::SinkState,
    stream::StreamState,
};
use crate::{
    sync::atomic::{
        AtomicUsize,
        Ordering::{AcqRel, Acquire, Relaxed},
    },
    wait::Panics,
};

/// How many handles one side has. Each also holds a `Shared`, which aborts before these overflow.
///
/// A count guards memory only when `strong` falls to zero. The other updates are `Relaxed` and pair
/// with nothing.
pub(crate) struct Handles {
    strong: AtomicUsize,
    weak: AtomicUsize,
}

impl Handles {
    #[inline]
    pub(super) fn one() -> Self {
        Self { strong: AtomicUsize::new(1), weak: AtomicUsize::new(0) }
    }

    pub(crate) fn strong(&self) -> usize {
        // Acquire pairs with `remove`: at zero, every handle's work is done.
        self.strong.load(Acquire)
    }

    pub(crate) fn weak(&self) -> usize {
        self.weak.load(Relaxed)
    }

    #[inline]
    fn add(&self) {
        self.strong.fetch_add(1, Relaxed);
    }

    /// Adds a strong handle, unless the last one has gone.
    fn revive(&self) -> bool {
        self.strong.fetch_update(Relaxed, Relaxed, |count| (count > 0).then(|| count + 1)).is_ok()
    }

    /// Removes a strong handle, and returns whether it was the last.
    #[inline]
    fn remove(&self) -> bool {
        // AcqRel pairs with itself: the last handle closes after all that the others did.
        self.strong.fetch_sub(1, AcqRel) == 1
    }
}

/// A sender of any flavour.
pub(crate) struct Tx<F: Flavor> {
    pub(super) chan: Shared<F>,
    pub(super) sink: SinkState<F>,
}

// Spelled out for each handle, so that the compiler need not look inside it. A chain of message
// types that hold senders would otherwise soon reach its recursion limit.
// SAFETY: a handle reaches messages only to move them, or through `&mut self`.
unsafe impl<F: Flavor<Item: Send>> Send for Tx<F> {}
// SAFETY: as above.
unsafe impl<F: Flavor<Item: Send>> Sync for Tx<F> {}
// SAFETY: as above.
unsafe impl<F: Flavor<Item: Send>> Send for Rx<F> {}
// SAFETY: as above.
unsafe impl<F: Flavor<Item: Send>> Sync for Rx<F> {}
impl<F: Flavor> UnwindSafe for Tx<F> {}
impl<F: Flavor> RefUnwindSafe for Tx<F> {}

impl<F: Flavor> Tx<F> {
    /// A handle that has already been counted.
    #[inline]
    pub(super) fn counted(chan: Shared<F>) -> Self {
        Self { chan, sink: SinkState::default() }
    }

    #[inline(always)]
    pub(crate) fn chan(&self) -> &Chan<F> {
        &self.chan
    }

    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.sink.is_retired || self.chan.is_closed()
    }

    /// Stops counting as a sender, once. The last to do so closes the channel.
    pub(crate) fn retire(&mut self) {
        let mut panics = Panics::default();
        panics.catch(|| _ = self.abort_send());
        if !core::mem::replace(&mut self.sink.is_retired, true) && self.chan.sender_handles.remove()
        {
            panics.catch(|| self.chan.lose_last_sender());
        }
        panics.resume();
    }
}

impl<F: ManySenders> Tx<F> {
    pub(crate) fn downgrade(&self) -> WeakTx<F> {
        Weak::new(&self.chan)
    }
}

impl<F: ManySenders> Clone for Tx<F> {
    fn clone(&self) -> Self {
        let mut clone = Self::counted(self.chan.clone());
        clone.sink.is_retired = self.sink.is_retired;
        if !self.sink.is_retired {
            self.chan.sender_handles.add();
        }
        clone
    }
}

impl<F: Flavor> Drop for Tx<F> {
    fn drop(&mut self) {
        self.retire();
    }
}

/// A receiver of any flavour.
pub(crate) struct Rx<F: Flavor> {
    pub(super) chan: Shared<F>,
    pub(super) stream: StreamState<F>,
}

impl<F: Flavor> Rx<F> {
    /// A handle that has already been counted.
    #[inline]
    pub(super) fn counted(chan: Shared<F>) -> Self {
        Self { chan, stream: StreamState::default() }
    }

    #[inline(always)]
    pub(crate) fn chan(&self) -> &Chan<F> {
        &self.chan
    }
}

impl<F: ManyReceivers> Rx<F> {
    pub(crate) fn downgrade(&self) -> WeakRx<F> {
        Weak::new(&self.chan)
    }
}

impl<F: ManyReceivers> Clone for Rx<F> {
    fn clone(&self) -> Self {
        let clone = Self::counted(self.chan.clone());
        self.chan.receiver_handles.add();
        clone
    }
}

impl<F: Flavor> Drop for Rx<F> {
    fn drop(&mut self) {
        if self.chan.receiver_handles.remove() {
            self.chan.lose_last_receiver();
        }
    }
}

/// A handle that keeps the channel's memory alive, but not its side open.
pub(crate) struct Weak<F: Flavor, const SENDER: bool>(Shared<F>);

pub(crate) type WeakTx<F> = Weak<F, true>;
pub(crate) type WeakRx<F> = Weak<F, false>;

impl<F: Flavor, const SENDER: bool> Weak<F, SENDER> {
    fn new(chan: &Shared<F>) -> Self {
        let weak = Self(chan.clone());
        weak.handles().weak.fetch_add(1, Relaxed);
        weak
    }

    pub(crate) fn handles(&self) -> &Handles {
        if SENDER { self.0.sender_handles() } else { self.0.receiver_handles() }
    }

    fn revive(&self) -> Option<Shared<F>> {
        Some(self.0.clone()).filter(|_| self.handles().revive())
    }
}

impl<F: ManySenders> WeakTx<F> {
    pub(crate) fn upgrade(&self) -> Option<Tx<F>> {
        self.revive().map(Tx::counted)
    }
}

impl<F: ManyReceivers> WeakRx<F> {
    pub(crate) fn upgrade(&self) -> Option<Rx<F>> {
        self.revive().map(Rx::counted)
    }
}

impl<F: Flavor, const SENDER: bool> Clone for Weak<F, SENDER> {
    fn clone(&self) -> Self {
        Self::new(&self.0)
    }
}

impl<F: Flavor, const SENDER: bool> Drop for Weak<F, SENDER> {
    fn drop(&mut self) {
        self.handles().weak.fetch_sub(1, Relaxed);
    }
}

impl<F: Flavor> Chan<F> {
    pub(crate) fn sender_handles(&self) -> &Handles {
        &self.sender_handles
    }

    pub(crate) fn receiver_handles(&self) -> &Handles {
        &self.receiver_handles
    }
}
