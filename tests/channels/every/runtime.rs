//! Under tokio: the task budget, timeouts, and blocking calls.

use tokio::time::{Instant, sleep};

use super::{
    waiting::{RECEIVES, SENDS},
    *,
};

/// Expects a task that repeats `step`, which is always ready, to yield regularly.
pub async fn assert_yields(mut step: impl AsyncFnMut()) {
    let steps = Cell::new(0);
    let mut task = pin!(async {
        for _ in 0..5000 {
            step().await;
            steps.set(steps.get() + 1);
        }
    });
    poll_fn(|cx| {
        let poll = task.as_mut().poll(cx);
        let run = steps.take();
        assert!(run <= 128, "{run} operations without a yield");
        poll
    })
    .await;
}

#[tokio::test]
async fn every_send_yields_within_128_operations() {
    let (mut tx, mut rx) = channel(1);
    for send in SENDS {
        assert_yields(async || _ = (send(&mut tx).await, rx.try_recv())).await;
    }
    let limit = Duration::MAX;
    assert_yields(async || _ = (tx.send_timeout(1, limit).await, rx.try_recv())).await;
    assert_yields(async || _ = tx.reserve_many(0).await).await;
    assert_yields(async || _ = tx.send_many(&mut Vec::new()).await).await;
    let mut tx = Some(tx);
    assert_yields(async || tx = Some(tx.take().unwrap().reserve_owned().await.unwrap().release()))
        .await;
}

#[tokio::test]
async fn every_receive_yields_within_128_operations() {
    let (mut tx, mut rx) = channel(1);
    for receive in RECEIVES {
        assert_yields(async || _ = (tx.try_send(1), receive(&mut rx).await)).await;
    }
    assert_yields(async || _ = (tx.try_send(1), rx.recv_timeout(Duration::MAX).await)).await;
    assert_yields(async || _ = rx.recv_many(&mut Vec::new(), 0).await).await;
}

#[tokio::test]
async fn operations_on_a_closed_channel_yield_too() {
    let (mut tx, mut rx) = channel(1);
    rx.close();
    for send in SENDS {
        assert_yields(async || send(&mut tx).await).await;
    }
    for receive in RECEIVES {
        assert_yields(async || receive(&mut rx).await).await;
    }
    assert_yields(async || tx.closed().await).await;
}

#[tokio::test]
async fn a_task_that_watches_thousands_of_idle_channels_reaches_the_last() {
    let (mut senders, mut receivers): (Vec<_>, Vec<_>) = (0..3000).map(|_| channel(1)).unzip();
    senders[2999].try_send(1).unwrap();
    let found =
        poll_fn(|cx| Poll::Ready(receivers.iter_mut().position(|rx| rx.poll_recv(cx).is_ready())));
    assert_eq!(found.await, Some(2999));

    senders[..2999].iter_mut().for_each(|tx| tx.try_send(1).unwrap());
    let found = poll_fn(|cx| {
        Poll::Ready(senders.iter_mut().position(|tx| tx.poll_ready_unpin(cx).is_ready()))
    });
    assert_eq!(found.await, Some(2999));
}

#[tokio::test(start_paused = true)]
async fn timeouts_follow_tokios_clock() {
    const HOUR: Duration = Duration::from_secs(3600);
    let (mut tx, mut rx) = channel(1);
    let start = Instant::now();
    assert_eq!(rx.recv_timeout(HOUR).await, Err(RecvTimeoutError::Timeout));
    assert_eq!(tx.send_timeout(1, Duration::ZERO).await, Ok(()));
    assert_eq!(tx.send_timeout(2, HOUR).await, Err(SendTimeoutError::Timeout(2)));
    assert_eq!(start.elapsed(), 2 * HOUR);

    let late = sleep(HOUR).then(|()| rx.recv_timeout(Duration::ZERO));
    assert_eq!(tokio::join!(tx.send_timeout(3, 2 * HOUR), late), (Ok(()), Ok(1)));
    let close = sleep(HOUR).map(|()| rx.close());
    assert_eq!(
        tokio::join!(tx.send_timeout(4, 2 * HOUR), close).0,
        Err(SendTimeoutError::Closed(4))
    );
    assert_eq!(rx.recv_timeout(HOUR).await, Ok(3));
    assert_eq!(rx.recv_timeout(HOUR).await, Err(RecvTimeoutError::Disconnected));
    assert_eq!(start.elapsed(), 4 * HOUR);
}

