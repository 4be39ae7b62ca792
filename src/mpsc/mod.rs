//! A channel with many senders and one receiver: a drop-in for tokio's `mpsc`.
//!
//! Senders that have to wait get slots in the order they arrived, and no newcomer takes one ahead
//! of them. Each sender's messages arrive in the order it sent them.
//!
//! # Examples
//!
//! ```
//! # #[tokio::main] async fn main() {
//! let (tx, mut rx) = ringlane::mpsc::channel(64);
//! for id in 1..=3 {
//!     let tx = tx.clone();
//!     tokio::spawn(async move { tx.send(id).await });
//! }
//! drop(tx);
//!
//! let mut sum = 0;
//! while let Some(id) = rx.recv().await {
//!     sum += id;
//! }
//! assert_eq!(sum, 6);
//! # }
//! ```

mod unbounded;

pub use self::unbounded::{
    UnboundedReceiver, UnboundedSender, WeakUnboundedSender, unbounded_channel,
};
pub use crate::error;
use crate::{
    channel::Mpsc as Flavor,
    face,
    typed::{Rx, Tx},
};

macro_rules! new_channel {
    ($capacity:literal) => {
        concat!("let (tx, mut rx) = ringlane::mpsc::channel::<i32>(", $capacity, ");")
    };
}

/// A sending end, from [`channel`]. Clone or share it freely. Dropping the last closes the channel.
pub struct Sender<T>(pub(crate) Tx<T, Flavor>);

/// The receiving end, from [`channel`]. Dropping it closes the channel and drops its messages.
pub struct Receiver<T>(Rx<T, Flavor>);

face::constructors!();
face::send_methods!();
face::reserve_methods!();
face::permit_types!();
face::sink_methods!();
face::receive_methods!(exclusive, mut);
face::batch_method!();
face::peek_method!();
face::stream_methods!();
face::closing_methods!(mut);
face::status_methods!(Sender, "tx");
face::status_methods!(Receiver, "rx");
face::many_senders!();
