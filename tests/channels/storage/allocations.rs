//! How much a channel of any capacity asks of the allocator, and what it does when it is refused.

use super::*;
use crate::allocator::{limited_to, measure};

#[test]
fn every_capacity_is_one_allocation_of_at_most_a_kibibyte_and_twice_its_slots() {
    fn check<T>() {
        for capacity in 1..=4200 {
            let (usage, _ends) = measure(|| flavor::try_channel::<T>(capacity).unwrap());
            let (size, limit) = (size_of::<T>(), 1024 + 2 * capacity * (size_of::<T>() + 8));
            assert!(usage.held <= limit as isize, "{usage:?} for {capacity} of {size}");
            assert_eq!(usage.allocations, 1, "for {capacity} of {size}");
        }
    }
    check::<()>();
    check::<u8>();
    check::<usize>();
    check::<[usize; 3]>();
    check::<[usize; 8]>();
    check::<[usize; 32]>();
    check::<[usize; 130]>();
}

#[test]
fn channel_allocates_as_it_grows_when_its_reservation_is_refused() {
    const CAPACITY: usize = 10_000;
    prepare();
    let (usage, ()) = measure(|| {
        limited_to(20_000, || {
            assert!(
                flavor::try_channel::<usize>(CAPACITY).is_err()
                    && build::<usize>(CAPACITY).is_err()
            );
            let (mut tx, mut rx) = flavor::channel(CAPACITY);
            (0..CAPACITY).for_each(|n| tx.try_send(n).unwrap());
            assert_eq!(tx.try_send(0), Err(TrySendError::Full(0)));
            assert!(rx.try_iter().take(CAPACITY / 2).eq(0..CAPACITY / 2));
        });
    });
    assert!(usage.allocations > 2 && usage.held == 0, "{usage:?}");
}
