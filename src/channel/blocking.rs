//! The calls that park a thread. Each tries once, and then runs the async operation.

use alloc::vec::Vec;
use core::time::Duration;

use super::{Flavor, Reserved, Tx, receive::Receiving};
use crate::{
    error::{RecvTimeoutError, SendError, SendTimeoutError, TryRecvError, TrySendError},
    queue::Miss,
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
    wait::block_on(runtime::unconstrained(future), timeout)
}

/// What came of a wait for a slot that had a time limit.
pub(super) fn slot_in_time<F: Flavor>(
    slot: Option<Result<Reserved<'_, F>, SendError<()>>>,
) -> Result<Reserved<'_, F>, SendTimeoutError<()>> {
    slot.ok_or(SendTimeoutError::Timeout(()))?.or(Err(SendTimeoutError::Closed(())))
}

impl<F: Flavor> Tx<F> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub(crate) fn blocking_send<E>(
        &self,
        message: F::Item,
        timeout: Option<Duration>,
        fail: impl FnOnce(SendTimeoutError<()>, F::Item) -> E,
    ) -> Result<(), E> {
        debug_assert_may_block();
        match self.claim_quickly() {
            Ok(claim) => self.chan.announce_on_time(claim.write(message)),
            Err(miss) => return self.block_to_send(miss, message, timeout, fail),
        }
        Ok(())
    }

    #[inline(never)]
    #[track_caller]
    fn block_to_send<E>(
        &self,
        miss: Miss,
        message: F::Item,
        timeout: Option<Duration>,
        fail: impl FnOnce(SendTimeoutError<()>, F::Item) -> E,
    ) -> Result<(), E> {
        let claim = match self.try_claim(miss) {
            Ok(claim) => Ok(claim),
            Err(TrySendError::Closed(())) => Err(SendTimeoutError::Closed(())),
            Err(TrySendError::Full(())) => {
                slot_in_time(block_on(self.reserve(1), timeout)).map(Reserved::into_claim)
            }
        };
        match claim {
            Ok(claim) => self.chan.announce_sent(claim.write(message)),
            Err(error) => return Err(fail(error, message)),
        }
        Ok(())
    }

    #[track_caller]
    pub(crate) fn blocking_send_many(
        &self,
        messages: &mut Vec<F::Item>,
    ) -> Result<(), SendError<()>> {
        debug_assert_may_block();
        let tried = self.try_send_many(messages);
        if messages.is_empty() {
            return Ok(());
        } else if tried.is_err_and(|error| error.is_closed()) {
            return Err(SendError(()));
        }
        block_on(self.send_many(messages), None).expect("there is no timeout")
    }
}

impl<'a, F: Flavor> Receiving<'a, F> {
    /// Returns what `wrap` makes of the message, so that it is built where it is returned.
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub(crate) fn blocking_recv<R>(
        self,
        timeout: Option<Duration>,
        wrap: impl FnOnce(F::Item) -> R,
        fail: impl FnOnce(RecvTimeoutError) -> R,
    ) -> R {
        debug_assert_may_block();
        match self.take_quickly() {
            Ok(taken) => self.finish(taken, true, wrap),
            Err(miss) => self.block_to_receive(miss, timeout, wrap, fail),
        }
    }

    #[inline(never)]
    #[track_caller]
    fn block_to_receive<R>(
        self,
        miss: Miss,
        timeout: Option<Duration>,
        wrap: impl FnOnce(F::Item) -> R,
        fail: impl FnOnce(RecvTimeoutError) -> R,
    ) -> R {
        match self.insist(miss, || self.take(1)) {
            Ok(taken) => self.finish(taken, false, wrap),
            Err(TryRecvError::Disconnected) => fail(RecvTimeoutError::Disconnected),
            Err(TryRecvError::Empty) => match block_on(self.recv(), timeout) {
                Some(Some(message)) => wrap(message),
                Some(None) => fail(RecvTimeoutError::Disconnected),
                None => fail(RecvTimeoutError::Timeout),
            },
        }
    }

    #[track_caller]
    pub(crate) fn blocking_recv_many(self, buffer: &mut Vec<F::Item>, limit: usize) -> usize {
        debug_assert_may_block();
        match self.try_recv_many(buffer, limit) {
            Ok(count) => count,
            Err(TryRecvError::Disconnected) => 0,
            Err(TryRecvError::Empty) => {
                block_on(self.recv_many(buffer, limit), None).expect("there is no timeout")
            }
        }
    }
}
