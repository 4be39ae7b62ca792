//! The stand-ins for a build with no tokio. `present` says what each is for.

pub(crate) use core::convert::identity as unconstrained;
use core::{
    future::pending,
    task::{Context, Poll, Waker},
    time::Duration,
};
use std::time::Instant;

pub(super) fn now() -> Instant {
    Instant::now()
}

/// It never ends. Only a model can get here.
pub(crate) fn timer(_: Duration) -> impl Future<Output = ()> {
    pending()
}

pub(crate) fn is_inside() -> bool {
    false
}

#[inline]
pub(crate) fn has_budget() -> bool {
    true
}

#[inline]
pub(crate) fn spend_unit(_: &mut Context<'_>) {}

#[inline]
pub(crate) fn poll_dump(_: &mut Context<'_>) -> Poll<()> {
    Poll::Ready(())
}

pub(crate) fn defer(waker: &Waker) {
    waker.wake_by_ref();
}

pub(crate) fn is_task(_: &Waker) -> bool {
    false
}

pub(crate) fn assert_may_block() {}

pub(crate) mod round {
    use core::task::Waker;

    pub(crate) fn add(_: &Waker) {}

    pub(crate) fn remove(_: &Waker) {}

    pub(crate) fn contains(_: &Waker) -> bool {
        false
    }

    pub(crate) fn is_empty() -> bool {
        true
    }
}
