//! The unbounded channel: the same queue with no limit, behind tokio's names.

use core::{
    fmt,
    task::{Context, Poll},
};
use std::{sync::Arc, vec::Vec};

use crate::{
    channel::{Probe, Unbounded, Wake},
    error::{SendError, TryRecvError},
    typed::{self, Rx, Tx, WeakTx},
};

/// Makes a channel with no bound, whose sends never wait.
///
/// It allocates as the queue grows, and frees that memory as it drains. Nothing slows down a sender
/// that outruns the receiver, so prefer [`channel`](super::channel) unless something else limits the
/// messages. Running out of memory aborts the process, as it does for a `Vec`.
///
/// # Examples
///
/// ```
/// # futures::executor::block_on(async {
/// let (tx, mut rx) = ringlane::mpsc::unbounded_channel();
/// (1..=1000).for_each(|n| tx.send(n).unwrap());
/// drop(tx);
///
/// let mut sum = 0;
/// while let Some(n) = rx.recv().await {
///     sum += n;
/// }
/// assert_eq!(sum, 500_500);
/// # });
/// ```
#[doc(alias = "unbounded")]
#[must_use]
pub fn unbounded_channel<T>() -> (UnboundedSender<T>, UnboundedReceiver<T>) {
    let (tx, rx) = typed::growing(usize::MAX);
    (UnboundedSender(tx), UnboundedReceiver(rx))
}

/// A sending end, from [`unbounded_channel`]. Clone or share it freely. Dropping the last closes the
/// channel.
pub struct UnboundedSender<T>(Tx<T, Unbounded>);

/// An [`UnboundedSender`] that does not keep the channel open.
pub struct WeakUnboundedSender<T>(WeakTx<T, Unbounded>);

/// The receiving end, from [`unbounded_channel`]. Dropping it closes the channel and drops its
/// messages. Each method acts as that of a bounded [`Receiver`](super::Receiver), which has examples.
pub struct UnboundedReceiver<T>(Rx<T, Unbounded>);

impl<T> UnboundedSender<T> {
    /// Sends `message` at once, from async code or not.
    ///
    /// # Errors
    ///
    /// Hands `message` back if the channel is closed.
    #[inline]
    pub fn send(&self, message: T) -> Result<(), SendError<T>> {
        self.0.try_send(message, |_, message| SendError(message))
    }

    /// Waits until [`is_closed`](Self::is_closed). It is cancel-safe.
    pub fn closed(&self) -> impl Future<Output = ()> {
        self.0.closed()
    }

    /// Whether the receiver has closed the channel, or has been dropped.
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.0.is_closed()
    }

    /// Whether both senders are for the same channel.
    pub fn same_channel(&self, other: &Self) -> bool {
        core::ptr::eq(self.0.chan(), other.0.chan())
    }

    /// Makes a sender that does not keep the channel open.
    #[must_use = "this makes a weak handle, and leaves the strong one as it is"]
    pub fn downgrade(&self) -> WeakUnboundedSender<T> {
        WeakUnboundedSender(self.0.downgrade())
    }

    /// The number of senders that keep the channel open.
    pub fn strong_count(&self) -> usize {
        self.0.chan().sender_handles.strong()
    }

    /// The number of [`WeakUnboundedSender`]s.
    pub fn weak_count(&self) -> usize {
        self.0.chan().sender_handles.weak()
    }

    pub(crate) fn channel_probe(&self) -> Arc<Probe> {
        self.0.probe()
    }
}

impl<T> WeakUnboundedSender<T> {
    /// Makes a strong sender, unless the last one has gone.
    pub fn upgrade(&self) -> Option<UnboundedSender<T>> {
        self.0.upgrade().map(UnboundedSender)
    }

    /// The number of senders that keep the channel open.
    pub fn strong_count(&self) -> usize {
        self.0.handles().strong()
    }

    /// The number of weak senders, including this one.
    pub fn weak_count(&self) -> usize {
        self.0.handles().weak()
    }
}

impl<T> UnboundedReceiver<T> {
    /// Waits for the next message, or returns `None` at the end. It is cancel-safe.
    #[inline]
    pub fn recv(&mut self) -> impl Future<Output = Option<T>> {
        self.0.exclusive().recv()
    }

