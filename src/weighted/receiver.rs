//! Receiving: take a message, and give back its weight or lease it.
//!
//! A receive may wake a sender whose waker panics, and then drops its message. So the weight moves to a
//! [`Held`] as the message leaves its slot, before anyone is woken.

use alloc::vec::Vec;
use core::{
    fmt,
    future::poll_fn,
    pin::Pin,
    task::{Context, Poll, ready},
};

use futures_core::{FusedStream, Stream};

use super::{
    account::Held,
    link::{Link, Rx},
    quota::Lease,
    unshared::Unshared,
};
use crate::{
    channel::{Chan, Mpsc, Probe, Wake},
    error::TryRecvError,
    sync::Arc,
    typed::debug_assert_may_block,
    wait::{Panics, block_on},
};

/// The receiving end, from [`channel`](super::channel). Dropping it closes the channel, drops its
/// messages and gives back their weight.
///
/// A channel *ends* when it is closed or has no sender, no message is left, and no sender has a slot.
/// The end is final.
pub struct Receiver<T> {
    /// `None` only while it is being dropped.
    rx: Option<Rx<T>>,
    pub(super) link: Arc<Link<T>>,
    /// Where `recv_many` parts messages from their weights. It is empty between calls.
    batch: Unshared<Vec<(T, usize)>>,
}

const HAS_RX: &str = "the inner receiver stays until the drop";

impl<T> Receiver<T> {
    pub(super) fn new(rx: Rx<T>, link: Arc<Link<T>>) -> Self {
        Self { rx: Some(rx), link, batch: Unshared::new(Vec::new()) }
    }

    /// Waits for the next message, and gives back its weight. Returns `None` at the end.
    ///
    /// # Cancel safety
    ///
    /// Cancel-safe: a future that is dropped has taken no message.
    ///
    /// # Examples
    ///
    /// ```
    /// # futures::executor::block_on(async {
    #[doc = new_channel!(100)]
    /// tx.send("hello").await.unwrap();
    /// drop(tx);
    /// assert_eq!(rx.recv().await, Some("hello"));
    /// assert_eq!(rx.recv().await, None);
    /// # });
    /// ```
    #[inline]
    pub fn recv(&mut self) -> impl Future<Output = Option<T>> {
        poll_fn(|cx| self.poll_recv(cx))
    }

    /// Like [`recv`](Self::recv), but the weight stays in use until the [`Lease`] is dropped. So the
    /// quota also covers the messages that are being worked on.
    ///
    /// Do not keep leases while you wait for a message that needs their weight: it would never come.
    ///
    /// # Cancel safety
    ///
    /// Cancel-safe: a future that is dropped has taken no message.
    ///
    /// # Examples
    ///
    /// ```
    /// # futures::executor::block_on(async {
    #[doc = new_channel!(100)]
    /// tx.send("hello").await.unwrap();
    /// let (text, lease) = rx.recv_leased().await.unwrap();
    /// assert_eq!((text, quota.used()), ("hello", 5));
    /// drop(lease);
    /// assert_eq!(quota.used(), 0);
    /// # });
    /// ```
    pub fn recv_leased(&mut self) -> impl Future<Output = Option<(T, Lease)>> {
        poll_fn(|cx| {
            let mut held = self.link.hold(0);
            let Some(message) = ready!(poll_take(&mut self.rx, &mut held, cx)) else {
                return Poll::Ready(None);
            };
            let lease = self.link.quota.lease(held.keep());
            Poll::Ready(Some((message, lease)))
        })
    }

    /// Takes the next message if there is one now, and gives back its weight.
    ///
    /// It never parks. To give a true answer, it may wait for another thread to finish copying a
    /// message in.
    ///
    /// # Errors
    ///
    /// `Empty` if a message may still come, and `Disconnected` at the end.
    ///
    /// # Examples
    ///
    /// ```
    /// # use ringlane::error::TryRecvError;
    #[doc = new_channel!(100)]
    /// assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    /// tx.try_send("hello").unwrap();
    /// assert_eq!(rx.try_recv(), Ok("hello"));
    /// ```
    #[inline]
    pub fn try_recv(&mut self) -> Result<T, TryRecvError> {
        let mut held = self.link.hold(0);
        let taken = Link::try_recv(self.rx.as_mut().expect(HAS_RX), &mut held);
        // As in `poll_recv`.
        drop(held);
        taken
    }

