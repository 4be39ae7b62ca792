//! Closing, and dropping either end.

use super::{support::Ledger, *};

#[test]
fn a_close_refuses_sends_and_then_drains() {
    let (quota, tx, mut rx) = limited(10, &[1, 2]);
    let closed = park(tx.closed());
    rx.close();
    closed.resume();
    assert!(tx.is_closed());
    assert_eq!(tx.try_send(20), Err(TrySendError::Closed(20)));
    assert_eq!((now(tx.send(1)), tx.blocking_send(1)), (Err(SendError(1)), Err(SendError(1))));
    assert_eq!((quota.used(), drain(&mut rx), quota.used()), (3, vec![1, 2], 0));
    assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
}

#[test]
fn a_close_or_a_drop_reaches_its_own_waiters_and_no_others() {
    for drops in [false, true] {
        let (quota, other, mut full) = limited(10, &[10]);
        let (tx, mut rx) = holding(1, &quota, &[]);
        let (before, for_weight) = (park(other.send(5)), park(tx.send(1)));
        let (for_slot, after) = (park(tx.send(2)), park(other.send(5)));
        if drops {
            drop(rx)
        } else {
            rx.close()
        }
        assert_eq!(
            (for_weight.resume(), for_slot.resume()),
            (Err(SendError(1)), Err(SendError(2)))
        );
        assert_eq!((before.wakes(), after.wakes(), quota.used()), (0, 0, 10));
        assert_eq!(full.try_recv(), Ok(10));
        assert_eq!((before.resume(), after.resume()), (Ok(()), Ok(())));
    }
}

#[test]
fn a_close_wins_over_a_grant_and_the_end_follows() {
    let (quota, tx, mut rx) = limited(10, &[10]);
    let mut waiter = park(tx.send(4));
    assert_eq!(rx.try_recv(), Ok(10));
    rx.close();
    let end = park(rx.recv());
    assert_eq!(waiter.settle(), Poll::Ready(Err(SendError(4))));
    assert_eq!((end.resume(), quota.used()), (None, 0));
}

#[test]
fn the_last_sender_ends_the_channel() {
    let (_, tx, mut rx) = limited(10, &[]);
    let (clone, end) = (tx.clone(), park(rx.recv()));
    drop(tx);
    assert_eq!(end.wakes(), 0);
    drop(clone);
    assert_eq!(end.resume(), None);
}

#[test]
fn the_receiver_takes_its_messages_and_their_weight_with_it() {
    let (quota, other, _rx) = limited(10, &[]);
    let (ledger, (tx, rx)) = (Ledger::default(), weighted::channel(4, &quota, |_| 3));
    (0..3).for_each(|id| tx.try_send(ledger.message(id)).unwrap());
    let waiter = park(other.send(10));
    drop(rx);
    assert_eq!((ledger.dropped(), waiter.resume(), quota.used()), (vec![0, 1, 2], Ok(()), 10));
}

#[test]
fn a_message_that_holds_its_own_sender_is_dropped() {
    struct Message(#[allow(dead_code)] Sender<Message>, #[allow(dead_code)] support::Tracked);

    let (quota, ledger) = (Quota::new(10), Ledger::default());
    let (tx, rx) = weighted::channel(1, &quota, |_| 1);
    assert!(tx.try_send(Message(tx.clone(), ledger.message(0))).is_ok());
    drop((tx, rx));
    assert_eq!((ledger.dropped(), quota.used()), (vec![0], 0));
}
