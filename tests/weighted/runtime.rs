//! Under tokio: timeouts, the budget, blocking, and a `Sink` among busy senders.

use std::{pin::pin, task::Context, time::Duration};

use ringlane::error::{RecvTimeoutError, SendTimeoutError};
use tokio::task::{coop::has_budget_remaining, yield_now};

use super::*;

const SECOND: Duration = Duration::from_secs(1);

#[tokio::test(start_paused = true)]
async fn a_send_that_times_out_hands_back_its_message_and_holds_nothing() {
    let quota = Quota::new(10);
    let (tx, mut rx) = holding(2, &quota, &[5]);
    assert_eq!(tx.send_timeout(6, SECOND).await, Err(SendTimeoutError::Timeout(6)));
    assert_eq!(tx.send_timeout(4, Duration::ZERO).await, Ok(()));
    assert_eq!(tx.send_timeout(1, SECOND).await, Err(SendTimeoutError::Timeout(1)));
    rx.close();
    assert_eq!(tx.send_timeout(1, SECOND).await, Err(SendTimeoutError::Closed(1)));
    assert_eq!(quota.used(), 9);
}

#[tokio::test(start_paused = true)]
async fn a_timed_receive_tells_a_timeout_from_the_end() {
    let (quota, tx, mut rx) = limited(10, &[5]);
    assert_eq!((rx.recv_timeout(SECOND).await, quota.used()), (Ok(5), 0));
    assert_eq!(rx.recv_timeout(SECOND).await, Err(RecvTimeoutError::Timeout));
    drop(tx);
    assert_eq!(rx.recv_timeout(SECOND).await, Err(RecvTimeoutError::Disconnected));
}

/// How often `operation` can run on a fresh budget.
async fn per_budget(mut operation: impl FnMut()) -> usize {
    yield_now().await;
    (0..1000).take_while(|_| has_budget_remaining()).inspect(|_| operation()).count()
}

#[tokio::test]
async fn an_operation_costs_one_unit_of_the_budget() {
    let (theirs, _rx) = tokio::sync::mpsc::channel(1000);
    let units = per_budget(|| now(theirs.send(())).unwrap()).await;
    assert!(units < 1000);

    let quota = Quota::new(10_000);
    let (tx, mut rx) = holding(1000, &quota, &[]);
    let mut sink = tx.clone().into_sink();
    let counts = [
        per_budget(|| now(tx.send(1)).unwrap()).await,
        per_budget(|| now(tx.send_timeout(1, SECOND)).unwrap()).await,
        per_budget(|| now(sink.send(1)).unwrap()).await,
        per_budget(|| _ = now(rx.recv())).await,
        per_budget(|| drop(now(rx.recv_leased()))).await,
        per_budget(|| _ = now(rx.recv_many(&mut Vec::new(), 1))).await,
    ];
    assert_eq!(counts, [units; 6]);

    let (_, tx, mut rx) = limited(1, &[1]);
    let waits_for_weight = || {
        let send = park(tx.send(1));
        assert_eq!((rx.try_recv(), send.resume()), (Ok(1), Ok(())));
    };
    assert_eq!(per_budget(waits_for_weight).await, units);

    // With the budget spent, a send yields and holds no weight.
    assert_eq!(rx.try_recv(), Ok(1));
    let poll = pin!(tx.send(1)).poll(&mut Context::from_waker(std::task::Waker::noop()));
    assert_eq!((poll, tx.try_send(1)), (Poll::Pending, Ok(())));
}

#[tokio::test]
async fn a_nested_executor_is_never_left_without_budget() {
    let (_, tx, mut rx) = limited(1, &[]);
    for _ in 0..1000 {
        futures::executor::block_on(tx.send(1)).unwrap();
        assert_eq!(futures::executor::block_on(rx.recv()), Some(1));
    }
}

#[tokio::test]
async fn blocking_on_a_worker_panics_and_holds_nothing() {
    let ((quota, tx, _rx), (_, _tx, mut empty)) = (limited(10, &[6]), limited(10, &[]));
    assert!(support::panic_of(|| tx.blocking_send(5)).contains("block"));
    assert!(support::panic_of(|| empty.blocking_recv()).contains("block"));
    assert_eq!((tx.try_send(4), quota.used()), (Ok(()), 10));
}

/// How many light messages are received before a `Sink`'s heavy one, if that is below 1,000.
async fn light_before_heavy(capacity: usize, limit: usize, senders: usize) -> Option<usize> {
    let (tx, mut rx) = holding(capacity, &Quota::new(limit), &[]);
    for tx in vec![tx.clone(); senders] {
        tokio::spawn(async move { while tx.send(1).await.is_ok() {} });
    }
    yield_now().await;
    tokio::spawn(async move { tx.into_sink().send(8).await });
    for count in 0..1000 {
        if rx.recv().await == Some(8) {
            return Some(count);
        }
        yield_now().await;
    }
    None
}