    /// Polls for the next message, as [`recv`](Self::recv) does. Only the latest poll's waker is woken.
    ///
    /// # Examples
    ///
    /// ```
    /// # futures::executor::block_on(async {
    #[doc = new_channel!(100)]
    /// tx.send("hello").await.unwrap();
    /// assert_eq!(std::future::poll_fn(|cx| rx.poll_recv(cx)).await, Some("hello"));
    /// # });
    /// ```
    #[inline]
    pub fn poll_recv(&mut self, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let mut held = self.link.hold(0);
        let poll = poll_take(&mut self.rx, &mut held, cx);
        // A waker may panic here. Once the message is the return value, that would leak it.
        drop(held);
        poll
    }

    /// Waits for a message, and then appends all that are there, up to `limit`, to `buffer`. Their
    /// weight comes back in one step.
    ///
    /// Returns how many. That is zero only at the end, or at once if `limit` is zero. The receiver
    /// keeps room for its largest batch, and allocates only for a larger one.
    ///
    /// # Cancel safety
    ///
    /// Cancel-safe: a future that is dropped has taken no message.
    ///
    /// # Examples
    ///
    /// ```
    /// # futures::executor::block_on(async {
    #[doc = new_channel!(100)]
    /// for text in ["one", "two", "three"] {
    ///     tx.send(text).await.unwrap();
    /// }
    /// let mut batch = Vec::new();
    /// assert_eq!(rx.recv_many(&mut batch, 2).await, 2);
    /// assert_eq!((batch, quota.used()), (vec!["one", "two"], 5));
    /// # });
    /// ```
    pub fn recv_many(&mut self, buffer: &mut Vec<T>, limit: usize) -> impl Future<Output = usize> {
        poll_fn(move |cx| {
            let rx = self.rx.as_mut().expect(HAS_RX);
            let batch = self.batch.get();
            let mut poll = Poll::Pending;
            let mut panics = Panics::default();
            panics.catch(|| poll = rx.poll_recv_many(cx, batch, limit));
            let held = self.link.hold(batch.iter().map(|(_, weight)| weight).sum());
            buffer.extend(batch.drain(..).map(|(message, _)| message));
            panics.catch(|| drop(held));
            panics.resume();
            poll
        })
    }

