//! What ringlane rests on although tokio does not document it. `docs/design.md` says what follows if one
//! of these fails.

use std::{
    future::poll_fn,
    pin::pin,
    ptr,
    sync::Arc,
    task::{Context, Poll, Wake, Waker},
};

use futures::FutureExt;
use tokio::task::{LocalSet, coop, yield_now};

use crate::meters::{BUDGET, Count, in_task, paused, workers};

async fn vtable() -> usize {
    poll_fn(|cx| Poll::Ready(ptr::from_ref(cx.waker().vtable()).addr())).await
}

#[test]
fn every_tasks_waker_has_one_vtable_and_no_other_waker_has_it() {
    let set = LocalSet::new();
    let local = set.block_on(&paused(), set.spawn_local(vtable())).unwrap();
    assert_eq!([in_task(paused(), vtable()), in_task(workers(1), vtable())], [local; 2]);
    assert_ne!(paused().block_on(vtable()), local);
    assert_ne!(workers(1).block_on(vtable()), local);
}

/// Polls `yield_now` once, and returns the count of its wakes.
fn begin_a_yield() -> Count {
    struct Counting(Count);

    impl Wake for Counting {
        fn wake(self: Arc<Self>) {
            self.0.add(1);
        }
    }

    let wakes = Count::default();
    let waker = Waker::from(Arc::new(Counting(wakes.clone())));
    assert!(pin!(yield_now()).poll(&mut Context::from_waker(&waker)).is_pending());
    wakes
}

#[test]
fn yield_now_defers_any_waker_until_the_scheduler_has_no_ready_task() {
    async fn wakes_after_each_kind_of_yield() -> [usize; 2] {
        let wakes = begin_a_yield();
        let mut has_yielded = false;
        poll_fn(|cx| {
            if std::mem::replace(&mut has_yielded, true) {
                return Poll::Ready(());
            }
            cx.waker().wake_by_ref();
            Poll::Pending
        })
        .await;
        let before = wakes.get();
        yield_now().await;
        [before, wakes.get()]
    }

    assert_eq!(in_task(paused(), wakes_after_each_kind_of_yield()), [0, 1]);
    assert_eq!(in_task(workers(1), wakes_after_each_kind_of_yield()), [0, 1]);
    assert_eq!(begin_a_yield().get(), 1, "with no scheduler");
}

#[test]
fn a_task_and_a_block_on_have_a_budget_of_128() {
    async fn units() -> usize {
        (0..1000).map_while(|_| coop::consume_budget().now_or_never()).count()
    }

    assert_eq!([in_task(paused(), units()), workers(1).block_on(units())], [BUDGET; 2]);
}
