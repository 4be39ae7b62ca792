//! The calls that park a thread. Each tries once, and then runs the async operation.

use alloc::vec::Vec;
use core::time::Duration;

use super::{
    Reserved,
    flavor::Flavor,
    receive::{One, Receiving, Take},
    send::Sending,
};
use crate::{
    error::{RecvTimeoutError, SendError, SendTimeoutError, TrySendError},
    runtime, wait,
};

/// Catches a blocking call on a tokio worker even when it would not have blocked. That costs
/// several times as much as the operation, so it is for debug builds only.
#[inline]
#[track_caller]
fn debug_assert_may_block() {
    if cfg!(debug_assertions) {
        runtime::assert_may_block();
    }
}

/// Runs `future` on this thread. Returns `None` only if there is a `timeout` and it passes.
#[inline(never)]
#[track_caller]
fn block_on<F: Future>(future: F, timeout: Option<Duration>) -> Option<F::Output> {
    runtime::assert_may_block();
    wait::block_on(runtime::unbudgeted(future), timeout)
}

/// Ends a send whose wait for a slot had a time limit.
pub(super) fn send_in_time<F: Flavor>(
    slot: Option<Result<Reserved<'_, F>, SendError<()>>>,
    value: F::Item,
) -> Result<(), SendTimeoutError<F::Item>> {
    match slot {
        Some(Ok(slot)) => _ = slot.fill(value),
        Some(Err(_)) => return Err(SendTimeoutError::Closed(value)),
        None => return Err(SendTimeoutError::Timeout(value)),
    }
    Ok(())
}

/// Ends a receive that had a time limit.
pub(super) fn received_in_time<T>(received: Option<Option<T>>) -> Result<T, RecvTimeoutError> {
    received.ok_or(RecvTimeoutError::Timeout)?.ok_or(RecvTimeoutError::Disconnected)
}

impl<F: Flavor> Sending<'_, F> {
    #[inline]
    #[track_caller]
    pub(crate) fn blocking_send(
        mut self,
        value: F::Item,
        timeout: Option<Duration>,
    ) -> Result<(), SendTimeoutError<F::Item>> {
        debug_assert_may_block();
        match self.try_send(value) {
            Ok(()) => Ok(()),
            Err(TrySendError::Closed(value)) => Err(SendTimeoutError::Closed(value)),
            Err(TrySendError::Full(value)) => {
                send_in_time(block_on(self.reserve(1), timeout), value)
            }
        }
    }

    #[track_caller]
    pub(crate) fn blocking_send_many(
        self,
        messages: &mut Vec<F::Item>,
    ) -> Result<(), SendError<()>> {
        block_on(self.send_many(messages), None).expect("there is no timeout")
    }
}

impl<F: Flavor> Receiving<'_, F> {
    #[inline]
    #[track_caller]
    pub(crate) fn blocking_recv(
        mut self,
        timeout: Option<Duration>,
    ) -> Result<F::Item, RecvTimeoutError> {
        debug_assert_may_block();
        match One.take_first(&mut self) {
            Ok(value) => Ok(value),
            Err(_) => received_in_time(block_on(self.recv(), timeout)),
        }
    }

    #[track_caller]
    pub(crate) fn blocking_recv_many(self, buffer: &mut Vec<F::Item>, limit: usize) -> usize {
        block_on(self.recv_many(buffer, limit), None).expect("there is no timeout")
    }
}
