//! Close, then drain.

use futures::{channel::oneshot, stream::FusedStream};

use super::*;

type Receive = fn(&mut Receiver<u32>) -> Option<u32>;

/// Each way to receive, giving `None` at the end.
const RECEIVES: [Receive; 8] = [
    |rx| now(rx.recv()),
    |rx| now(rx.next()),
    |rx| rx.blocking_recv(),
    |rx| rx.try_recv().map_err(|error| assert_eq!(error, TryRecvError::Disconnected)).ok(),
    |rx| {
        let received = rx.blocking_recv_timeout(Duration::ZERO);
        received.map_err(|error| assert_eq!(error, RecvTimeoutError::Disconnected)).ok()
    },
    |rx| batch_of_one(|buffer| now(rx.recv_many(buffer, 1))),
    |rx| batch_of_one(|buffer| rx.blocking_recv_many(buffer, 1)),
    |rx| batch_of_one(|buffer| now(poll_fn(|cx| rx.poll_recv_many(cx, buffer, 1)))),
];

fn batch_of_one(receive: impl FnOnce(&mut Vec<u32>) -> usize) -> Option<u32> {
    let mut buffer = vec![77];
    assert_eq!(receive(&mut buffer), buffer.len() - 1);
    buffer.get(1).copied()
}

#[test]
fn queued_messages_come_before_the_end_and_the_end_is_final() {
    type Close = fn(&mut Option<Sender<u32>>, &mut Receiver<u32>);
    let closes: [Close; 4] = [
        |tx, _| *tx = None,
        |tx, _| tx.as_ref().unwrap().close_channel(),
        |tx, _| now(tx.as_mut().unwrap().close()).unwrap(),
        |_, rx| Receiver::close(rx),
    ];
    for (close, receive) in closes.iter().flat_map(|close| RECEIVES.map(|way| (close, way))) {
        let (tx, mut rx) = full(2);
        assert!(!tx.is_closed() && !rx.is_closed());
        let mut tx = Some(tx);
        close(&mut tx, &mut rx);
        assert!(rx.is_closed() && tx.iter().all(Sender::is_closed));
        assert_eq!([(); 4].map(|()| receive(&mut rx)), [Some(0), Some(1), None, None]);
    }
}

#[test]
fn every_send_fails_after_a_close_and_hands_its_value_back() {
    for (mut tx, mut rx) in [channel(1), full(1)] {
        rx.close();
        let closed = TrySendError::Closed(());
        assert_eq!(now(tx.send(1)), Err(SendError(1)));
        assert_eq!(tx.try_send(2), Err(TrySendError::Closed(2)));
        assert_eq!(tx.blocking_send(3), Err(SendError(3)));
        assert_eq!(tx.blocking_send_timeout(4, Duration::MAX), Err(SendTimeoutError::Closed(4)));
        assert_eq!(now(tx.feed(5)), Err(SendError(())));
        assert_eq!(tx.start_send_unpin(6), Err(SendError(())));

        let mut batch = vec![7, 8];
        assert_eq!(now(tx.send_many(&mut batch)), Err(SendError(())));
        assert_eq!(tx.blocking_send_many(&mut batch), Err(SendError(())));
        assert_eq!(tx.try_send_many(&mut batch), Err(closed));
        assert_eq!(batch, [7, 8]);

        assert!(now(tx.reserve()).is_err() && now(tx.reserve_many(1)).is_err());
        assert_eq!(tx.try_reserve().unwrap_err(), closed);
        assert_eq!(tx.try_reserve_many(1).unwrap_err(), closed);
        now(tx.closed());
        let Err(TrySendError::Closed(tx)) = tx.try_reserve_owned() else { panic!("not closed") };
        assert!(now(tx.reserve_owned()).is_err());
        assert!(drain(&mut rx).iter().all(|&n| n == 0));
    }
}

#[test]
fn a_send_that_was_woken_and_then_closed_on_gets_its_value_back() {
    let (mut tx, mut rx) = full(1);
    let send = park(tx.send(1));
    assert_eq!(rx.try_recv(), Ok(0));
    rx.close();
    assert_eq!(resume(send), Err(SendError(1)));
    assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
}

#[test]
fn a_queued_request_fails_as_soon_as_the_receiver_goes() {
    let (mut tx, rx) = channel(1);
    let (request, reply) = oneshot::channel::<()>();
    tx.try_send(request).unwrap();
    let reply = park(reply);
    drop(rx);
    assert_eq!(resume(reply), Err(oneshot::Canceled));
}

#[test]
fn messages_drop_once_whichever_end_goes_first() {
    for (sender_first, offset) in [(true, 0), (false, 0), (true, 2), (false, 2)] {
        let ledger = Ledger::default();
        let (mut tx, mut rx) = channel(3);
        for id in 0..offset + 3 {
            tx.try_send(ledger.message(id)).unwrap();
            if id < offset {
                rx.try_recv().unwrap();
            }
        }
        let tx = Some(tx).filter(|_| !sender_first);
        assert_eq!(ledger.dropped(), Vec::from_iter(0..offset));
        drop(rx);
        assert_eq!(ledger.dropped(), Vec::from_iter(0..offset + 3));
        drop(tx);
        assert_eq!(ledger.dropped(), Vec::from_iter(0..offset + 3));
    }
}

#[test]
fn a_message_that_races_the_last_receiver_is_dropped_while_the_sender_lives() {
    for _ in 0..100 {
        let (mut tx, mut rx) = channel(64);
        let message = Arc::new(());
        thread::scope(|scope| {
            scope.spawn(|| while tx.blocking_send(message.clone()).is_ok() {});
            rx.blocking_recv().unwrap();
            drop(rx);
        });
        assert_eq!(Arc::strong_count(&message), 1);
    }
}

#[test]
fn a_stream_terminates_only_after_it_has_reported_the_end() {
    let (tx, mut rx) = full(1);
    drop(tx);
    assert_eq!((now(rx.next()), rx.is_terminated()), (Some(0), false));
    assert_eq!((now(rx.next()), rx.is_terminated()), (None, true));
}

#[test]
fn a_closed_channel_wakes_its_receiver_only_when_the_last_reservation_goes() {
    let (mut tx, mut rx) = channel::<u32>(3);
    let mut permits = tx.try_reserve_many(3).unwrap();
    rx.close();
    let receive = park(rx.recv());
    for _ in 0..3 {
        assert!(!receive.is_woken());
        drop(permits.next());
    }
    assert_eq!(resume(receive), None);
}