#[tokio::test]
async fn spawn_blocking_feeds_a_task_and_is_fed_by_one() {
    let (mut requests, mut inbox) = channel(2);
    let (mut outbox, replies) = channel(2);
    // Far more operations than a task's budget, which blocking calls must ignore.
    let echo = tokio::task::spawn_blocking(move || {
        while let Some(n) = inbox.blocking_recv() {
            outbox.blocking_send(n).unwrap();
        }
    });
    let ask = stream::iter(0..2000).map(Ok).forward(&mut requests);
    let (asked, answers) = tokio::join!(ask, replies.collect::<Vec<_>>());
    assert_eq!((asked, answers), (Ok(()), Vec::from_iter(0..2000)));
    echo.await.unwrap();
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn block_in_place_may_block() {
    let (mut tx, mut rx) = channel(1);
    let task = tokio::spawn(async move { tokio::task::block_in_place(|| rx.blocking_recv()) });
    wait_until(|| tx.stats().receivers_parked == 1);
    tx.try_send(1).unwrap();
    assert_eq!(task.await.unwrap(), Some(1));
}

#[tokio::test]
async fn blocking_on_a_worker_panics_at_the_caller() {
    fn assert_refused<R>(call: impl FnOnce() -> R) {
        assert_eq!(place_of_panic(call).0, file!());
    }
    let (mut tx, mut rx) = channel(1);
    assert_refused(|| rx.blocking_recv());
    assert_refused(|| rx.blocking_recv_timeout(Duration::MAX));
    assert_refused(|| rx.blocking_recv_many(&mut Vec::new(), 1));
    if cfg!(debug_assertions) {
        assert_refused(|| tx.blocking_send(1));
    }
    tx.try_send(1).unwrap();
    let mut batch = vec![2];
    assert_refused(|| tx.blocking_send(2));
    assert_refused(|| tx.blocking_send_timeout(2, Duration::MAX));
    assert_refused(|| tx.blocking_send_many(&mut batch));
    if cfg!(debug_assertions) {
        assert_refused(|| rx.blocking_recv());
    }
    assert_eq!((drain(&mut rx), batch), (vec![1], vec![2]));
}

#[cfg(not(debug_assertions))]
#[tokio::test]
async fn a_release_build_refuses_only_a_call_that_would_wait() {
    let (mut tx, mut rx) = channel(3);
    assert_eq!(tx.blocking_send(1), Ok(()));
    assert_eq!(tx.blocking_send_timeout(2, Duration::MAX), Ok(()));
    assert_eq!(tx.blocking_send_many(&mut vec![3]), Ok(()));
    assert_eq!(tx.blocking_send_many(&mut Vec::new()), Ok(()));
    assert_eq!(rx.blocking_recv_many(&mut Vec::new(), 0), 0);

    rx.close();
    assert_eq!(tx.blocking_send(4), Err(SendError(4)));
    assert_eq!(tx.blocking_send_timeout(4, Duration::MAX), Err(SendTimeoutError::Closed(4)));
    assert_eq!(tx.blocking_send_many(&mut vec![4]), Err(SendError(())));
    assert_eq!(rx.blocking_recv_many(&mut Vec::new(), 1), 1);
    assert_eq!(Vec::from_iter(rx.iter()), [2, 3]);

    assert_eq!(rx.blocking_recv(), None);
    assert_eq!(rx.blocking_recv_timeout(Duration::MAX), Err(RecvTimeoutError::Disconnected));
    assert_eq!(rx.blocking_recv_many(&mut Vec::new(), 1), 0);
}

#[test]
fn a_thread_local_destructor_may_block_whichever_of_tokios_own_have_gone() {
    thread_local!(static LAST_WORDS: Cell<Option<OnDrop>> = const { Cell::new(None) });
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    // Destructors run in the reverse order of first use.
    for place in 0..3 {
        let (mut tx, mut rx) = full(1);
        let (_idle, mut silent) = channel::<u32>(1);
        let handle = runtime.handle().clone();
        let sender = thread::spawn(move || {
            let enter = || mem::forget(handle.enter());
            let park_thread = || drop(tokio::sync::Mutex::new(()).blocking_lock());
            let register = || LAST_WORDS.set(None);
            let mut uses: Vec<&dyn Fn()> = vec![&enter, &park_thread];
            uses.insert(place, &register);
            uses.iter().for_each(|first_use| first_use());
            LAST_WORDS.set(Some(OnDrop::new(move || {
                silent.blocking_recv_timeout(Duration::ZERO).unwrap_err();
                tx.blocking_send(1).unwrap();
                tx.blocking_send_many(&mut vec![2]).unwrap();
            })));
        });
        wait_until(|| rx.stats().senders_parked == 1);
        assert_eq!(Vec::from_iter(rx.iter()), [0, 1, 2]);
        sender.join().unwrap();
    }
}
