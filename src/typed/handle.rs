//! The handles, strong and weak.

use alloc::boxed::Box;
use core::{
    panic::{RefUnwindSafe, UnwindSafe},
    pin::Pin,
};

use pin_project_lite::pin_project;

use super::copy::{Marker, Slot};
use crate::{
    channel::{
        Chan, Flavor, Handles, ManySenders, Mpmc, Options, Receiver, Sender, Senders, Shared,
    },
    error::CapacityError,
    wait::Ticket,
};

pub(crate) type Ends<T, F> = (Tx<T, F>, Rx<T, F>);

fn ends<T, F: Flavor>([tx, rx]: [Shared<F>; 2]) -> Ends<T, F> {
    (Tx::new(Sender::counted(tx)), Rx::new(rx))
}

pub(crate) fn reserving<T, F: Flavor>(
    capacity: usize,
    options: Options,
) -> Result<Ends<T, F>, CapacityError> {
    Slot::<T, F>::ITEM.reserving(capacity, options).map(ends)
}

pub(crate) fn growing<T, F: Flavor>(capacity: usize) -> Ends<T, F> {
    ends(Slot::<T, F>::ITEM.growing(capacity))
}

#[track_caller]
pub(crate) fn bounded<T, F: Flavor>(capacity: usize) -> Ends<T, F> {
    ends(Slot::<T, F>::ITEM.bounded(capacity))
}

/// A sender of any flavour.
pub(crate) struct Tx<T, F: Flavor> {
    pub(crate) raw: Sender<F>,
    /// Allocated when the handle first waits as a `Sink`, and kept.
    pub(super) wait: Option<Pin<Box<SinkWait<T, F>>>>,
    _marker: Marker<T>,
}

pin_project! {
    pub(super) struct SinkWait<T, F: Flavor> {
        #[pin]
        pub(super) ticket: Ticket<Senders<Shared<F>>>,
        pub(super) losses: u8,
        pub(super) held: Option<T>,
    }
}

// Spelled out for each handle, so that the compiler need not look inside it. A chain of message
// types that hold senders would otherwise soon reach its recursion limit.
// SAFETY: a handle reaches messages only to move them, or through `&mut self`.
unsafe impl<T: Send, F: Flavor> Send for Tx<T, F> {}
// SAFETY: as above.
unsafe impl<T: Send, F: Flavor> Sync for Tx<T, F> {}
// SAFETY: as above.
unsafe impl<T: Send, F: Flavor> Send for Rx<T, F> {}
// SAFETY: as above.
unsafe impl<T: Send, F: Flavor> Sync for Rx<T, F> {}
impl<T, F: Flavor> UnwindSafe for Tx<T, F> {}
impl<T, F: Flavor> RefUnwindSafe for Tx<T, F> {}

impl<T, F: Flavor> Tx<T, F> {
    fn new(raw: Sender<F>) -> Self {
        Self { raw, wait: None, _marker: Marker::NEW }
    }

    pub(crate) fn chan(&self) -> &Chan<F> {
        &self.raw.chan
    }

    pub(super) fn retire(&mut self) {
        self.raw.retire(self.wait.as_mut().map(|wait| wait.as_mut().project().ticket));
    }
}

impl<T, F: ManySenders> Tx<T, F> {
    pub(crate) fn downgrade(&self) -> WeakTx<T, F> {
        Weak::new(&self.raw.chan)
    }
}

impl<T, F: ManySenders> Clone for Tx<T, F> {
    fn clone(&self) -> Self {
        Self::new(self.raw.duplicate())
    }
}

impl<T, F: Flavor> Drop for Tx<T, F> {
    fn drop(&mut self) {
        self.retire();
    }
}

/// A receiver of any flavour.
pub(crate) struct Rx<T, F: Flavor> {
    pub(crate) raw: Receiver<F>,
    _marker: Marker<T>,
}

impl<T, F: Flavor> Rx<T, F> {
    fn new(chan: Shared<F>) -> Self {
        Self { raw: Receiver::counted(chan), _marker: Marker::NEW }
    }

    pub(crate) fn chan(&self) -> &Chan<F> {
        &self.raw.chan
    }
}

impl<T> Rx<T, Mpmc> {
    pub(crate) fn downgrade(&self) -> WeakRx<T, Mpmc> {
        Weak::new(&self.raw.chan)
    }
}

impl<T> Clone for Rx<T, Mpmc> {
    fn clone(&self) -> Self {
        let clone = Self::new(self.raw.chan.clone());
        self.chan().receiver_handles.add();
        clone
    }
}

impl<T, F: Flavor> Drop for Rx<T, F> {
    fn drop(&mut self) {
        self.raw.retire();
    }
}

/// A handle that keeps the channel's memory alive, but not its side open.
pub(crate) struct Weak<T, F: Flavor, const SENDER: bool>(Shared<F>, Marker<T>);

pub(crate) type WeakTx<T, F> = Weak<T, F, true>;
pub(crate) type WeakRx<T, F> = Weak<T, F, false>;

impl<T, F: Flavor, const SENDER: bool> Weak<T, F, SENDER> {
    fn new(chan: &Shared<F>) -> Self {
        let weak = Self(chan.clone(), Marker::NEW);
        weak.handles().add_weak(1);
        weak
    }

    pub(crate) fn handles(&self) -> &Handles {
        if SENDER { &self.0.sender_handles } else { &self.0.receiver_handles }
    }

    fn revive(&self) -> Option<Shared<F>> {
        Some(self.0.clone()).filter(|_| self.handles().revive())
    }
}

impl<T, F: ManySenders> WeakTx<T, F> {
    pub(crate) fn upgrade(&self) -> Option<Tx<T, F>> {
        self.revive().map(Sender::counted).map(Tx::new)
    }
}

impl<T> WeakRx<T, Mpmc> {
    pub(crate) fn upgrade(&self) -> Option<Rx<T, Mpmc>> {
        self.revive().map(Rx::new)
    }
}

impl<T, F: Flavor, const SENDER: bool> Clone for Weak<T, F, SENDER> {
    fn clone(&self) -> Self {
        Self::new(&self.0)
    }
}

impl<T, F: Flavor, const SENDER: bool> Drop for Weak<T, F, SENDER> {
    fn drop(&mut self) {
        self.handles().add_weak(-1);
    }
}
