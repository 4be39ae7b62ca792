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
mod unbounded;
mod weighted;

/// Makes a module that runs the listed files on one flavour, which they see as `super`.
macro_rules! flavour {
    ($flavour:ident: $($models:ident),+) => {
        #[path = "."]
        mod $flavour {
            use ringlane::{
                Builder, Fairness,
                $flavour::{Receiver, Sender, channel},
            };

            use crate::harness::{Message, RESERVED};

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

            /// A channel that has been sent the messages `0..sent`, and still holds those from
            /// `received`. It was kept as deep as [`RESERVED`] allows, so it has turned its pages.
            fn paged(
                capacity: usize,
                std::ops::Range { start: received, end: sent }: std::ops::Range<usize>,
            ) -> (Sender<Message>, Receiver<Message>) {
                let (mut tx, mut rx) = holding(sent.min(RESERVED), capacity);
                for id in 0..received {
                    assert_eq!(rx.try_recv().unwrap().id(), id);
                    if id + RESERVED < sent {
                        tx.try_send(Message::new(id + RESERVED)).unwrap();
                    }
                }
                (tx, rx)
            }

            /// A full channel on which running senders may overtake parked ones.
            #[allow(dead_code, reason = "a lone sender has nobody to overtake")]
            fn full_and_eventual(capacity: usize) -> (Sender<Message>, Receiver<Message>) {
                let builder = Builder::new(capacity).fairness(Fairness::Eventual);
                let (mut tx, rx) = builder.$flavour().unwrap();
                (0..capacity).for_each(|id| tx.try_send(Message::new(id)).unwrap());
                (tx, rx)
            }

            /// Waits for `count` messages.
            fn receive(rx: &mut Receiver<Message>, count: usize) -> Vec<usize> {
                (0..count).map(|_| crate::task::block_on(rx.recv()).unwrap().id()).collect()
            }

            /// Takes all the messages that are there.
            fn drain(rx: &mut Receiver<Message>) -> Vec<usize> {
                std::iter::from_fn(|| rx.try_recv().ok()).map(|message| message.id()).collect()
            }
        }
    };
}

flavour!(spsc: wake, close, permits, batches, adapters, held, drained, large, pages, cell, monitor, recv_batch);
flavour!(
    mpsc: wake, close, permits, batches, adapters, held, drained, large, pages, cell, monitor,
    many_senders, pages_many_senders, offers, eventual, eventual_one_receiver, last_handle,
    recv_batch, recv_batch_many_senders
);
flavour!(
    mpmc: wake, close, permits, batches, adapters, held, drained, large, pages, monitor,
    many_senders, pages_many_senders, offers, eventual, last_handle,
    many_receivers, pages_many_receivers, force_send, into_stream
);
