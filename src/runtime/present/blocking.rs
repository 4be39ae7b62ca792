//! The check against blocking a thread that drives tokio's tasks.
//!
//! tokio has no public test for that, but documents that its own blocking calls panic there. So this
//! makes one that never has to wait.

use core::{
    any::Any,
    cell::Cell,
    task::{Context, Waker},
};
use std::{
    panic::{self, AssertUnwindSafe},
    string::String,
};

use tokio::{
    sync::mpsc::{self, UnboundedReceiver},
    task::coop,
};

std::thread_local! {
    /// A receiver at its end. Of tokio's types with a blocking call, it alone makes no tracing spans.
    static ENDED: Cell<Option<UnboundedReceiver<()>>> = const { Cell::new(None) };
}

/// Panics on a thread that is driving tokio's tasks.
#[track_caller]
pub(crate) fn assert_may_block() {
    if !super::is_inside() {
        return;
    }
    let kept = ENDED.try_with(Cell::take).unwrap_or(None);
    let mut ended = kept.unwrap_or_else(|| mpsc::unbounded_channel().1);

    if tokio::task::try_id().is_some() || is_budgeted() {
        // Outside a closure, the panic names the user's line.
        ended.blocking_recv();
    } else if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(|| ended.blocking_recv())) {
        // tokio also panics on an exiting thread that has lost a thread-local. That one may block.
        if !is_about_a_thread_local(&*payload) {
            panic::resume_unwind(payload);
        }
    }
    let _is_kept = ENDED.try_with(|kept| kept.set(Some(ended)));
}

/// Whether the budget can run out, as it can in `block_on`.
fn is_budgeted() -> bool {
    const MORE_THAN_A_BUDGET: usize = 256;

    if !coop::has_budget_remaining() {
        return true;
    }
    let cx = &mut Context::from_waker(Waker::noop());
    // Dropping this puts the budget back as it was.
    let _restore = coop::poll_proceed(cx);
    for _ in 0..MORE_THAN_A_BUDGET {
        if !coop::has_budget_remaining() {
            return true;
        }
        super::spend_unit(cx);
    }
    false
}

fn is_about_a_thread_local(payload: &(dyn Any + Send)) -> bool {
    payload.downcast_ref::<String>().is_some_and(|text| text.contains("AccessError"))
}
