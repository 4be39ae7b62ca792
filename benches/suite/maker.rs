//! How a workload gets a contestant's channel.

use crate::cell::{Cell, Flavour};

/// How to make a channel, and to clone the ends that can be cloned.
pub struct Maker<S, R> {
    pub channel: fn(usize) -> (S, R),
    clone_sender: Option<fn(&S) -> S>,
    clone_receiver: Option<fn(&R) -> R>,
}

impl<S, R> Clone for Maker<S, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S, R> Copy for Maker<S, R> {}

pub fn spsc<S, R>(channel: fn(usize) -> (S, R)) -> Maker<S, R> {
    Maker { channel, clone_sender: None, clone_receiver: None }
}

pub fn mpsc<S: Clone, R>(channel: fn(usize) -> (S, R)) -> Maker<S, R> {
    Maker { clone_sender: Some(S::clone), ..spsc(channel) }
}

pub fn mpmc<S: Clone, R: Clone>(channel: fn(usize) -> (S, R)) -> Maker<S, R> {
    Maker { clone_receiver: Some(R::clone), ..mpsc(channel) }
}

impl<S, R> Maker<S, R> {
    /// One channel, with as many of each end as the cell asks for.
    pub fn ends(self, cell: &Cell) -> (Vec<S>, Vec<R>) {
        fn copies<E>(end: E, clone: Option<fn(&E) -> E>, count: usize) -> Vec<E> {
            let copy = |_| clone.expect("the flavour serves the cell")(&end);
            let mut ends = Vec::from_iter((1..count).map(copy));
            ends.push(end);
            ends
        }

        let (sender, receiver) = (self.channel)(cell.capacity);
        let senders = copies(sender, self.clone_sender, cell.senders);
        (senders, copies(receiver, self.clone_receiver, cell.receivers))
    }

    pub fn flavour(self) -> Flavour {
        match (self.clone_sender, self.clone_receiver) {
            (None, _) => Flavour::Spsc,
            (_, None) => Flavour::Mpsc,
            _ => Flavour::Mpmc,
        }
    }
}
