//! An [`mpsc`](crate::mpsc) channel that is also bounded by the weight of its messages, such as their
//! size in bytes.
//!
//! The limit belongs to a [`Quota`]. Any number of channels may share one, and it can change while
//! they run.
//!
//! - A message needs a slot and its weight. It waits for the slot first, so a channel that is stuck
//!   holds none of the quota for its waiting senders.
//! - Weight is granted in arrival order, so light messages never starve a heavy one. A
//!   [`Sink`](Sender::into_sink) has a weaker claim, unless it is [`fair`](IntoSink::fair).
//! - A message heavier than the limit is not an error. It goes alone, when no weight is in use. Until
//!   then it holds up every channel of the quota.
//! - A message that weighs nothing always fits, but keeps its place behind those who wait.
//! - Weight comes back when a message is received, or dropped with the receiver.
//!   [`recv_leased`](Receiver::recv_leased) keeps it in use for longer, and [`Quota::acquire`] takes it
//!   before there is a message.
//! - [`channel`] also has a capacity in messages. [`Quota::channel`] has none.
//!
//! In all else it keeps [the promises](crate#promises) of `mpsc`.
//!
//! # Examples
//!
//! ```
//! use ringlane::weighted::{self, Quota};
//!
//! # futures::executor::block_on(async {
//! let quota = Quota::new(1000);
//! let (tx, mut rx) = weighted::channel(64, &quota, |frame: &Vec<u8>| frame.len());
//!
//! tx.send(vec![0; 700]).await.unwrap();
//! assert!(tx.try_send(vec![0; 700]).unwrap_err().is_full());
//!
//! rx.recv().await.unwrap();
//! assert_eq!(quota.used(), 0);
//! # });
//! ```

// From the bottom up: `account` counts weight, and grants it to each `request` in line. `place` is one wait
// for it. A sender's `wait` adds a look out for the close, through its channel's `waiting`. `link` is
// what a channel's handles share. The other files are the public types.

#![forbid(unsafe_code)]

/// The first lines of an example: a `quota`, and a channel of strings that weigh their length.
macro_rules! new_channel {
    ($limit:literal) => {
        concat!(
            "let quota = ringlane::weighted::Quota::new(",
            $limit,
            ");\nlet (tx, mut rx) = ringlane::weighted::channel(8, &quota, |text: &&str| text.len());"
        )
    };
}

mod account;
mod link;
mod patience;
mod place;
mod quota;
mod receiver;
mod request;
mod sender;
mod sink;
mod status;
mod unshared;
mod wait;
mod waiting;

use self::link::{Link, Rx, Tx};
pub use self::{
    quota::{Lease, Quota},
    receiver::Receiver,
    sender::Sender,
    sink::IntoSink,
};
pub use crate::error;
use crate::{sync::Arc, typed};

/// Makes a channel that holds at most `capacity` messages, whose weight counts against `quota`.
///
/// `weigh` runs once for each message, in the sender, before any wait and under no lock. If it
/// panics, the channel and the quota are as they were. The slots take memory as those of
/// [`mpsc::channel`](crate::mpsc::channel) do, with a `usize` more in each.
///
/// # Panics
///
/// If `capacity` is zero or above `usize::MAX >> 3`.
///
/// # Examples
///
/// Two channels under one limit:
///
/// ```
/// use ringlane::weighted::{self, Quota};
///
/// let quota = Quota::new(64 << 20);
/// let (frames, _rx) = weighted::channel(1024, &quota, Vec::<u8>::len);
/// let (lines, _rx) = weighted::channel(1024, &quota, String::len);
///
/// frames.try_send(vec![0; 100]).unwrap();
/// lines.try_send("hello".to_owned()).unwrap();
/// assert_eq!(quota.used(), 105);
/// ```
#[must_use]
#[track_caller]
pub fn channel<T>(
    capacity: usize,
    quota: &Quota,
    weigh: impl Fn(&T) -> usize + Send + Sync + 'static,
) -> (Sender<T>, Receiver<T>) {
    wrap(typed::bounded(capacity), Link::new(quota.clone(), weigh))
}

impl Quota {
    /// Makes a channel that only this quota bounds. `weigh` is as for [`channel`].
    ///
    /// It allocates as its queue gets deeper, and frees that memory as it drains. Nothing bounds
    /// messages that weigh nothing, so count each message's own size in its weight.
    ///
    /// # Examples
    ///
    /// ```
    /// let quota = ringlane::weighted::Quota::new(1000);
    /// let (tx, rx) = quota.channel(Vec::<u8>::len);
    /// while tx.try_send(vec![0; 10]).is_ok() {}
    /// assert_eq!(rx.len(), 100);
    /// ```
    #[must_use]
    pub fn channel<T>(
        &self,
        weigh: impl Fn(&T) -> usize + Send + Sync + 'static,
    ) -> (Sender<T>, Receiver<T>) {
        wrap(typed::growing(usize::MAX), Link::new(self.clone(), weigh))
    }
}

fn wrap<T>((tx, rx): (Tx<T>, Rx<T>), link: Link<T>) -> (Sender<T>, Receiver<T>) {
    let link = Arc::new(link);
    (Sender { tx, link: link.clone() }, Receiver::new(rx, link))
}
