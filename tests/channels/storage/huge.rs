//! Capacities that stand for "no limit".

use super::*;
use crate::allocator::measure;

const TOKIOS_LARGEST: usize = tokio::sync::Semaphore::MAX_PERMITS;

fn capacities() -> [usize; 3] {
    [ringlane::MAX_CAPACITY + 1, TOKIOS_LARGEST.min(u32::MAX as usize), TOKIOS_LARGEST]
}

#[test]
fn any_capacity_of_tokios_works_and_costs_little() {
    prepare();
    for capacity in capacities() {
        let (usage, (mut tx, mut rx)) = measure(|| channel(capacity));
        assert!(usage.held < 4096, "{usage:?}");
        (0..3000).for_each(|n| now(tx.send(n)).unwrap());
        assert_eq!((tx.max_capacity(), tx.capacity(), tx.len()), (capacity, capacity - 3000, 3000));
        drop(tx);
        assert_eq!(drain(&mut rx), Vec::from_iter(0..3000));
    }
}

#[test]
fn one_more_than_tokios_largest_panics() {
    assert!(panic_of(|| channel::<u8>(TOKIOS_LARGEST + 1)).contains("capacity"));
}

#[test]
fn a_reservation_of_any_size_is_only_a_count() {
    prepare();
    for capacity in capacities() {
        let (mut tx, mut rx) = channel(capacity);
        tx.try_send(0).unwrap();
        assert!(tx.try_reserve_many(capacity).unwrap_err().is_full());
        let (usage, mut permits) = measure(|| tx.try_reserve_many(capacity - 1).unwrap());
        assert_eq!((usage.allocations, permits.len(), rx.capacity()), (0, capacity - 1, 0));
        (1..2000).for_each(|n| permits.next().unwrap().send(n));
        assert_eq!(drain(&mut rx), Vec::from_iter(0..2000));
        assert_eq!(rx.capacity(), 2000);
        drop(permits);
        assert_eq!(rx.capacity(), capacity);
    }
}

#[test]
fn a_reservation_of_everything_waits_for_the_last_message_and_holds_off_the_end() {
    for capacity in capacities() {
        let (mut tx, mut rx) = channel(capacity);
        tx.try_send_many(&mut vec![1, 2]).unwrap();
        let mut reserve = park(tx.reserve_many(capacity));
        rx.try_recv().unwrap();
        assert_pending!(reserve.poll());
        rx.try_recv().unwrap();
        let permits = resume(reserve).unwrap();
        assert_eq!(permits.len(), capacity);
        rx.close();
        let receive = park(rx.recv());
        drop(permits);
        assert_eq!(resume(receive), None);
    }
}

#[test]
fn the_bound_is_exact_beside_a_huge_reservation() {
    for capacity in capacities() {
        let (tx, mut rx) = channel(capacity);
        let mut senders = tx.up_to(2);
        let [tx, holder] = &mut senders[..] else { return };
        let permits = holder.try_reserve_many(capacity - 100).unwrap();
        for _ in 0..3 {
            assert_eq!(tx.try_send_many(&mut vec![0; 101]), Ok(100));
            assert_eq!(drain(&mut rx).len(), 100);
        }
        let reserve = park(tx.reserve_many(101));
        drop(permits);
        assert_eq!(resume(reserve).unwrap().len(), 101);
    }
}
