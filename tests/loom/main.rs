//! loom models of the channels: rings, waiting and payloads together, through the public API.
//!
//! ```text
//! scripts/model loom --test loom [NAME]
//! ```
//!
//! Each model has its own bound on preemptions. `LOOM_MAX_PREEMPTIONS` raises those below it.
//! A lost wake-up shows as a deadlock. The racing threads only borrow the handles, since dropping
//! one wakes everyone and would hide it.

#![cfg(all(ringlane_loom, feature = "std"))]
// A file of models is compiled once for each flavour that it applies to, and only some flavours
// need their handles to be mutable.
#![allow(clippy::duplicate_mod, clippy::unnecessary_mut_passed, unused_mut)]

mod harness;
mod task;

/// Makes a module that runs the listed files on one flavour, which they see as `super`.
macro_rules! flavour {
    ($flavour:ident: $($models:ident),+) => {
        #[path = "."]
        mod $flavour {
            use ringlane::$flavour::{Receiver, Sender, channel};

            use crate::harness::Message;

            $(mod $models;)+

            /// A channel that holds the messages `0..len`.
            fn holding(len: usize, capacity: usize) -> (Sender<Message>, Receiver<Message>) {
                let (mut tx, rx) = channel(capacity);
                (0..len).for_each(|id| tx.try_send(Message::new(id)).unwrap());
                (tx, rx)
            }

            fn empty(capacity: usize) -> (Sender<Message>, Receiver<Message>) {
                holding(0, capacity)
            }

            fn full(capacity: usize) -> (Sender<Message>, Receiver<Message>) {
                holding(capacity, capacity)
            }

            /// Takes all the messages that are there.
            fn drain(rx: &mut Receiver<Message>) -> Vec<usize> {
                std::iter::from_fn(|| rx.try_recv().ok()).map(|message| message.id()).collect()
            }
        }
    };
}

flavour!(spsc: wake, close, permits, batches, adapters);
flavour!(mpsc: wake, close, permits, batches, adapters, many_senders);
flavour!(mpmc: wake, close, permits, batches, adapters, many_senders, many_receivers, force_send);
