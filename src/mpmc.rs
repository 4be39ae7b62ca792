//! A channel with many senders and many receivers. Each message goes to one receiver.
//!
//! Senders that have to wait get slots in the order they arrived. A message wakes the receiver that
//! has waited longest, but goes to whichever asks first.
//!
//! A receiver that is polled as a `Stream` might never be polled again, so it cannot be trusted with
//! a wake-up. A message wakes every such receiver up to the first that is waiting in `recv`. For a
//! large pool of mostly idle workers, loop over [`Receiver::recv`] or use
//! [`Receiver::into_stream`], whose docs have a warning. A message wakes only one of those.
//!
//! # Examples
//!
//! ```
//! # #[tokio::main] async fn main() {
//! let (tx, rx) = ringlane::mpmc::channel(64);
//! let workers = [rx.clone(), rx].map(|rx| {
//!     tokio::spawn(async move {
//!         let mut sum = 0;
//!         while let Some(job) = rx.recv().await {
//!             sum += job;
//!         }
//!         sum
//!     })
//! });
//! for job in 1..=100 {
//!     tx.send(job).await.unwrap();
//! }
//! drop(tx);
//!
//! let [first, second] = workers;
//! assert_eq!(first.await.unwrap() + second.await.unwrap(), 5050);
//! # }
//! ```

pub use crate::error;
use crate::{
    channel::Mpmc as Flavor,
    face,
    typed::{Rx, Tx},
};

macro_rules! new_channel {
    ($capacity:literal) => {
        concat!("let (tx, rx) = ringlane::mpmc::channel::<i32>(", $capacity, ");")
    };
}

/// A sending end, from [`channel`]. Clone or share it freely. Dropping the last closes the channel.
pub struct Sender<T>(Tx<T, Flavor>);

/// A receiving end, from [`channel`]. Clone or share it freely. Dropping the last closes the channel
/// and drops its messages.
pub struct Receiver<T>(Rx<T, Flavor>);

face::constructors!();
face::send_methods!();
face::reserve_methods!();
face::permit_types!();
face::sink_methods!();
face::receive_methods!(shared);
face::stream_methods!();
face::closing_methods!();
face::status_methods!(Sender, "tx");
face::status_methods!(Receiver, "rx");
face::many_senders!();
face::weak_handle!(WeakReceiver(WeakRx), Receiver, "rx");

/// Makes a channel with no bound. Its sends never wait, and its `max_capacity` is `usize::MAX`.
///
/// It allocates as the queue grows, and frees that memory as it drains. Nothing slows down senders
/// that outrun the receivers, so prefer [`channel`] unless something else limits the messages.
/// Running out of memory aborts the process, as it does for a `Vec`.
///
/// # Panics
///
/// A send panics if 2<sup>30</sup> messages are queued. So does one on a [`channel`] with a larger capacity.
///
/// # Examples
///
/// ```
/// let (tx, rx) = ringlane::mpmc::unbounded();
/// (0..1000).for_each(|n| tx.try_send(n).unwrap());
/// assert_eq!(rx.try_iter().count(), 1000);
/// ```
#[must_use]
pub fn unbounded<T>() -> (Sender<T>, Receiver<T>) {
    wrap(crate::typed::growing(usize::MAX))
}

/// A `Stream` that waits as `recv` does, from [`Receiver::into_stream`].
#[must_use = "a stream does nothing unless it is polled"]
pub struct IntoStream<T>(Rx<T, Flavor>);

face::stream_impls!(IntoStream, Turn);

impl<T> core::fmt::Debug for IntoStream<T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.0.chan().describe("IntoStream", f)
    }
}

/// # With many receivers
impl<T> Sender<T> {
    /// Sends `value` now. If the channel is full, evicts the oldest message and returns it.
    ///
    /// The new message takes the evicted one's slot, so waiting senders lose neither a slot nor
    /// their place in line. Like [`try_send`](Self::try_send), it never parks. It evicts first and
    /// then sends, so at capacity 1 a racing receiver may find the channel empty.
    ///
    /// # Errors
    ///
    /// Hands `value` back as `Closed` if the channel is closed, and as `Full` if every slot is
    /// reserved, so that there is no message to evict.
    ///
    /// # Examples
    ///
    /// ```
    /// let (tx, rx) = ringlane::mpmc::channel(1);
    /// assert_eq!(tx.force_send("stale"), Ok(None));
    /// assert_eq!(tx.force_send("fresh"), Ok(Some("stale")));
    /// assert_eq!(rx.try_recv(), Ok("fresh"));
    /// ```
    #[doc(alias = "force_push")]
    pub fn force_send(&self, value: T) -> Result<Option<T>, error::TrySendError<T>> {
        self.0.force_send(value)
    }

    /// The number of receivers that keep the channel open.
    ///
    /// # Examples
    ///
    /// ```
    /// let (tx, rx) = ringlane::mpmc::channel::<i32>(1);
    /// drop(rx);
    /// assert_eq!(tx.receiver_count(), 0);
    /// ```
    pub fn receiver_count(&self) -> usize {
        self.0.chan().receiver_handles.strong()
    }
}

/// # With many receivers
impl<T> Receiver<T> {
    /// Makes a `Stream` that waits as [`recv`](Self::recv) does, so that a message wakes one worker
    /// and not all of them.
    ///
    /// Once it has returned `Pending`, poll it again when it is woken, or drop it. If it is left idle
    /// instead, one message does not wake another receiver.
    ///
    /// **A combinator can leave it idle unseen.** `ready_chunks` polls until `Pending`, and then returns
    /// its chunk. While that worker is busy, a job can wait for it although others are idle. Under such a
    /// combinator use the plain `Stream`, or call [`recv_many`](Self::recv_many).
    ///
    /// # Examples
    ///
    /// ```
    /// # use futures::StreamExt;
    /// # futures::executor::block_on(async {
    /// let (tx, rx) = ringlane::mpmc::channel(4);
    /// tx.send(1).await.unwrap();
    /// drop(tx);
    /// assert_eq!(rx.into_stream().collect::<Vec<_>>().await, [1]);
    /// # });
    /// ```
    pub fn into_stream(mut self) -> IntoStream<T> {
        self.0.stop_waiting();
        IntoStream(self.0)
    }

    /// The number of receivers that keep the channel open.
    ///
    /// # Examples
    ///
    /// ```
    /// let (_tx, rx) = ringlane::mpmc::channel::<i32>(1);
    /// let _other = rx.clone();
    /// assert_eq!(rx.receiver_count(), 2);
    /// ```
    pub fn receiver_count(&self) -> usize {
        self.0.chan().receiver_handles.strong()
    }
}

impl<T> Clone for Receiver<T> {
    /// The clone shares the channel, but not this handle's wait as a `Stream`.
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}
