//! The channels with `panic = "abort"`, where no panic can be caught.
//!
//! The harness then runs each test in a process of its own, so each has the process's first yield.

mod support;

use std::{
    cell::Cell,
    future::poll_fn,
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    thread,
};

use ringlane::mpsc;
use support::{one_thread, or_fail, several_workers};
use tokio::{
    runtime::Runtime,
    task::{self, LocalSet},
};

/// How many operations tokio allows a task in one poll.
const BUDGET: usize = 128;

#[test]
fn this_build_aborts() {
    assert!(std::hint::black_box(cfg!(panic = "abort")), "`scripts/check tools` has the flags");
}

/// Sends `count` messages that never wait for a slot, and returns how many arrived.
async fn send_without_waiting(count: usize) -> usize {
    let (tx, rx) = mpsc::channel(count);
    for message in 0..count {
        tx.send(message).await.unwrap();
    }
    rx.len()
}

struct OnDrop(Option<Box<dyn FnOnce()>>);

impl Drop for OnDrop {
    fn drop(&mut self) {
        self.0.take().unwrap()();
    }
}

/// Returns the result of `last_words`, which runs on a thread that has lost `LocalSet`'s thread-local.
fn as_a_thread_exits(last_words: fn(&Runtime) -> usize) -> usize {
    thread_local!(static LAST_WORDS: Cell<Option<OnDrop>> = const { Cell::new(None) });

    let result = Arc::new(AtomicUsize::new(0));
    let stored = result.clone();
    let thread = thread::spawn(move || {
        // Destructors run in the reverse order of first use. So the runtime's thread-locals outlast
        // ours, and `LocalSet`'s goes before it.
        let runtime = one_thread();
        runtime.block_on(task::yield_now());
        let speak = move || stored.store(last_words(&runtime), SeqCst);
        LAST_WORDS.set(Some(OnDrop(Some(Box::new(speak)))));
        LocalSet::new().spawn_local(async {});
    });
    or_fail(|| thread.join().unwrap());
    result.load(SeqCst)
}

#[test]
fn the_first_yield_may_come_in_block_on_as_its_thread_exits() {
    let sent = as_a_thread_exits(|runtime| runtime.block_on(send_without_waiting(3 * BUDGET)));
    assert_eq!(sent, 3 * BUDGET);
}

#[test]
fn the_first_yield_may_come_in_a_task_as_its_thread_exits() {
    let sent = as_a_thread_exits(|runtime| {
        let sending = runtime.spawn(send_without_waiting(3 * BUDGET));
        runtime.block_on(sending).unwrap()
    });
    assert_eq!(sent, 3 * BUDGET);
}

/// A blocking call that has no need to wait.
async fn block() {
    let (tx, mut rx) = mpsc::channel(1);
    tx.try_send(1).unwrap();
    rx.blocking_recv();
}

#[test]
#[should_panic = "Cannot block the current thread from within a runtime"]
fn a_blocking_call_in_block_on_aborts() {
    one_thread().block_on(block());
}

#[test]
#[should_panic = "Cannot block the current thread from within a runtime"]
fn a_blocking_call_in_block_on_beside_workers_aborts() {
    several_workers().block_on(block());
}

#[test]
#[should_panic = "Cannot block the current thread from within a runtime"]
fn a_blocking_call_in_a_task_aborts() {
    let runtime = one_thread();
    _ = runtime.block_on(runtime.spawn(block()));
}

#[test]
#[should_panic = "Cannot block the current thread from within a runtime"]
fn a_blocking_call_in_an_unconstrained_task_on_a_worker_aborts() {
    let runtime = several_workers();
    _ = runtime.block_on(runtime.spawn(task::unconstrained(block())));
}

#[test]
fn a_blocking_call_on_a_blocking_thread_goes_ahead() {
    let runtime = one_thread();
    let (tx, mut rx) = mpsc::channel(1);
    tx.try_send(1).unwrap();
    let receiving = runtime.spawn_blocking(move || rx.blocking_recv());
    assert_eq!(or_fail(|| runtime.block_on(receiving)).unwrap(), Some(1));
}

async fn send_in_a_nested_executor() -> usize {
    futures_executor::block_on(send_without_waiting(10 * BUDGET))
}

#[test]
fn a_nested_executor_finishes_in_block_on() {
    let sent = or_fail(|| one_thread().block_on(send_in_a_nested_executor()));
    assert_eq!(sent, 10 * BUDGET);
}

#[test]
fn a_nested_executor_finishes_in_a_task() {
    for runtime in [one_thread(), several_workers()] {
        let sending = runtime.spawn(send_in_a_nested_executor());
        assert_eq!(or_fail(|| runtime.block_on(sending)).unwrap(), 10 * BUDGET);
    }
}

/// How many messages a task sends in each of its polls, of `count` that never wait for a slot.
async fn messages_in_each_poll(count: usize) -> Vec<usize> {
    let (tx, mut rx) = mpsc::channel(count);
    let mut sending = pin!(async {
        for message in 0..count {
            tx.send(message).await.unwrap();
        }
    });
    let mut runs = Vec::new();
    poll_fn(|cx| {
        let poll = sending.as_mut().poll(cx);
        runs.push(rx.try_iter().count());
        poll
    })
    .await;
    runs
}

fn assert_one_poll_for_each_budget(runtime: Runtime) {
    let first_yield = runtime.spawn(send_without_waiting(3 * BUDGET));
    assert_eq!(runtime.block_on(first_yield).unwrap(), 3 * BUDGET);

    let busy = runtime.spawn(messages_in_each_poll(10 * BUDGET));
    assert_eq!(runtime.block_on(busy).unwrap(), [BUDGET; 10]);
}

#[test]
fn a_busy_task_on_one_thread_is_polled_once_for_each_budget() {
    or_fail(|| assert_one_poll_for_each_budget(one_thread()));
}

#[test]
fn a_busy_task_on_a_worker_is_polled_once_for_each_budget() {
    or_fail(|| assert_one_poll_for_each_budget(several_workers()));
}
