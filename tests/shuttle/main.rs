//! Seeded shuttle runs of scenarios that are too large for loom.
//!
//! ```text
//! scripts/model shuttle [NAME]
//! ```
//!
//! `RINGLANE_SHUTTLE_RUNS` sets the number of schedules for each scheduler in each test, and
//! `RINGLANE_SHUTTLE_SEED` picks others. shuttle takes every atomic to be sequentially consistent,
//! so these runs check the protocols and leave the orderings to loom.

#![cfg(all(ringlane_shuttle, feature = "std"))]
// The scenario is compiled once for each flavour, and only some need their handles to be mutable.
#![allow(clippy::duplicate_mod, unused_mut)]

mod harness;

use ringlane::error::TrySendError;

use crate::harness::Message;

/// The outcome of `force_send`, or of `try_send` where there is none.
type Forced = Result<Option<Message>, TrySendError<Message>>;

#[path = "."]
mod spsc {
    use ringlane::spsc::{Receiver, Sender, channel};

    use super::{Forced, Message};

    mod scenario;

    fn ends(capacity: usize) -> (Vec<Sender<Message>>, Vec<Receiver<Message>>) {
        let (tx, rx) = channel(capacity);
        (vec![tx], vec![rx])
    }

    fn force(tx: &mut Sender<Message>, message: Message) -> Forced {
        tx.try_send(message).map(|()| None)
    }
}

#[path = "."]
mod mpsc {
    use ringlane::mpsc::{Receiver, Sender, channel};

    use super::{Forced, Message};

    mod scenario;

    fn ends(capacity: usize) -> (Vec<Sender<Message>>, Vec<Receiver<Message>>) {
        let (tx, rx) = channel(capacity);
        (vec![tx; 3], vec![rx])
    }

    fn force(tx: &mut Sender<Message>, message: Message) -> Forced {
        tx.try_send(message).map(|()| None)
    }
}

#[path = "."]
mod mpmc {
    use ringlane::mpmc::{Receiver, Sender, channel};

    use super::{Forced, Message};

    mod scenario;

    fn ends(capacity: usize) -> (Vec<Sender<Message>>, Vec<Receiver<Message>>) {
        let (tx, rx) = channel(capacity);
        (vec![tx; 3], vec![rx; 3])
    }

    fn force(tx: &mut Sender<Message>, message: Message) -> Forced {
        tx.force_send(message)
    }
}