#[tokio::test(start_paused = true)]
async fn a_live_heavy_sink_gets_in_among_light_senders() {
    for (capacity, limit, senders) in [(64, 8, 1), (64, 8, 4), (64, 4, 4), (4, 64, 4)] {
        let count = light_before_heavy(capacity, limit, senders).await;
        assert!(count.is_some_and(|count| count < 64), "{count:?}: {capacity} {limit} {senders}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_sink_that_was_passed_refuses_others_only_for_a_while() {
    for waits in [false, true] {
        let (_, tx, _rx) = limited(10, &[5]);
        let mut sink = tx.clone().into_sink();
        let mut heavy = park(sink.send(10));
        assert_eq!((tx.try_send(1), heavy.settle()), (Ok(()), Poll::Pending));
        if waits {
            tokio::time::advance(Duration::from_millis(10)).await;
        }
        let refusals = (0..1000).take_while(|_| tx.try_send(1).is_err()).count();
        assert_eq!(refusals, if waits { 0 } else { 128 });
    }
}

#[tokio::test(start_paused = true)]
async fn a_light_message_takes_a_few_polls_beside_a_heavy_sink_and_a_slow_receiver() {
    use std::sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::SeqCst},
    };

    const MESSAGES: usize = 200;
    let (_, tx, mut rx) = limited(8, &[1; 8]);
    let (light, polls) = (tx.clone(), Arc::new(AtomicUsize::new(0)));
    tokio::spawn(async move { tx.into_sink().send(8).await });
    let counted = polls.clone();
    tokio::spawn(async move {
        let mut sends = pin!(async { while light.send(1).await.is_ok() {} });
        std::future::poll_fn(|cx| {
            counted.fetch_add(1, SeqCst);
            sends.as_mut().poll(cx)
        })
        .await;
    });
    for _ in 0..MESSAGES {
        tokio::time::sleep(Duration::from_millis(1)).await;
        rx.recv().await.unwrap();
    }
    assert!((MESSAGES..=4 * MESSAGES).contains(&polls.load(SeqCst)), "{polls:?}");
}

#[tokio::test]
async fn acquire_and_send_leased_cost_one_unit_each() {
    let (theirs, _rx) = tokio::sync::mpsc::channel(1000);
    let units = per_budget(|| now(theirs.send(())).unwrap()).await;
    let quota = Quota::new(1);
    let (tx, _rx) = holding(1000, &quota, &[]);

    assert_eq!(per_budget(|| drop(now(quota.acquire(1)))).await, units);
    let send_leased = || now(tx.send_leased(0, quota.try_acquire(0).unwrap())).unwrap();
    assert_eq!(per_budget(send_leased).await, units);
    let waits = || {
        let held = quota.try_acquire(1).unwrap();
        let acquire = park(quota.acquire(1));
        drop(held);
        drop(acquire.resume());
    };
    assert_eq!(per_budget(waits).await, units);

    // With the budget spent, it yields and holds no weight.
    let mut refused = Task::new(quota.acquire(1));
    assert!(refused.poll().is_pending());
    assert_eq!(quota.used(), 0);
}

#[tokio::test]
async fn a_nested_executor_can_always_acquire() {
    let quota = Quota::new(1);
    for _ in 0..1000 {
        assert_eq!(futures::executor::block_on(quota.acquire(1)).weight(), 1);
    }
}

#[tokio::test(start_paused = true)]
async fn a_timed_send_that_is_kept_does_not_hold_off_the_end() {
    let (quota, tx, mut rx) = limited(10, &[10]);
    let mut kept = park(tx.send_timeout(4, SECOND));
    rx.close();
    assert_eq!((now(rx.recv()), now(rx.recv())), (Some(10), None));
    assert_eq!(kept.settle(), Poll::Ready(Err(SendTimeoutError::Closed(4))));
    assert_eq!(quota.used(), 0);
}

#[tokio::test(start_paused = true)]
async fn a_branch_of_select_can_close_and_drain_beside_a_waiting_send() {
    let (_, tx, mut rx) = limited(10, &[10]);
    let mut send = pin!(tx.send(4));
    tokio::select! {
        _ = &mut send => panic!("the message does not fit"),
        () = tokio::time::sleep(SECOND) => {
            rx.close();
            assert_eq!(rx.recv_timeout(SECOND).await, Ok(10));
            assert_eq!(rx.recv_timeout(SECOND).await, Err(RecvTimeoutError::Disconnected));
        }
    }
    assert_eq!(send.await, Err(SendError(4)));
}

#[tokio::test(start_paused = true)]
async fn a_timed_send_leaks_nothing_if_its_timer_drops_a_waker_that_panics() {
    let (quota, tx, mut rx) = limited(10, &[10]);
    let mut send = Task::new(tx.send_timeout(4, SECOND));
    assert!(send.poll_with(&task::panicking_when_dropped()).is_pending());
    assert_eq!(rx.try_recv(), Ok(10));
    assert_eq!(support::panic_of(move || send.poll()), "dropped waker");
    drain(&mut rx);
    assert_eq!((quota.used(), rx.stats().reserved), (0, 0));
}

#[tokio::test(start_paused = true)]
async fn a_timed_receive_leaks_nothing_if_its_timer_drops_a_waker_that_panics() {
    let (quota, ledger) = (Quota::new(10), support::Ledger::default());
    let (tx, mut rx) = weighted::channel(1, &quota, |_| 4);
    let mut receive = Task::new(rx.recv_timeout(SECOND));
    assert!(receive.poll_with(&task::panicking_when_dropped()).is_pending());
    tx.try_send(ledger.message(0)).unwrap();
    assert_eq!(support::panic_of(move || receive.poll()), "dropped waker");
    assert_eq!((quota.used(), ledger.dropped()), (0, vec![0]));
}
