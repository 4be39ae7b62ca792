//! What is asked of the allocator.

use std::{
    pin::{Pin, pin},
    task::{Context, Waker},
};

use super::{allocator::measure, *};

fn is_ready(future: Pin<&mut impl Future>) -> bool {
    future.poll(&mut Context::from_waker(Waker::noop())).is_ready()
}

#[test]
fn no_message_allocates_even_if_it_waits() {
    let (_, tx, mut rx) = limited(1, &[1]);
    let (mut sink, mut batch) = (tx.clone().into_sink(), Vec::new());
    let mut round = || {
        let mut send = pin!(tx.send(1));
        assert!(!is_ready(send.as_mut()) && is_ready(pin!(rx.recv())) && is_ready(send));
        let mut fed = pin!(sink.send(1));
        assert!(!is_ready(fed.as_mut()) && is_ready(pin!(rx.recv_leased())) && is_ready(fed));
        assert!(is_ready(pin!(rx.recv_many(&mut batch, 4))) && batch.pop() == Some(1));
        assert!(tx.try_send(1).is_ok() && rx.try_recv().is_ok() && is_ready(pin!(tx.send(1))));
    };
    // The first makes room for the batch.
    round();
    assert_eq!(measure(|| (0..1000).for_each(|_| round())).0.allocations, 0);
}

#[test]
fn all_is_freed_when_the_receiver_goes_while_a_sender_has_a_slot() {
    support::prepare();
    let (usage, ()) = measure(|| {
        let (_quota, tx, rx) = limited(1, &[1]);
        let waiter = park(tx.send(1));
        drop(rx);
        drop(waiter);
    });
    assert!(usage.allocations > 0 && usage.held == 0, "{usage:?}");
}

#[test]
fn no_lease_allocates_even_if_it_waits() {
    support::prepare();
    let quota = Quota::new(2);
    for (tx, mut rx) in [holding(1, &quota, &[]), quota.channel(|_| 0)] {
        let mut round = || {
            let mut lease = quota.try_acquire(2).unwrap();
            let mut acquire = pin!(quota.acquire(1));
            assert!(!is_ready(acquire.as_mut()));
            lease.shrink_to(1);
            assert!(is_ready(acquire));
            assert!(is_ready(pin!(tx.send_leased(1, lease))));
            assert_eq!(rx.try_recv(), Ok(1));
        };
        // A channel with no count gets its first memory for its first message.
        round();
        assert_eq!(measure(|| (0..1000).for_each(|_| round())).0.allocations, 0);
    }
}
