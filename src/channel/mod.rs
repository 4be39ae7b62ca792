//! The channel: a queue joined to the parking of its two sides, written once for all flavours.
//!
//! [`Tx`] and [`Rx`] are the handles. They lend out [`Sending`](send::Sending) and
//! [`Receiving`](receive::Receiving), which prove access to a side and carry every operation.

mod batch;
mod blocking;
mod close;
mod flavor;
mod handle;
mod park;
mod permit;
mod queue;
mod receive;
mod reserve;
mod send;
mod sink;
mod stats;
mod stream;
#[cfg(all(test, not(any(ringlane_loom, ringlane_shuttle))))]
mod tests;
#[cfg(feature = "tokio")]
mod timeout;

use core::panic::{RefUnwindSafe, UnwindSafe};

use crossbeam_utils::CachePadded;

pub use self::stats::Stats;
use self::{close::Discards, flavor::Flavor, handle::Handles, queue::Queue};
pub(crate) use self::{
    flavor::{Mpmc, Mpsc, Spsc},
    handle::{Rx, Tx, WeakRx, WeakTx},
    permit::{Owned, Reserved},
};
use crate::{
    error::CapacityError,
    sync::{Arc, atomic::AtomicU64},
    wait::{Line, Lock, Patience},
};

/// What the handles share.
pub(crate) struct Chan<F: Flavor> {
    queue: F::Queue,
    // Every operation reads the other side's parking, so each has a line that is rarely written.
    senders: CachePadded<Side<F::Senders>>,
    receivers: CachePadded<Side<F::Receivers>>,
    /// Tasks in `Sender::closed`.
    watchers: Line,
    sender_handles: Handles,
    receiver_handles: Handles,
    /// Messages that `force_send` took out. It only feeds `stats`, so it is always `Relaxed`.
    evicted: AtomicU64,
    /// Once the last receiver has gone, this lock is the access to the receiving side.
    discards: Lock<Discards>,
}

// Foreign code runs only while the channel's state is whole.
impl<F: Flavor> UnwindSafe for Chan<F> {}
impl<F: Flavor> RefUnwindSafe for Chan<F> {}

/// How one side waits.
#[derive(Default)]
struct Side<P> {
    parking: P,
    patience: Patience,
}

/// Makes a channel with one handle on each side.
pub(crate) fn new<F: Flavor>(capacity: usize) -> Result<(Tx<F>, Rx<F>), CapacityError> {
    starting_at(capacity, 0)
}

fn starting_at<F: Flavor>(capacity: usize, start: u64) -> Result<(Tx<F>, Rx<F>), CapacityError> {
    let chan = Arc::new(Chan {
        queue: F::Queue::new(capacity, start)?,
        senders: CachePadded::default(),
        receivers: CachePadded::default(),
        watchers: Line::default(),
        sender_handles: Handles::one(),
        receiver_handles: Handles::one(),
        evicted: AtomicU64::new(0),
        discards: Lock::default(),
    });
    Ok((Tx::counted(chan.clone()), Rx::counted(chan)))
}
