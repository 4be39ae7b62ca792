//! The three flavours, each a choice of one queue and two ways to park.

use core::marker::PhantomData;

use super::queue::{Queue, SequenceQueue, SpscQueue};
use crate::wait::{Line, Parking, Solo};

/// What a channel is made of.
///
/// # Safety
///
/// A side's parking queues exactly if the queue lets many threads use that side at once, and the
/// flavour implements that side's marker trait only then.
pub(crate) unsafe trait Flavor {
    type Item;
    type Queue: Queue<Item = Self::Item>;
    type Senders: Parking;
    type Receivers: Parking;
}

/// A flavour whose sender may be cloned and shared.
pub(crate) trait ManySenders: Flavor<Senders = Line> {}

/// A flavour whose receiver may be cloned and shared.
pub(crate) trait ManyReceivers: Flavor<Receivers = Line> {}

pub(crate) struct Spsc<T>(PhantomData<fn() -> T>);

// SAFETY: the queue allows one thread on each side, and neither side queues.
unsafe impl<T> Flavor for Spsc<T> {
    type Item = T;
    type Queue = SpscQueue<T>;
    type Senders = Solo<false>;
    type Receivers = Solo<true>;
}

pub(crate) struct Mpsc<T>(PhantomData<fn() -> T>);

// SAFETY: the queue allows many senders, which queue, and one receiver, which does not.
unsafe impl<T> Flavor for Mpsc<T> {
    type Item = T;
    type Queue = SequenceQueue<T, false>;
    type Senders = Line;
    type Receivers = Solo<true>;
}

impl<T> ManySenders for Mpsc<T> {}

pub(crate) struct Mpmc<T>(PhantomData<fn() -> T>);

// SAFETY: the queue allows many threads on each side, and both sides queue.
unsafe impl<T> Flavor for Mpmc<T> {
    type Item = T;
    type Queue = SequenceQueue<T, true>;
    type Senders = Line;
    type Receivers = Line;
}

impl<T> ManySenders for Mpmc<T> {}
impl<T> ManyReceivers for Mpmc<T> {}
