//! A ring as a channel needs it: with reservations, a close, and a barrier in every operation.
//!
//! Once a method that claims a slot or takes a message has returned, the caller may look for parked
//! tasks with no further barrier. The price is that the barrier can come before the copy, so a task
//! about to park may find a slot *busy*: claimed by a thread that has already looked, or will look
//! too early to count. It must then stay awake.

mod pace;
mod sequence;
mod spsc;

use alloc::vec::Vec;

pub(crate) use self::{sequence::SequenceQueue, spsc::SpscQueue};
pub(crate) use crate::ring::sequence::Miss;
use crate::{error::CapacityError, ring::Run, wait::Need};

/// What a sender would find.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Room {
    Free,
    /// There will be room as soon as a receiver finishes its copy.
    Busy,
    Full,
    Closed,
}

/// What a receiver would find.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stock {
    /// A message, or so much change that it is worth another try.
    Ready,
    /// Not known until a sender finishes what it has begun.
    Busy,
    Empty,
    /// Closed and empty, with no reservation out. This is final.
    Ended,
}

/// A queue's counters. They are exact when it is still, and within its capacity always.
pub(crate) struct Counts {
    /// Messages that have ever left the queue.
    pub(crate) taken: u64,
    pub(crate) len: usize,
    pub(crate) reserved: usize,
}

/// The two rings behind one interface.
///
/// The unsafe methods of a side that has a single handle need *access*: nothing else may be calling
/// that side's unsafe methods. Those that spend reservations are exempt among themselves, so
/// permits may be used from several threads.
pub(crate) trait Queue: Sized {
    type Item;

    /// An empty queue whose first message will have position `start`.
    fn new(capacity: usize, start: u64) -> Result<Self, CapacityError>;

    fn capacity(&self) -> usize;

    fn counts(&self) -> Counts;

    fn close(&self);

    fn is_closed(&self) -> bool;

    /// Whether `count` slots could be claimed.
    fn room(&self, count: usize) -> Room;

    /// Whether a message could be taken.
    fn stock(&self) -> Stock;

    /// Whether a message could be taken, without disturbing the senders more than need be.
    fn has_message(&self) -> bool;

    /// The barrier between a sender's parking and its look at `room`, as `Barrier::heavy`.
    #[must_use]
    fn sync_with_receivers(&self) -> bool;

    /// Whether a sender's look at `room` never leaves a doubt. Otherwise every sender has to make
    /// its own, since the one that stays awake for the doubt may be cancelled.
    fn is_one_look_enough(&self) -> bool {
        false
    }

    /// The barrier between a receiver's parking and its look at `stock`, as `Barrier::heavy`.
    #[must_use]
    fn sync_with_senders(&self) -> bool;

    /// Pauses a sender whose claim was lost.
    fn give_way_to_sender(&self) {}

    /// Pauses a receiver whose claim was lost.
    fn give_way_to_receiver(&self) {}

    /// Keeps a sender that has written `run` clear of the receivers. It may pause.
    ///
    /// # Safety
    ///
    /// Needs access, or follows the spending of a reservation.
    unsafe fn pace_sender(&self, run: Run);

    /// Keeps a receiver that has taken messages clear of the senders. It may pause.
    ///
    /// # Safety
    ///
    /// Needs access.
    unsafe fn pace_receiver(&self);

    /// Tries once to claim from one to `most` slots. If that is blocked, `room` tells why.
    ///
    /// # Safety
    ///
    /// Needs access. The run must be written at once, with no foreign code between.
    unsafe fn claim(&self, most: usize) -> Result<Run, Miss>;

    /// Reserves slots and returns how many, or fails for a reason that `room` tells.
    ///
    /// # Safety
    ///
    /// Needs access.
    unsafe fn reserve(&self, need: Need) -> Option<usize>;

    /// Turns reservations into a claim. Also returns whether the queue was closed.
    ///
    /// # Safety
    ///
    /// The caller gives up `count` reservations. The run must be written as after `claim`.
    unsafe fn commit(&self, count: usize) -> (Run, bool);

    /// Frees reserved slots. Returns whether the queue was closed.
    ///
    /// # Safety
    ///
    /// The caller gives up `count` reservations.
    unsafe fn release(&self, count: usize) -> bool;

    /// Fills a claimed run of one.
    ///
    /// # Safety
    ///
    /// The run is the caller's latest claim, and is not written yet.
    unsafe fn write(&self, run: Run, value: Self::Item);

    /// Fills a claimed run.
    ///
    /// # Safety
    ///
    /// As for `write`. `source` holds `run.len` messages, which the caller gives up.
    unsafe fn write_run(&self, run: Run, source: *const Self::Item);

    /// Tries once to take the oldest message. If that is blocked, `stock` tells why.
    ///
    /// # Safety
    ///
    /// Needs access.
    unsafe fn pop(&self) -> Result<Self::Item, Miss>;

    /// Like `pop`, for one to `most` messages. Appends them to `target`, and returns how many.
    ///
    /// # Safety
    ///
    /// Needs access.
    unsafe fn pop_run(&self, target: &mut Vec<Self::Item>, most: usize) -> Result<usize, Miss>;
}

/// A queue with a single receiver, which can therefore look at a message and leave it there.
pub(crate) trait Peek: Queue {
    /// The oldest message, or `None` for a reason that `stock` tells.
    ///
    /// # Safety
    ///
    /// Needs access for as long as the reference lives.
    unsafe fn peek(&self) -> Option<&Self::Item>;
}