    /// Like [`recv`](Self::recv), but waits for at most `timeout` on tokio's clock.
    ///
    /// # Errors
    ///
    /// `Timeout` if the time passes, and `Disconnected` at the end.
    ///
    /// # Panics
    ///
    /// If polled outside a tokio runtime that has time enabled.
    ///
    /// # Cancel safety
    ///
    /// Cancel-safe: a future that is dropped or times out has taken no message.
    ///
    /// # Examples
    ///
    /// ```
    /// # use {ringlane::error::RecvTimeoutError, std::time::Duration};
    /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() {
    #[doc = new_channel!(100)]
    /// let late = rx.recv_timeout(Duration::from_secs(1)).await;
    /// assert_eq!(late, Err(RecvTimeoutError::Timeout));
    /// # }
    /// ```
    #[cfg(feature = "tokio")]
    pub async fn recv_timeout(
        &mut self,
        timeout: core::time::Duration,
    ) -> Result<T, crate::error::RecvTimeoutError> {
        use crate::error::RecvTimeoutError::{Disconnected, Timeout};

        // Dropping the timer drops a waker, which may panic. A message in a variable is then dropped,
        // where one that was the value of an expression would leak.
        let outcome;
        {
            let receive = core::pin::pin!(crate::runtime::timeout(timeout, self.recv()));
            outcome = receive.await;
        }
        match outcome {
            Ok(Some(message)) => Ok(message),
            Ok(None) => Err(Disconnected),
            Err(_) => Err(Timeout),
        }
    }

    /// Like [`recv`](Self::recv), but blocks the thread. It needs no runtime.
    ///
    /// # Panics
    ///
    /// With the `tokio` feature, on a thread that is running tokio's tasks: always in a debug build, and
    /// before really blocking in a release build.
    ///
    /// # Examples
    ///
    /// ```
    #[doc = new_channel!(100)]
    /// std::thread::spawn(move || tx.try_send("hello"));
    /// assert_eq!(rx.blocking_recv(), Some("hello"));
    /// ```
    #[track_caller]
    pub fn blocking_recv(&mut self) -> Option<T> {
        debug_assert_may_block();
        match self.try_recv() {
            Err(TryRecvError::Empty) => block_on(self.recv(), None).flatten(),
            settled => settled.ok(),
        }
    }

    /// Makes every send fail, also those that wait for a slot or for weight. The messages that are in
    /// the channel can still be received, and keep their weight until then.
    ///
    /// A send that still waits for weight does not hold off the end, even if it is never polled again.
    /// One that has been given what it waited for does, until it is polled or dropped.
    ///
    /// # Examples
    ///
    /// ```
    #[doc = new_channel!(100)]
    /// tx.try_send("hello").unwrap();
    /// rx.close();
    /// assert!(tx.try_send("world").unwrap_err().is_closed());
    /// assert_eq!(rx.try_recv(), Ok("hello"));
    /// ```
    pub fn close(&mut self) {
        self.link.close(self.inner());
    }

    /// Whether the channel was closed or has no sender left. It may still hold messages.
    ///
    /// # Examples
    ///
    /// ```
    #[doc = new_channel!(100)]
    /// drop(tx);
    /// assert!(rx.is_closed());
    /// ```
    pub fn is_closed(&self) -> bool {
        self.chan().is_closed()
    }

    pub(super) fn chan(&self) -> &Chan<Mpsc> {
        self.inner().chan()
    }

    pub(crate) fn channel_probe(&self) -> alloc::sync::Arc<Probe> {
        self.link.complete(self.inner().probe())
    }

    fn inner(&self) -> &Rx<T> {
        self.rx.as_ref().expect(HAS_RX)
    }
}

/// Polls for a message, and leaves its weight to `held`.
#[inline]
fn poll_take<T>(
    rx: &mut Option<Rx<T>>,
    held: &mut Held<'_>,
    cx: &mut Context<'_>,
) -> Poll<Option<T>> {
    rx.as_mut().expect(HAS_RX).poll_recv(Wake::InPassing, cx, |(message, weight)| {
        held.weight = weight;
        Poll::Ready(Some(message))
    })
}

/// Yields the messages as [`recv`](Receiver::recv) does, and then `None` for ever.
impl<T> Stream for Receiver<T> {
    type Item = T;

    #[inline]
    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        self.get_mut().poll_recv(cx)
    }

    /// At least the queued messages. After a close, at most those and one for each sender with a slot.
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.inner().chan().size_hint()
    }
}

/// Terminated once a wait for a message has reported the end, so that `select!` sees the `None`.
impl<T> FusedStream for Receiver<T> {
    fn is_terminated(&self) -> bool {
        self.inner().has_ended()
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        let rx = self.rx.take().expect(HAS_RX);
        let mut panics = Panics::default();
        // Its own close is not to wake it.
        panics.catch(|| rx.chan().drop_receivers_waker());
        panics.catch(|| self.link.close(&rx));
        // The messages that are discarded do not count as received.
        panics.catch(|| rx.chan().end_delivery());
        panics.catch(|| self.link.discard(rx));
        panics.resume();
    }
}

impl<T> fmt::Debug for Receiver<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner().chan().describe("Receiver", f)
    }
}
