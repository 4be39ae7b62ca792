//! Making a channel with options.

use crate::{
    channel::{Flavor, Options},
    error::CapacityError,
    mpmc, mpsc, spsc, typed,
};

/// The order in which senders get slots while some of them have to wait.
#[derive(Clone, Copy, Debug, Default, Eq, Hash, PartialEq)]
#[non_exhaustive]
pub enum Fairness {
    /// Parked senders get slots in the order they arrived, ahead of any newcomer, as in tokio. Once
    /// more of them wait than there are slots, each message costs a task switch.
    #[default]
    Strict,
    /// A running sender may take a free slot ahead of parked ones, and so sends many messages for
    /// each task switch.
    ///
    /// Parked senders are still served oldest first, and the oldest at least once for every 1,024
    /// messages that are received. One may stay parked beside a free slot until the sender woken
    /// before it has run, or a receiver finds the channel empty. Every other promise holds, also
    /// when a woken sender is never polled again.
    Eventual,
}

/// Makes channels with options. They reserve their memory as [`mpsc::try_channel`] does.
///
/// # Examples
///
/// ```
/// use ringlane::{Builder, Fairness};
///
/// let (tx, mut rx) = Builder::new(32).fairness(Fairness::Eventual).mpsc::<u32>()?;
/// tx.try_send(1).unwrap();
/// assert_eq!(rx.try_recv(), Ok(1));
/// # Ok::<(), ringlane::error::CapacityError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a builder does nothing until it makes a channel"]
pub struct Builder {
    capacity: usize,
    fairness: Fairness,
    yield_every: usize,
}

impl Builder {
    /// For channels that hold exactly `capacity` messages.
    pub const fn new(capacity: usize) -> Self {
        Self { capacity, fairness: Fairness::Strict, yield_every: 128 }
    }

    /// Chooses the order among senders. It makes no difference to `spsc`, which has only one.
    pub const fn fairness(mut self, fairness: Fairness) -> Self {
        self.fairness = fairness;
        self
    }

    /// Sets the most operations on this channel that a task makes before it yields to tokio. The
    /// default is tokio's own 128, and smaller values mean 128. It may be rounded down.
    ///
    /// It is for streams whose messages take only nanoseconds to handle, where yielding is much of the
    /// cost. The task's neighbours pay for it: at 1,024, the sockets, timers and other tasks of its
    /// worker wait eight times as long. Without the `tokio` feature it does nothing.
    ///
    /// # Examples
    ///
    /// ```
    /// let (tx, rx) = ringlane::Builder::new(1024).yield_every(1024).spsc::<u64>()?;
    /// # Ok::<(), ringlane::error::CapacityError>(())
    /// ```
    pub const fn yield_every(mut self, operations: usize) -> Self {
        self.yield_every = operations;
        self
    }

    fn build<T, F: Flavor>(&self) -> Result<typed::Ends<T, F>, CapacityError> {
        let may_barge = self.fairness == Fairness::Eventual;
        typed::reserving(
            self.capacity,
            Options { may_barge, yield_every: self.yield_every, start: 0 },
        )
    }

    /// Makes a channel with one sender and one receiver.
    ///
    /// # Errors
    ///
    /// As for [`spsc::try_channel`].
    pub fn spsc<T>(&self) -> Result<(spsc::Sender<T>, spsc::Receiver<T>), CapacityError> {
        self.build().map(spsc::wrap)
    }

    /// Makes a channel with many senders and one receiver.
    ///
    /// # Errors
    ///
    /// As for [`mpsc::try_channel`].
    pub fn mpsc<T>(&self) -> Result<(mpsc::Sender<T>, mpsc::Receiver<T>), CapacityError> {
        self.build().map(mpsc::wrap)
    }

    /// Makes a channel with many senders and many receivers.
    ///
    /// # Errors
    ///
    /// As for [`mpmc::try_channel`].
    pub fn mpmc<T>(&self) -> Result<(mpmc::Sender<T>, mpmc::Receiver<T>), CapacityError> {
        self.build().map(mpmc::wrap)
    }
}
