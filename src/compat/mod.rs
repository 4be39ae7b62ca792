//! The wrappers of tokio-stream and tokio-util, for [`mpsc`](crate::mpsc).
//!
//! They let code that names them move by its imports alone. New code seldom needs them, since a
//! receiver is already a `Stream` and a sender a `Sink`.
//!
//! # Examples
//!
//! ```
//! use futures::{SinkExt, StreamExt};
//! use ringlane::compat::{PollSender, ReceiverStream};
//!
//! # futures::executor::block_on(async {
//! let (tx, rx) = ringlane::mpsc::channel(4);
//! let mut sink = PollSender::new(tx);
//! sink.send(1).await.unwrap();
//! sink.close();
//! assert_eq!(sink.send_item(2).unwrap_err().into_inner(), Some(2));
//! assert_eq!(ReceiverStream::new(rx).collect::<Vec<_>>().await, [1]);
//! # });
//! ```

mod poll_sender;
mod streams;

pub use self::{
    poll_sender::{PollSendError, PollSender},
    streams::{ReceiverStream, UnboundedReceiverStream},
};
