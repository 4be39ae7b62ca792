//! The handles, strong and weak.
//!
//! A handle of `T` has a channel of `T`. Only this file can make one, or change its channel.

use alloc::{boxed::Box, sync::Arc};
use core::{
    panic::{RefUnwindSafe, UnwindSafe},
    pin::Pin,
};

use pin_project_lite::pin_project;

use super::{
    copy::{Marker, Slot},
    receive::Receiving,
};
use crate::{
    channel::{
        Access, Chan, Flavor, Handles, ManySenders, Mpmc, Options, Polls, Probe, Sender, Shared,
        SinkState, SlotWait,
    },
    error::CapacityError,
};

pub(crate) type Ends<T, F> = (Tx<T, F>, Rx<T, F>);

/// # Safety
///
/// The channel was made from `Slot::<T, F>::ITEM`.
unsafe fn ends<T, F: Flavor>([tx, rx]: [Shared<F>; 2]) -> Ends<T, F> {
    // SAFETY: the caller's promise is passed on.
    unsafe { (Tx::new(Sender::counted(tx)), Rx::new(rx)) }
}

pub(crate) fn reserving<T, F: Flavor>(
    capacity: usize,
    options: Options,
) -> Result<Ends<T, F>, CapacityError> {
    let pair = Slot::<T, F>::ITEM.reserving(capacity, options)?;
    // SAFETY: the channel has just been made for `T`.
    Ok(unsafe { ends(pair) })
}

pub(crate) fn growing<T, F: Flavor>(capacity: usize) -> Ends<T, F> {
    let pair = Slot::<T, F>::ITEM.growing(capacity);
    // SAFETY: the channel has just been made for `T`.
    unsafe { ends(pair) }
}

#[track_caller]
pub(crate) fn bounded<T, F: Flavor>(capacity: usize) -> Ends<T, F> {
    let pair = Slot::<T, F>::ITEM.bounded(capacity);
    // SAFETY: the channel has just been made for `T`.
    unsafe { ends(pair) }
}

/// A sender of any flavour.
pub(crate) struct Tx<T, F: Flavor> {
    raw: Sender<F>,
    /// Allocated when the handle first waits as a `Sink`, and kept.
    sink_wait: Option<Pin<Box<SinkWait<T, F>>>>,
    _marker: Marker<T>,
}

pin_project! {
    pub(super) struct SinkWait<T, F: Flavor> {
        #[pin]
        pub(super) wait: F::SlotWait<Shared<F>>,
        // How many offers in a row have been withdrawn from it.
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
    /// # Safety
    ///
    /// The channel is one of `T`.
    unsafe fn new(raw: Sender<F>) -> Self {
        Self { raw, sink_wait: None, _marker: Marker::NEW }
    }

    #[inline]
    pub(crate) fn chan(&self) -> &Chan<F> {
        self.raw.chan()
    }

    #[inline]
    pub(crate) fn is_closed(&self) -> bool {
        self.raw.is_closed()
    }

    pub(crate) fn probe(&self) -> Arc<Probe> {
        self.raw.shared().probe()
    }

    #[inline]
    pub(super) fn raw(&self) -> &Sender<F> {
        &self.raw
    }

    #[inline]
    pub(super) fn sink_state(&mut self) -> (&mut SinkState, &Chan<F>) {
        self.raw.sink_mut()
    }

    #[inline]
    pub(super) fn sink_wait(&self) -> Option<&SinkWait<T, F>> {
        self.sink_wait.as_deref()
    }

    /// Makes the `Sink`'s wait, if there is none yet.
    pub(super) fn with_sink_wait(&mut self) -> (&Sender<F>, Pin<&mut SinkWait<T, F>>) {
        let sink = self.sink_wait.get_or_insert_with(|| {
            let wait = F::SlotWait::new(self.raw.shared().clone());
            Box::pin(SinkWait { wait, losses: 0, held: None })
        });
        (&self.raw, sink.as_mut())
    }

    pub(super) fn retire(&mut self) {
        let wait = self.sink_wait.as_mut().map(|sink| sink.as_mut().project().wait);
        self.raw.retire(wait);
    }
}

impl<T, F: ManySenders> Tx<T, F> {
    pub(crate) fn downgrade(&self) -> WeakTx<T, F> {
        // SAFETY: the channel is this handle's.
        unsafe { Weak::new(self.raw.shared()) }
    }
}

impl<T, F: ManySenders> Clone for Tx<T, F> {
    fn clone(&self) -> Self {
        // SAFETY: the channel is this handle's.
        unsafe { Self::new(self.raw.duplicate()) }
    }
}

impl<T, F: Flavor> Drop for Tx<T, F> {
    fn drop(&mut self) {
        self.retire();
    }
}

/// A receiver of any flavour.
pub(crate) struct Rx<T, F: Flavor> {
    chan: Shared<F>,
    polls: Polls<F>,
    _marker: Marker<T>,
}

impl<T, F: Flavor> Rx<T, F> {
    /// # Safety
    ///
    /// The channel is one of `T`. Unless its flavour has many receivers, this is its only one.
    unsafe fn new(chan: Shared<F>) -> Self {
        Self { chan, polls: Polls::NEW, _marker: Marker::NEW }
    }

    #[inline]
    pub(crate) fn chan(&self) -> &Chan<F> {
        &self.chan
    }

    pub(crate) fn probe(&self) -> Arc<Probe> {
        self.chan.probe()
    }

    /// Whether a `poll_` method has reported the end.
    #[inline]
    pub(crate) fn has_ended(&self) -> bool {
        self.polls.has_ended()
    }

    /// Gives up the place in line that an earlier poll took.
    pub(crate) fn stop_waiting(&mut self) {
        self.polls.stop_waiting();
    }

    #[inline]
    pub(crate) fn exclusive(&mut self) -> Receiving<'_, T, F> {
        self.parts().0
    }

    #[inline]
    pub(super) fn parts(&mut self) -> (Receiving<'_, T, F>, &Shared<F>, &mut Polls<F>) {
        // SAFETY: `&mut self` is the access, to a channel of `T`.
        let receiving = unsafe { Receiving::new(Access::new(&self.chan)) };
        (receiving, &self.chan, &mut self.polls)
    }
}

