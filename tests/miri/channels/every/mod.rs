//! What every flavour has.

mod batches;
mod foreign_code;
mod permits;
mod sinks;
mod storage;
mod waiting;

use super::flavour::{self, Receiver, Sender, channel};
use crate::support::{Ledger, Message};

/// A channel that is full of the messages with the ids below `capacity`.
fn full(ledger: &Ledger, capacity: usize) -> (Sender<Message>, Receiver<Message>) {
    let (mut tx, rx) = channel(capacity);
    for id in 0..capacity {
        tx.try_send(ledger.message(id)).unwrap();
    }
    (tx, rx)
}
