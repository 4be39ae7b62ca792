//! tokio's budget and clock.

use std::{
    future::poll_fn,
    pin::pin,
    sync::Arc,
    task::{Context, Wake, Waker},
    time::Duration,
};

use ringlane::{
    error::{RecvTimeoutError, SendTimeoutError},
    mpsc::channel,
};
use tokio::{runtime::Builder, task::coop};

use super::sink::feed;
use crate::support::{park, without_hanging};

fn run_as_task(test: impl Future<Output = ()> + Send + 'static) {
    without_hanging(|| {
        let runtime = Builder::new_current_thread().enable_time().build().unwrap();
        runtime.block_on(runtime.spawn(test)).unwrap();
    });
}

async fn spend_the_budget() {
    while coop::has_budget_remaining() {
        coop::consume_budget().await;
    }
}

/// Runs `future` under a waker that is not the task's own, as a combinator may.
async fn under_another_waker<F: Future>(future: F) -> F::Output {
    struct Relay(Waker);

    impl Wake for Relay {
        fn wake(self: Arc<Self>) {
            self.0.wake_by_ref();
        }
    }

    let mut future = pin!(future);
    poll_fn(|cx| {
        let waker = Waker::from(Arc::new(Relay(cx.waker().clone())));
        future.as_mut().poll(&mut Context::from_waker(&waker))
    })
    .await
}

#[test]
fn an_operation_without_budget_yields_and_then_completes() {
    run_as_task(async {
        let (tx, mut rx) = channel(1);
        spend_the_budget().await;
        tx.send(Box::new(1)).await.unwrap();
        assert!(coop::has_budget_remaining(), "the send did not yield");

        spend_the_budget().await;
        assert_eq!(under_another_waker(rx.recv()).await, Some(Box::new(1)));
        assert!(coop::has_budget_remaining(), "the receive did not yield");
    });
}

#[test]
fn an_operation_that_times_out_leaves_the_line() {
    run_as_task(async {
        let (tx, mut rx) = channel(1);
        assert_eq!(rx.recv_timeout(Duration::ZERO).await, Err(RecvTimeoutError::Timeout));
        tx.send_timeout(1, Duration::ZERO).await.unwrap();
        assert_eq!(tx.send_timeout(2, Duration::ZERO).await, Err(SendTimeoutError::Timeout(2)));
        assert_eq!(rx.recv_timeout(Duration::ZERO).await, Ok(1));
        assert_eq!(tx.capacity(), 1);
    });
}

#[test]
fn a_waiting_sender_gives_way_to_a_sinks_offer() {
    run_as_task(async {
        let (tx, mut rx) = channel(1);
        tx.try_send(0).unwrap();
        let mut sink = tx.clone();
        let feeding = park(feed(&mut sink, 1));
        let mut send = park(tx.send(2));
        assert_eq!(rx.try_recv(), Ok(0));

        assert!(send.poll().is_pending());
        feeding.resume().unwrap();
        assert_eq!(rx.try_recv(), Ok(1));
    });
}