    /// Waits for a message, appends up to `limit` to `buffer`, and returns how many. That is zero
    /// only at the end, or if `limit` is. It is cancel-safe.
    #[inline]
    pub fn recv_many(&mut self, buffer: &mut Vec<T>, limit: usize) -> impl Future<Output = usize> {
        self.0.exclusive().recv_many(buffer, limit)
    }

    /// Waits for a message, and then for up to `linger` more, until `limit` are queued or the channel is
    /// closed. Then appends up to `limit` to `buffer`, and returns how many. It is cancel-safe.
    ///
    /// # Panics
    ///
    /// As for [`Receiver::recv_batch`](super::Receiver::recv_batch), which has the details.
    #[cfg(any(feature = "tokio", ringlane_loom))]
    #[cfg_attr(docsrs, doc(cfg(feature = "tokio")))]
    pub fn recv_batch(
        &mut self,
        buffer: &mut Vec<T>,
        limit: usize,
        linger: core::time::Duration,
    ) -> impl Future<Output = usize> {
        self.0.recv_batch(buffer, limit, linger)
    }

    /// Takes the next message if there is one now.
    ///
    /// # Errors
    ///
    /// `Empty` if a message may still come, and `Disconnected` at the end.
    #[inline]
    pub fn try_recv(&mut self) -> Result<T, TryRecvError> {
        self.0.exclusive().try_recv(Ok)
    }

    /// Like [`recv`](Self::recv), but blocks the thread.
    ///
    /// # Panics
    ///
    /// As for [`Receiver::blocking_recv`](super::Receiver::blocking_recv).
    #[inline]
    #[track_caller]
    pub fn blocking_recv(&mut self) -> Option<T> {
        self.0.exclusive().blocking_recv(None, Some, |_| None)
    }

    /// Like [`recv_many`](Self::recv_many), but blocks the thread.
    ///
    /// # Panics
    ///
    /// As for [`blocking_recv`](Self::blocking_recv).
    #[track_caller]
    pub fn blocking_recv_many(&mut self, buffer: &mut Vec<T>, limit: usize) -> usize {
        self.0.exclusive().blocking_recv_many(buffer, limit)
    }

    /// Polls for the next message. Only the latest poll's waker is woken.
    #[inline]
    pub fn poll_recv(&mut self, cx: &mut Context<'_>) -> Poll<Option<T>> {
        self.0.poll_recv(Wake::InPassing, cx, crate::typed::received)
    }

    /// Polls for a batch of messages, as [`recv_many`](Self::recv_many) does.
    #[inline]
    pub fn poll_recv_many(
        &mut self,
        cx: &mut Context<'_>,
        buffer: &mut Vec<T>,
        limit: usize,
    ) -> Poll<usize> {
        self.0.poll_recv_many(cx, buffer, limit)
    }

    /// Makes sends fail from now on. Queued messages still deliver.
    pub fn close(&mut self) {
        self.0.chan().close();
    }

    /// Whether the channel was closed or has no sender left. It may still hold messages.
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.0.chan().is_closed()
    }

    /// The number of messages in the channel.
    pub fn len(&self) -> usize {
        self.0.chan().len()
    }

    /// Whether the channel holds no message.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The number of senders that keep the channel open.
    pub fn sender_strong_count(&self) -> usize {
        self.0.chan().sender_handles.strong()
    }

    /// The number of [`WeakUnboundedSender`]s.
    pub fn sender_weak_count(&self) -> usize {
        self.0.chan().sender_handles.weak()
    }

    pub(crate) fn channel_probe(&self) -> Arc<Probe> {
        self.0.probe()
    }
}

crate::face::stream_impls!(UnboundedReceiver, InPassing);

impl<T> Clone for UnboundedSender<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Clone for WeakUnboundedSender<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> fmt::Debug for UnboundedSender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chan().describe("UnboundedSender", f)
    }
}

impl<T> fmt::Debug for WeakUnboundedSender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("WeakUnboundedSender")
    }
}

impl<T> fmt::Debug for UnboundedReceiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chan().describe("UnboundedReceiver", f)
    }
}
