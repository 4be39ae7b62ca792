//! An [`mpsc`](crate::mpsc) channel that is also bounded by the weight of its messages, such as their
//! size in bytes.
//!
//! The limit belongs to a [`Quota`]. Any number of channels may share one, and it can change while
//! they run.
//!
//! - A message needs a slot and its weight. It waits for the slot first, so a channel that is stuck
//!   holds none of the quota for its waiting senders.
//! - Weight is granted in arrival order, so light messages never starve a heavy one. That includes
//!   messages that weigh nothing. A [`Sink`](Sender::into_sink) has a weaker claim, unless it is
//!   [`fair`](IntoSink::fair).
//! - A message heavier than the limit is not an error. It goes alone, when no weight is in use.
//! - Weight comes back when a message is received, or dropped with the receiver.
//!   [`recv_leased`](Receiver::recv_leased) keeps it in use for longer.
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

// From the bottom up: `account` counts weight and grants it, and `wait` is one sender's wait for it.
// `link` is what a channel's handles share. The other files are the public types.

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
mod quota;
mod receiver;
mod request;
mod sender;
mod sink;
mod unshared;
mod wait;
mod waiting;

use self::link::Link;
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
    let (tx, rx) = typed::bounded(capacity);
    let link = Arc::new(Link::new(quota.0.clone(), weigh));
    (Sender { tx, link: link.clone() }, Receiver::new(rx, link))
}