impl<T> Rx<T, Mpmc> {
    #[inline]
    pub(crate) fn shared(&self) -> Receiving<'_, T, Mpmc> {
        // SAFETY: every receiver of this flavour has access, and the channel is one of `T`.
        unsafe { Receiving::new(Access::new(&self.chan)) }
    }

    pub(crate) fn downgrade(&self) -> WeakRx<T, Mpmc> {
        // SAFETY: the channel is this handle's.
        unsafe { Weak::new(&self.chan) }
    }
}

impl<T> Clone for Rx<T, Mpmc> {
    fn clone(&self) -> Self {
        let chan = self.chan.clone();
        chan.receiver_handles.add();
        // SAFETY: the channel is this handle's, and has many receivers.
        unsafe { Self::new(chan) }
    }
}

impl<T, F: Flavor> Drop for Rx<T, F> {
    fn drop(&mut self) {
        self.polls.retire(&self.chan);
    }
}

/// A handle that keeps the channel's memory alive, but not its side open.
pub(crate) struct Weak<T, F: Flavor, const SENDER: bool>(Shared<F>, Marker<T>);

pub(crate) type WeakTx<T, F> = Weak<T, F, true>;
pub(crate) type WeakRx<T, F> = Weak<T, F, false>;

impl<T, F: Flavor, const SENDER: bool> Weak<T, F, SENDER> {
    /// # Safety
    ///
    /// The channel is one of `T`.
    unsafe fn new(chan: &Shared<F>) -> Self {
        let weak = Self(chan.clone(), Marker::NEW);
        weak.handles().add_weak(1);
        weak
    }

    pub(crate) fn handles(&self) -> &Handles {
        if SENDER { &self.0.sender_handles } else { &self.0.receiver_handles }
    }

    fn revive(&self) -> Option<Shared<F>> {
        let chan = self.0.clone();
        self.handles().revive().then_some(chan)
    }
}

impl<T, F: ManySenders> WeakTx<T, F> {
    pub(crate) fn upgrade(&self) -> Option<Tx<T, F>> {
        let chan = self.revive()?;
        // SAFETY: the channel is this handle's.
        Some(unsafe { Tx::new(Sender::counted(chan)) })
    }
}

impl<T> WeakRx<T, Mpmc> {
    pub(crate) fn upgrade(&self) -> Option<Rx<T, Mpmc>> {
        let chan = self.revive()?;
        // SAFETY: the channel is this handle's, and has many receivers.
        Some(unsafe { Rx::new(chan) })
    }
}

impl<T, F: Flavor, const SENDER: bool> Clone for Weak<T, F, SENDER> {
    fn clone(&self) -> Self {
        // SAFETY: the channel is this handle's.
        unsafe { Self::new(&self.0) }
    }
}

impl<T, F: Flavor, const SENDER: bool> Drop for Weak<T, F, SENDER> {
    fn drop(&mut self) {
        self.handles().add_weak(-1);
    }
}
