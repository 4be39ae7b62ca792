//! A channel with one sender and one receiver.
//!
//! Neither handle can be cloned, and sends take `&mut self`. In return a slot carries no header,
//! and a batch is a plain `memcpy`.
//!
//! # Examples
//!
//! ```
//! # #[tokio::main] async fn main() {
//! let (mut tx, mut rx) = ringlane::spsc::channel(64);
//! tokio::spawn(async move {
//!     for line in ["one", "two"] {
//!         tx.send(line).await.unwrap();
//!     }
//! });
//! assert_eq!(rx.recv().await, Some("one"));
//! assert_eq!(rx.recv().await, Some("two"));
//! assert_eq!(rx.recv().await, None);
//! # }
//! ```

pub use crate::error;
use crate::{
    channel::Spsc as Flavor,
    face,
    typed::{Rx, Tx},
};

macro_rules! new_channel {
    ($capacity:literal) => {
        concat!("let (mut tx, mut rx) = ringlane::spsc::channel::<i32>(", $capacity, ");")
    };
}

/// The sending end, from [`channel`]. Dropping it closes the channel.
pub struct Sender<T>(Tx<T, Flavor>);

/// The receiving end, from [`channel`]. Dropping it closes the channel and drops its messages.
pub struct Receiver<T>(Rx<T, Flavor>);

face::constructors!();
face::send_methods!(mut);
face::reserve_methods!(mut);
face::permit_types!();
face::sink_methods!();
face::receive_methods!(exclusive, mut);
face::batch_method!();
face::peek_method!();
face::stream_methods!();
face::closing_methods!(mut);
face::status_methods!(Sender, "tx");
face::status_methods!(Receiver, "rx");
