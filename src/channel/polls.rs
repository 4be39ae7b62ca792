//! What a receiving handle keeps for its `poll_` methods, where no future holds the wait.

use alloc::boxed::Box;
use core::{
    pin::{Pin, pin},
    task::{Context, Poll},
};

use super::{
    flavor::Flavor,
    receive::Access,
    receivers::{MessageWait, Wake},
    shared::Shared,
};
use crate::wait::Panics;

type OwnedWait<F> = <F as Flavor>::MessageWait<Shared<F>>;

pub(crate) struct Polls<F: Flavor> {
    /// With many receivers: allocated by the first wait, and kept.
    wait: Option<Pin<Box<OwnedWait<F>>>>,
    /// Whether a poll has reported the end.
    has_ended: bool,
}

impl<F: Flavor> Polls<F> {
    pub(crate) const NEW: Self = Self { wait: None, has_ended: false };

    pub(crate) fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Whether an earlier poll has left nothing to see to.
    #[inline]
    pub(crate) fn is_clear(&self) -> bool {
        !F::MANY_RECEIVERS || self.wait.as_ref().is_none_or(|wait| !wait.is_in_line())
    }

    /// Gives up the place in line that an earlier poll took.
    #[inline]
    pub(crate) fn stop_waiting(&mut self) {
        if !F::MANY_RECEIVERS {
            return;
        }
        if let Some(wait) = &mut self.wait {
            wait.as_mut().cancel();
        }
    }

    /// Stops counting as a receiver of `chan`. It leaves the line first, so that its own close does not
    /// wake it.
    #[inline(never)]
    pub(crate) fn retire(&mut self, chan: &Shared<F>) {
        let mut panics = Panics::default();
        panics.catch(|| self.stop_waiting());
        chan.lose_receiver();
        panics.resume();
    }

    /// As for [`Access::poll`], where `access` is to `chan`. The caller finishes with what it took, and
    /// then stops waiting.
    #[inline(never)]
    pub(crate) fn poll<'a, R>(
        &mut self,
        chan: &Shared<F>,
        access: Access<'a, F>,
        wake: Wake,
        has_tried: bool,
        cx: &mut Context<'_>,
        attempt: impl FnMut(Access<'a, F>) -> Option<R>,
    ) -> Poll<Option<R>> {
        let poll = if F::MANY_RECEIVERS {
            let new_wait = || Box::pin(F::MessageWait::new(chan.clone()));
            let wait = self.wait.get_or_insert_with(new_wait);
            access.poll(wait.as_mut(), wake, has_tried, cx, attempt)
        } else {
            // A lone receiver's waker stays in the channel, so it has nothing to keep.
            access.poll(pin!(access.wait()), wake, has_tried, cx, attempt)
        };
        self.has_ended |= matches!(poll, Poll::Ready(None));
        poll
    }
}
