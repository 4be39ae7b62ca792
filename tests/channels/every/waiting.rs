//! Parking, waking and cancelling, with one waiter on a side.

use futures::future::LocalBoxFuture;

use super::*;

/// Starts an operation that may have to wait.
pub type Operation<H> = for<'a> fn(&'a mut H) -> LocalBoxFuture<'a, ()>;

/// Each way to wait for a slot.
pub const SENDS: [Operation<Sender<u32>>; 5] = [
    |tx| tx.send(9).map(drop).boxed_local(),
    |tx| tx.reserve().map(drop).boxed_local(),
    |tx| tx.reserve_many(1).map(drop).boxed_local(),
    |tx| async { _ = tx.send_many(&mut vec![9]).await }.boxed_local(),
    |tx| tx.feed(9).map(drop).boxed_local(),
];

/// Each way to wait for a message.
pub const RECEIVES: [Operation<Receiver<u32>>; 4] = [
    |rx| rx.recv().map(drop).boxed_local(),
    |rx| async { _ = rx.recv_many(&mut Vec::new(), 4).await }.boxed_local(),
    |rx| rx.next().map(drop).boxed_local(),
    |rx| poll_fn(|cx| rx.poll_recv_many(cx, &mut Vec::new(), 4).map(drop)).boxed_local(),
];

/// Each way to free a slot.
const TAKES: [fn(&mut Receiver<u32>); 5] = [
    |rx| _ = rx.try_recv().unwrap(),
    |rx| _ = rx.try_recv_many(&mut Vec::new(), 1).unwrap(),
    |rx| _ = now(rx.recv()).unwrap(),
    |rx| _ = now(rx.next()).unwrap(),
    |rx| _ = rx.blocking_recv().unwrap(),
];

/// Each way to queue a message.
const PUTS: [fn(&mut Sender<u32>); 6] = [
    |tx| tx.try_send(1).unwrap(),
    |tx| _ = tx.try_send_many(&mut vec![1]).unwrap(),
    |tx| tx.try_reserve().unwrap().send(1),
    |tx| now(tx.send(1)).unwrap(),
    |tx| now(tx.feed(1)).unwrap(),
    |tx| tx.blocking_send(1).unwrap(),
];

/// Parks `future` under one waker and then another, and expects `event` to fire only the second.
#[track_caller]
fn assert_wakes_the_latest(future: impl Future, event: impl FnOnce()) {
    let mut future = pin!(future);
    let mut old = task::spawn(());
    assert!(old.enter(|cx, _| future.as_mut().poll(cx)).is_pending());
    let mut new = park(future);
    assert_eq!(old.waker_ref_count(), 1, "the old waker is still held");
    assert!(new.poll().is_pending(), "nothing has changed");
    event();
    assert!(!old.is_woken());
    resume(new);
}

#[test]
fn any_receive_wakes_the_latest_waker_of_any_send() {
    for (send, take) in SENDS.iter().flat_map(|send| TAKES.map(|take| (send, take))) {
        let (mut tx, mut rx) = full(1);
        assert_wakes_the_latest(send(&mut tx), || take(&mut rx));
        assert_whole(&mut tx, &mut rx);
    }
}

#[test]
fn any_send_wakes_the_latest_waker_of_any_receive() {
    for (receive, put) in RECEIVES.iter().flat_map(|receive| PUTS.map(|put| (receive, put))) {
        let (mut tx, mut rx) = channel(1);
        assert_wakes_the_latest(receive(&mut rx), || put(&mut tx));
        assert!(rx.is_empty());
        assert_whole(&mut tx, &mut rx);
    }
}

