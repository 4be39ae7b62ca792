//! Seeded shuttle runs of scenarios that are too large for loom.
//!
//! ```text
//! scripts/model shuttle [NAME]
//! ```
//!
//! `RINGLANE_SHUTTLE_RUNS` sets the number of schedules for each scheduler in each test, and
//! `RINGLANE_SHUTTLE_SEED` picks others. shuttle takes every atomic to be sequentially consistent,
//! so these runs check the protocols and leave the orderings to loom.
//!
//! `drained` is also left to loom. It wakes under a real mutex, and a switch of threads there would
//! block the one real thread that they share.

#![cfg(all(ringlane_shuttle, feature = "std"))]
// The scenario is compiled once for each flavour, and only some need their handles to be mutable.
#![allow(clippy::duplicate_mod, unused_mut)]

mod harness;
mod unbounded;

use ringlane::{Builder, Fairness, error::TrySendError};

use crate::harness::{Message, below};

/// A capacity whose pages come from the allocator, and are freed as soon as they have been read.
const ALLOCATING: usize = ringlane::MAX_CAPACITY + 1;

/// A channel that reserves its memory. Up to 3 slots are a single ring, and more are pages of 2.
fn reserving(fairness: Fairness) -> Builder {
    Builder::new(1 + below(6)).fairness(fairness)
}

#[derive(Clone, Copy)]
enum Setup {
    Reserving(Fairness),
    Allocating,
}

/// The outcome of `force_send`, or of `try_send` where there is none.
type Forced = Result<Option<Message>, TrySendError<Message>>;

#[path = "."]
mod spsc {
    use ringlane::spsc::{IntoSink, Receiver, Sender, channel};

    use super::{ALLOCATING, Forced, Message, Setup, reserving};

    mod scenario;

    fn ends(setup: Setup) -> (Vec<Sender<Message>>, Vec<Receiver<Message>>) {
        let (tx, rx) = match setup {
            Setup::Reserving(fairness) => reserving(fairness).spsc().unwrap(),
            Setup::Allocating => channel(ALLOCATING),
        };
        (vec![tx], vec![rx])
    }

    fn force(tx: &mut Sender<Message>, message: Message) -> Forced {
        tx.try_send(message).map(|()| None)
    }

    fn into_stream(rx: Receiver<Message>) -> Receiver<Message> {
        rx
    }
}

#[path = "."]
mod mpsc {
    use ringlane::mpsc::{IntoSink, Receiver, Sender, channel};

    use super::{ALLOCATING, Forced, Message, Setup, reserving};

    mod scenario;

    fn ends(setup: Setup) -> (Vec<Sender<Message>>, Vec<Receiver<Message>>) {
        let (tx, rx) = match setup {
            Setup::Reserving(fairness) => reserving(fairness).mpsc().unwrap(),
            Setup::Allocating => channel(ALLOCATING),
        };
        (vec![tx; 3], vec![rx])
    }

    fn force(tx: &mut Sender<Message>, message: Message) -> Forced {
        tx.try_send(message).map(|()| None)
    }

    fn into_stream(rx: Receiver<Message>) -> Receiver<Message> {
        rx
    }
}

#[path = "."]
mod mpmc {
    use ringlane::mpmc::{IntoSink, Receiver, Sender, channel};

    use super::{ALLOCATING, Forced, Message, Setup, reserving};

    mod scenario;

    fn ends(setup: Setup) -> (Vec<Sender<Message>>, Vec<Receiver<Message>>) {
        let (tx, rx) = match setup {
            Setup::Reserving(fairness) => reserving(fairness).mpmc().unwrap(),
            Setup::Allocating if super::below(2) == 0 => ringlane::mpmc::unbounded(),
            Setup::Allocating => channel(ALLOCATING),
        };
        (vec![tx; 3], vec![rx; 3])
    }

    fn force(tx: &mut Sender<Message>, message: Message) -> Forced {
        tx.force_send(message)
    }

    fn into_stream(rx: Receiver<Message>) -> ringlane::mpmc::IntoStream<Message> {
        rx.into_stream()
    }
}
