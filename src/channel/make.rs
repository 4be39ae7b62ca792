//! Making a channel.

use alloc::alloc::{Layout, handle_alloc_error};

use super::{
    allowance::Allowance,
    count::Handles,
    discard::{Discarder, DropMessage},
    drained::NOT_YET,
    flavor::Flavor,
    senders::Senders,
    shared::Shared,
    state::{CacheLine, Chan},
};
use crate::{
    LARGEST_BOUND, MAX_CAPACITY,
    error::CapacityError,
    queue::{Plan, Queue, Shape},
    sync::{AtomicU64, AtomicUsize},
};

/// All that a channel knows of its message type. The shape has stamps if the flavour does.
pub(crate) struct Item<F: Flavor> {
    pub(crate) shape: Shape,
    pub(crate) drop_message: DropMessage<F>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    pub(crate) may_barge: bool,
    pub(crate) yield_every: usize,
    /// The position of the first message.
    pub(crate) start: u64,
}

/// A channel with one handle counted on each side, and a pointer for each.
type Pair<F> = [Shared<F>; 2];

impl<F: Flavor> Item<F> {
    /// Reserves all the memory now.
    pub(crate) fn reserving(
        &'static self,
        capacity: usize,
        options: Options,
    ) -> Result<Pair<F>, CapacityError> {
        CapacityError::check(capacity)?;
        let plan = Plan::reserving(&self.shape, capacity);
        let refused = |_| CapacityError::OutOfMemory { requested: capacity, bytes: plan.bytes() };
        self.make(&plan, options, Allowance::default()).map_err(refused)
    }

    /// Allocates as the queue grows.
    pub(crate) fn growing(&'static self, capacity: usize) -> Pair<F> {
        let plan = Plan::growing(&self.shape, capacity);
        let made = self.make(&plan, Options::default(), Allowance::default());
        made.unwrap_or_else(|refused| handle_alloc_error(refused.expect("capacity overflow")))
    }

    /// Reserves the memory if it can within the allowance, and otherwise grows.
    #[inline(never)]
    #[track_caller]
    pub(crate) fn bounded(&'static self, capacity: usize) -> Pair<F> {
        if (MAX_CAPACITY + 1..=LARGEST_BOUND).contains(&capacity) {
            return self.growing(capacity);
        }
        CapacityError::or_panic(CapacityError::check(capacity));
        let plan = Plan::reserving(&self.shape, capacity);
        // Growing would save nothing where its first page is as large.
        let is_least = || plan.bytes() <= Plan::growing(&self.shape, capacity).bytes();
        Allowance::take(plan.bytes())
            .or_else(|| is_least().then(Allowance::default))
            .and_then(|allowance| self.make(&plan, Options::default(), allowance).ok())
            .unwrap_or_else(|| self.growing(capacity))
    }

    #[inline(never)]
    fn make(
        &self,
        plan: &Plan,
        options: Options,
        allowance: Allowance,
    ) -> Result<Pair<F>, Option<Layout>> {
        let pair = Shared::pair(plan, |block, pages| Chan {
            watchers: Default::default(),
            drains: Default::default(),
            probe: Default::default(),
            // SAFETY: the pages' memory is for this plan, and is freed only after the channel is dropped.
            queue: unsafe { Queue::new(plan, pages, options.start) },
            last_head: AtomicU64::new(NOT_YET),
            evicted: AtomicU64::new(0),
            evicted_at_most: AtomicU64::new(0),
            discarder: Discarder::new(self.drop_message),
            sender_handles: Handles::one(),
            receiver_handles: Handles::one(),
            block,
            pointers: AtomicUsize::new(2),
            allowance,
            senders: CacheLine(F::Senders::new(plan.capacity, options.may_barge)),
            receivers: CacheLine(Default::default()),
        })?;
        if options.yield_every > 0 {
            pair[0].senders_budget().stretch(options.yield_every);
            pair[0].receivers_budget().stretch(options.yield_every);
        }
        Ok(pair)
    }
}