#[test]
fn any_close_wakes_the_latest_waker_of_any_wait() {
    for send in
        SENDS.into_iter().chain([(|tx| tx.closed().boxed_local()) as Operation<Sender<u32>>])
    {
        let (mut tx, mut rx) = full(1);
        assert_wakes_the_latest(send(&mut tx), || rx.close());
        let (mut tx, rx) = full(1);
        assert_wakes_the_latest(send(&mut tx), || drop(rx));
    }
    for receive in RECEIVES {
        let (tx, mut rx) = channel(1);
        assert_wakes_the_latest(receive(&mut rx), || tx.close_channel());
        let (mut tx, mut rx) = channel(1);
        assert_wakes_the_latest(receive(&mut rx), || now(tx.close()).unwrap());
        let (tx, mut rx) = channel(1);
        assert_wakes_the_latest(receive(&mut rx), || drop(tx));
    }
}

#[test]
fn a_receive_dropped_after_its_wake_took_nothing() {
    for receive in RECEIVES {
        let (mut tx, mut rx) = channel(2);
        let parked = park(receive(&mut rx));
        tx.try_send(1).unwrap();
        drop(parked);
        assert_eq!(drain(&mut rx), [1]);
        assert_whole(&mut tx, &mut rx);
    }
}

#[test]
fn a_dropped_send_sent_nothing_and_drops_its_value_once() {
    let ledger = Ledger::default();
    let (mut tx, mut rx) = channel(1);
    drop(tx.send(ledger.message(0)));
    assert!(rx.is_empty());

    tx.try_send(ledger.message(1)).unwrap();
    drop(park(tx.send(ledger.message(2))));
    let woken = park(tx.send(ledger.message(3)));
    let first = rx.try_recv().unwrap();
    drop(woken);

    assert_eq!((first.id, rx.len(), rx.capacity()), (1, 0, 1));
    assert_eq!(ledger.dropped(), [0, 2, 3]);
}

#[test]
fn a_cancelled_send_or_watch_lets_go_of_its_waker() {
    let (mut tx, _rx) = full(1);
    let mut task = task::spawn(());
    for send in SENDS {
        assert_pending!(task.enter(|cx, _| send(&mut tx).poll_unpin(cx)));
        tx.abort_send();
        assert_eq!(task.waker_ref_count(), 1);
    }
    assert_pending!(task.enter(|cx, _| pin!(tx.closed()).poll(cx)));
    assert_eq!(task.waker_ref_count(), 1);
}

#[test]
fn a_dropped_receiver_lets_go_of_its_waker_while_senders_live() {
    for receive in RECEIVES {
        let (_tx, mut rx) = channel(1);
        let mut task = task::spawn(());
        assert_pending!(task.enter(|cx, _| receive(&mut rx).poll_unpin(cx)));
        drop(rx);
        assert_eq!(task.waker_ref_count(), 1);
    }
}

#[test]
fn a_handle_may_move_while_it_is_parked() {
    let (mut tx, mut rx) = channel(1);
    let mut task = task::spawn(());
    assert_pending!(task.enter(|cx, _| rx.poll_recv(cx)));
    let mut rx = Box::new(rx);
    tx.try_send(1).unwrap();
    assert!(task.is_woken());

    assert_pending!(task.enter(|cx, _| tx.poll_ready_unpin(cx)));
    let mut tx = Box::new(tx);
    assert_eq!(rx.try_recv(), Ok(1));
    assert!(task.is_woken());
    now(tx.feed(2)).unwrap();
    assert_eq!(drain(&mut rx), [2]);
}

#[test]
fn a_parked_future_may_finish_on_another_thread() {
    let (mut tx, mut rx) = full(1);
    let mut send = pin!(tx.send(1));
    drop(park(send.as_mut()));
    thread::scope(|scope| {
        scope.spawn(|| block_on(send).unwrap());
        assert_eq!([rx.blocking_recv(), rx.blocking_recv()], [Some(0), Some(1)]);
    });
}

#[test]
fn futures_executor_drives_both_ends() {
    let (mut tx, rx) = channel(3);
    let produce = async move {
        for n in 0..5000 {
            tx.send(n).await.unwrap();
        }
    };
    let ((), received) = block_on(futures::future::join(produce, rx.collect::<Vec<_>>()));
    assert_eq!(received, Vec::from_iter(0..5000));
}
