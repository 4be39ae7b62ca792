//! The weighted channel's behaviour, through its public API.
//!
//! Unless a test says otherwise, a message is a number and weighs that much.

#![cfg(all(feature = "std", not(any(ringlane_loom, ringlane_shuttle))))]

mod acquire;
#[allow(dead_code, reason = "only its accounts are used here")]
#[path = "../channels/allocator.rs"]
mod allocator;
mod auto_traits;
mod close;
mod close_while_waiting;
mod fair_sink;
mod foreign_code;
mod limits;
mod memory;
mod model;
mod model_with_leases;
mod order;
#[path = "../channels/probe.rs"]
mod probe;
mod receiving;
#[cfg(feature = "tokio")]
mod runtime;
mod send_leased;
mod sink;
mod status;
#[path = "../support/mod.rs"]
mod support;
mod task;
mod threads;
mod uncounted;

use std::task::Poll;

use futures::{SinkExt, StreamExt};
use ringlane::weighted::{
    self, Quota, Receiver, Sender,
    error::{SendError, TryRecvError, TrySendError},
};

use self::task::{Task, now, park};

/// A channel of `capacity` that holds `messages`.
fn holding(capacity: usize, quota: &Quota, messages: &[usize]) -> (Sender<usize>, Receiver<usize>) {
    support::prepare();
    let (tx, rx) = weighted::channel(capacity, quota, |&weight| weight);
    messages.iter().for_each(|&message| tx.try_send(message).unwrap());
    (tx, rx)
}

/// The same, with slots to spare and a quota of its own.
fn limited(limit: usize, messages: &[usize]) -> (Quota, Sender<usize>, Receiver<usize>) {
    let quota = Quota::new(limit);
    let (tx, rx) = holding(16, &quota, messages);
    (quota, tx, rx)
}

/// Takes all the messages that are there.
fn drain<T>(rx: &mut Receiver<T>) -> Vec<T> {
    std::iter::from_fn(|| rx.try_recv().ok()).collect()
}
