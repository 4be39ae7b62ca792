//! The channel: a queue joined to the parking of its two sides, written once for all flavours.
//!
//! [`Tx`] and [`Rx`] are the handles. Any thread may send through a `&Tx`. An `Rx` lends out a
//! [`Receiving`](receive::Receiving), which proves access to its side.

mod allowance;
mod batch;
mod blocking;
mod close;
mod drained;
mod flavor;
mod handle;
mod permit;
mod receive;
mod reserve;
mod send;
mod serve;
mod shared;
mod sink;
mod stats;
mod stream;
#[cfg(all(test, not(any(ringlane_loom, ringlane_shuttle))))]
mod tests;
#[cfg(feature = "tokio")]
mod timeout;

use core::panic::{RefUnwindSafe, UnwindSafe};

pub use self::stats::Stats;
use self::{
    allowance::Allowance, close::Discarding, drained::Drain, handle::Handles, shared::Shared,
};
pub(crate) use self::{
    flavor::{Flavor, Mpmc, Mpsc, Spsc, Unbounded},
    handle::{Rx, Tx, WeakRx, WeakTx},
    permit::{Owned, Reserved},
};
use crate::{
    Fairness,
    error::CapacityError,
    queue::{Plan, Queue},
    sync::atomic::AtomicU64,
    wait::{Line, Parking},
};

/// What the handles share. The fields that are seldom used lie on both sides of the queue.
#[repr(C)]
pub(crate) struct Chan<F: Flavor> {
    /// Tasks in `Sender::closed`.
    watchers: Line,
    queue: Queue<F::Item, F::Kind>,
    drain: Drain,
    /// Messages that `force_send` took out. It only feeds `stats`, so it is always `Relaxed`.
    evicted: AtomicU64,
    discarding: Discarding,
    block: shared::Block,
    allowance: Allowance,
    sender_handles: Handles,
    receiver_handles: Handles,
    senders: F::Senders,
    receivers: F::Receivers,
}

// Foreign code runs only while the channel's state is whole.
impl<F: Flavor> UnwindSafe for Chan<F> {}
impl<F: Flavor> RefUnwindSafe for Chan<F> {}

pub(crate) type Ends<F> = (Tx<F>, Rx<F>);

/// Makes a channel that reserves all its memory now.
#[inline]
pub(crate) fn reserving<F: Flavor>(
    capacity: usize,
    fairness: Fairness,
) -> Result<Ends<F>, CapacityError> {
    CapacityError::check(capacity)?;
    let plan = Plan::reserving(capacity);
    let out_of_memory = |_| CapacityError::OutOfMemory { requested: capacity, bytes: plan.bytes() };
    new(plan, fairness, Allowance::default(), 0).map_err(out_of_memory)
}

/// Lets a task make up to `operations` on the channel between yields.
pub(crate) fn yield_every<F: Flavor>((tx, _): &Ends<F>, operations: usize) {
    tx.chan.queue.senders_budget().stretch(operations);
    tx.chan.queue.receivers_budget().stretch(operations);
}

/// Makes a channel that allocates as its queue grows.
pub(crate) fn allocating<F: Flavor>(capacity: usize) -> Ends<F> {
    match new(Plan::allocating(capacity), Fairness::Strict, Allowance::default(), 0) {
        Ok(ends) => ends,
        Err(Some(layout)) => alloc::alloc::handle_alloc_error(layout),
        Err(None) => panic!("capacity overflow"),
    }
}

/// Makes a channel that reserves its memory if it can, within the allowance.
#[inline]
#[track_caller]
pub(crate) fn bounded<F: Flavor>(capacity: usize) -> Ends<F> {
    if !(1..=crate::LARGEST_BOUND).contains(&capacity) {
        CapacityError::or_panic(CapacityError::check(capacity));
    }
    let reserve = || {
        CapacityError::check(capacity).ok()?;
        let plan = Plan::reserving(capacity);
        // Growing would save nothing if its first page is as large.
        let is_least = plan.bytes() <= Plan::<F::Item, F::Kind>::allocating(capacity).bytes();
        let allowance = Allowance::take(if is_least { 0 } else { plan.bytes() })?;
        new(plan, Fairness::Strict, allowance, 0).ok()
    };
    reserve().unwrap_or_else(|| allocating(capacity))
}

/// Makes a channel with one handle on each side, whose first message will have position `start`.
#[inline]
fn new<F: Flavor>(
    plan: Plan<F::Item, F::Kind>,
    fairness: Fairness,
    allowance: Allowance,
    start: u64,
) -> Result<Ends<F>, Option<core::alloc::Layout>> {
    let [for_tx, for_rx] = Shared::pair(plan, start, |queue, block| Chan {
        senders: Parking::for_senders(fairness == Fairness::Eventual, queue.capacity()),
        queue,
        receivers: Default::default(),
        watchers: Line::default(),
        drain: Drain::new(),
        sender_handles: Handles::one(),
        receiver_handles: Handles::one(),
        evicted: AtomicU64::new(0),
        discarding: Discarding::new(),
        block,
        allowance,
    })?;
    Ok((Tx::counted(for_tx), Rx::counted(for_rx)))
}
