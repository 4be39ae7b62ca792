//! A sender as a `Sink`. `poll_ready` reserves a slot, which the handle keeps for `start_send`.

use alloc::boxed::Box;
use core::{
    mem,
    pin::Pin,
    task::{Context, Poll},
};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Chan, Reserved, Tx, flavor::Flavor, park::Senders, reserve::Pause};
use crate::{
    error::{SendError, TrySendError},
    runtime,
    sync::Arc,
    wait::{Need, Ticket},
};

type SinkTicket<F> = Pin<Box<Ticket<Senders<F, Arc<Chan<F>>>>>>;

/// What `poll_ready` leaves in a handle.
pub(super) struct SinkState<F: Flavor> {
    /// Whether `claim` may hold a slot or a place in line. It spares other senders the lock.
    is_engaged: bool,
    /// The lock is for a `send` through `&self`, which takes over the claim. It is held only to move
    /// the claim out or in.
    claim: Mutex<Claim<F>>,
}

struct Claim<F: Flavor> {
    has_slot: bool,
    /// Allocated by the first wait, and kept.
    ticket: Option<SinkTicket<F>>,
}

impl<F: Flavor> Default for SinkState<F> {
    fn default() -> Self {
        Self { is_engaged: false, claim: Mutex::new(Claim { has_slot: false, ticket: None }) }
    }
}

impl<F: Flavor> SinkState<F> {
    #[inline]
    pub(super) fn is_engaged(&self) -> bool {
        self.is_engaged
    }

    #[inline]
    fn get_mut(&mut self) -> &mut Claim<F> {
        self.claim.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn lock(&self) -> MutexGuard<'_, Claim<F>> {
        self.claim.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<F: Flavor> Tx<F> {
    #[inline]
    pub(crate) fn poll_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), SendError<()>>> {
        let claim = self.sink.get_mut();
        if claim.has_slot {
            return Poll::Ready(Ok(()));
        }
        let is_idle = claim.ticket.as_ref().is_none_or(|ticket| ticket.is_idle());
        let may_try = is_idle && runtime::has_budget(cx);
        if may_try && self.exclusive().reserve_now(Need::ONE).map(mem::forget).is_some() {
            runtime::spend_budget();
            self.sink.is_engaged = true;
            self.sink.get_mut().has_slot = true;
            return Poll::Ready(Ok(()));
        }
        self.wait_until_ready(cx)
    }

    #[inline(never)]
    fn wait_until_ready(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), SendError<()>>> {
        let ticket = self.sink.get_mut().ticket.take();
        let mut ticket = ticket.unwrap_or_else(|| Box::pin(Senders::ticket(self.chan.clone())));
        self.sink.is_engaged = false;
        let poll = self
            .exclusive()
            .poll_reserve(ticket.as_mut(), Need::ONE, Pause::Spin, cx)
            .map_ok(mem::forget);
        self.sink.is_engaged = true;
        let has_slot = poll == Poll::Ready(Ok(()));
        *self.sink.get_mut() = Claim { has_slot, ticket: Some(ticket) };
        poll
    }

    #[inline]
    #[track_caller]
    pub(crate) fn start_send(&mut self, value: F::Item) -> Result<(), SendError<()>> {
        if mem::take(&mut self.sink.get_mut().has_slot) {
            self.sink.is_engaged = false;
            // SAFETY: `has_slot` stood for one reservation, and `self` is borrowed mutably.
            unsafe { Reserved::assume(&self.chan, 1) }.send(value);
            return Ok(());
        }
        match self.exclusive().try_send(value) {
            Ok(()) => Ok(()),
            Err(TrySendError::Closed(_)) => Err(SendError(())),
            Err(TrySendError::Full(_)) => panic!("`start_send` without a ready `poll_ready`"),
        }
    }

    /// Gives back the slot or the place in line, and returns whether there was one.
    pub(crate) fn abort_send(&mut self) -> bool {
        self.sink.is_engaged = false;
        let claim = self.sink.get_mut();
        if mem::take(&mut claim.has_slot) {
            // SAFETY: `has_slot` stood for one reservation, and `self` is borrowed mutably.
            drop(unsafe { Reserved::assume(&self.chan, 1) });
            return true;
        }
        let waiting = claim.ticket.as_mut().filter(|ticket| !ticket.is_idle());
        waiting.map(|ticket| ticket.as_mut().cancel()).is_some()
    }

    /// Takes the Sink out of line, and returns its slot if it has one. Only for a `Sending`.
    #[inline]
    pub(super) fn withdraw_sink(&self) -> Reserved<'_, F> {
        if self.sink.is_engaged { self.withdraw_engaged_sink() } else { Reserved::none(&self.chan) }
    }

    #[cold]
    fn withdraw_engaged_sink(&self) -> Reserved<'_, F> {
        let empty = Claim { has_slot: false, ticket: None };
        let Claim { has_slot, ticket } = mem::replace(&mut *self.sink.lock(), empty);
        let (given, waker) = ticket.map_or((0, None), |mut ticket| {
            let left = ticket.as_mut().collect();
            self.sink.lock().ticket = Some(ticket);
            left
        });
        // SAFETY: both the flag and a sender's units stood for reservations, and the caller is the
        // sender's access.
        let reserved = unsafe { Reserved::assume(&self.chan, usize::from(has_slot) + given) };
        // If another task is waiting in `poll_ready`, it has to join the line again.
        if let Some(waker) = waker {
            waker.wake();
        }
        reserved
    }
}
