//! Runs of messages.

use super::*;

#[test]
fn batches_of_every_length_cross_the_end_of_the_ring_in_order() {
    for capacity in [1, 2, 3, 6, 7] {
        let (mut tx, mut rx) = channel(capacity);
        let (mut sent, mut received) = (0, Vec::new());
        for len in (1..10).cycle().take(45) {
            let mut batch = Vec::from_iter((sent..sent + len).map(Box::new));
            let fits = len.min(tx.capacity());
            assert_eq!(tx.try_send_many(&mut batch), Ok(fits));
            assert_eq!(batch, Vec::from_iter((sent + fits..sent + len).map(Box::new)));
            sent += fits;

            let (limit, queued) = (1 + sent % 5, rx.len());
            assert_eq!(rx.try_recv_many(&mut received, limit), Ok(limit.min(queued)));
        }
        received.extend(drain(&mut rx));
        assert_eq!(received, Vec::from_iter((0..sent).map(Box::new)));
    }
}

#[test]
fn empty_batches_succeed_and_impossible_ones_say_why() {
    let (mut tx, mut rx) = full(1);
    assert_eq!(tx.try_send_many(&mut Vec::new()), Ok(0));
    assert_eq!(now(tx.send_many(&mut Vec::new())), Ok(()));
    assert_eq!(tx.try_send_many(&mut vec![1]), Err(TrySendError::Full(())));

    let mut buffer = Vec::new();
    assert_eq!(rx.try_recv_many(&mut buffer, 0), Ok(0));
    assert_eq!(now(rx.recv_many(&mut buffer, usize::MAX)), 1);
    assert_eq!(now(rx.recv_many(&mut buffer, 0)), 0);
    assert_eq!(now(poll_fn(|cx| rx.poll_recv_many(cx, &mut buffer, 0))), 0);
    assert_eq!(rx.blocking_recv_many(&mut buffer, 0), 0);
    assert_eq!(rx.try_recv_many(&mut buffer, 1), Err(TryRecvError::Empty));
    assert_eq!(buffer, [0]);
    assert!(!futures::stream::FusedStream::is_terminated(&rx));
}

#[test]
fn a_close_halfway_leaves_the_tail_in_the_vec() {
    let (mut tx, mut rx) = channel(2);
    let mut batch = vec![1, 2, 3, 4, 5];
    let mut send = park(tx.send_many(&mut batch));
    assert_eq!(rx.try_recv(), Ok(1));
    assert_pending!(send.poll());
    rx.close();
    assert_eq!(resume(send), Err(SendError(())));
    assert_eq!((drain(&mut rx), batch), (vec![2, 3], vec![4, 5]));
}

#[test]
fn cancelling_at_any_point_loses_nothing() {
    for polls in 0..4 {
        let (mut tx, mut rx) = channel(2);
        let mut batch = Vec::from_iter(0..9);
        let mut received = Vec::new();
        let mut send = task::spawn(tx.send_many(&mut batch));
        for _ in 0..polls {
            assert_pending!(send.poll());
            received.extend(drain(&mut rx));
        }
        drop(send);
        assert_eq!(received.len(), 2 * polls);
        assert_eq!([received, batch].concat(), Vec::from_iter(0..9));
        assert_whole(&mut tx, &mut rx);
    }
}

#[test]
fn a_long_batch_passes_through_one_slot() {
    const COUNT: usize = 20_000;
    let (mut tx, mut rx) = channel(1);
    let mut batch = Vec::from_iter(0..COUNT);
    let mut send = park(tx.send_many(&mut batch));
    for n in 0..COUNT - 1 {
        assert_eq!(rx.try_recv(), Ok(n));
        assert!(send.is_woken());
        assert_eq!(send.poll().is_ready(), n == COUNT - 2);
    }
    drop(send);
    assert_eq!((drain(&mut rx), batch), (vec![COUNT - 1], vec![]));
}
