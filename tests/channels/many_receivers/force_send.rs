//! Evicting the oldest message.

use super::*;

#[test]
fn it_evicts_only_when_full_and_keeps_the_newest() {
    for capacity in [1, 2, 3, 6] {
        let (tx, mut rx) = channel(capacity);
        let (usage, ()) = crate::allocator::measure(|| {
            (0..20_usize).for_each(|n| assert_eq!(tx.force_send(n), Ok(n.checked_sub(capacity))));
        });
        assert_eq!(usage.allocations, 0);
        let stats = tx.stats();
        assert_eq!((stats.sent, stats.received, stats.evicted), (20, 0, 20 - capacity as u64));
        assert_eq!(drain(&mut rx), Vec::from_iter(20 - capacity..20));
    }
}

#[test]
fn it_is_full_only_when_every_slot_is_reserved() {
    let (tx, mut rx) = channel(2);
    let [first, second] = [(); 2].map(|()| tx.try_reserve().unwrap());
    assert_eq!(tx.force_send(1), Err(TrySendError::Full(1)));
    first.send(2);
    assert_eq!(tx.force_send(3), Ok(Some(2)));
    second.send(4);
    assert_eq!(drain(&mut rx), [3, 4]);
}

#[test]
fn it_evicts_nothing_from_a_closed_channel() {
    let (tx, mut rx) = full(1);
    rx.close();
    assert_eq!(tx.force_send(1), Err(TrySendError::Closed(1)));
    assert_eq!(drain(&mut rx), [0]);
}

#[test]
fn it_wakes_a_receiver_and_costs_a_parked_sender_nothing() {
    let (tx, rx) = channel(1);
    let receive = park(rx.recv());
    assert_eq!(tx.force_send(1), Ok(None));
    let send = park(tx.send(3));
    assert_eq!(tx.force_send(2), Ok(Some(1)));
    assert_eq!(resume(receive), Some(2));
    resume(send).unwrap();
    assert_eq!(rx.try_recv(), Ok(3));
}

#[test]
fn it_is_never_full_in_a_race_without_permits() {
    let (tx, rx) = channel(2);
    thread::scope(|scope| {
        let force = || (0..5000).filter(|_| tx.force_send(()).unwrap().is_some()).count();
        let senders = [(); 3].map(|()| scope.spawn(force));
        let received = (0..5000).filter(|_| rx.try_recv().is_ok()).count();
        let evicted: usize = senders.into_iter().map(|sender| sender.join().unwrap()).sum();
        assert_eq!(received + evicted + rx.len(), 15_000);
    });
}

#[test]
fn it_does_not_make_a_parked_sender_wait_for_more_than_1024_messages() {
    let (tx, mut rx) = full(2);
    let (_idle, second) = (park(tx.send(8)), park(tx.send(9)));
    // Every other message is evicted, and so is each 1,024th.
    for received in 0.. {
        assert!(received < 1024, "still parked");
        rx.try_recv().unwrap();
        if second.is_woken() {
            break;
        }
        while tx.try_send(0).is_ok() {}
        assert!(tx.force_send(0).unwrap().is_some());
    }
    resume(second).unwrap();
}

/// A capacity at which a channel always takes its pages from the allocator.
const GROWING: usize = ringlane::MAX_CAPACITY + 1;

#[test]
fn an_allocator_may_force_a_send_while_another_makes_a_page() {
    prepare();
    let mut reentries = 0;
    for len in 1..70 {
        let (tx, rx) = flavor::channel(GROWING);
        (0..len).for_each(|n| tx.try_send(Wide::new(n)).unwrap());
        let _permits = tx.try_reserve_many(GROWING - len as usize).unwrap();

        let next = Cell::new(len);
        let left = RefCell::new(Vec::with_capacity(1000));
        let force = || {
            let message = Wide::new(next.replace(next.get() + 1));
            let evicted = tx.force_send(message).unwrap().unwrap();
            left.borrow_mut().push(evicted.id());
        };
        // More than are queued, so that an inner call comes to wait for the outer one's message.
        let reenter = || (0..=len).for_each(|_| force());
        crate::allocator::calling_back(&reenter, || (0..100).for_each(|_| force()));
        reentries += next.get() - len - 100;

        assert_eq!(rx.len(), len as usize);
        let mut left = left.into_inner();
        left.extend(rx.try_iter().map(Wide::id));
        left.sort_unstable();
        assert_eq!(left, Vec::from_iter(0..next.get()));
    }
    assert!(reentries > 0);
}

#[test]
fn it_reuses_the_evicted_slot_of_a_full_page_that_could_grow() {
    prepare();
    let (tx, _rx) = flavor::channel(GROWING);
    // These fill the first page.
    (0..32_u32).for_each(|n| tx.try_send(n).unwrap());
    let _permits = tx.try_reserve_many(GROWING - 32).unwrap();
    let (usage, ()) = crate::allocator::measure(|| {
        (32..200).for_each(|n| assert_eq!(tx.force_send(n), Ok(Some(n - 32))));
    });
    assert_eq!(usage.allocations, 0);
}
