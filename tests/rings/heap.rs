//! Making the rings that live on the heap.

use std::panic::catch_unwind;

use ringlane::{
    MAX_CAPACITY,
    error::CapacityError,
    ring::{flagged, linked, mpmc, spsc},
};

use crate::{
    allocator::{self, NO_CALLS},
    kinds::{Flagged, Kind, Mpmc, Pop, Push, Spsc},
};

/// Each ring's `try_new` and `new`, returning the capacity of what they made.
type Constructors = (fn(usize) -> Result<usize, CapacityError>, fn(usize) -> usize);

const RINGS: [Constructors; 4] = [
    (|n| Ok(spsc::try_new::<u8>(n)?.0.capacity()), |n| spsc::new::<u8>(n).0.capacity()),
    (|n| Ok(flagged::try_new::<u8>(n)?.0.capacity()), |n| flagged::new::<u8>(n).0.capacity()),
    (|n| Ok(linked::try_new::<u8>(n)?.0.capacity()), |n| linked::new::<u8>(n).0.capacity()),
    (|n| Ok(mpmc::Ring::<u8>::try_new(n)?.capacity()), |n| mpmc::Ring::<u8>::new(n).capacity()),
];

#[test]
fn a_bad_capacity_is_an_error_or_a_panic_with_its_message() {
    for (try_new, new) in RINGS {
        assert_eq!((try_new(5), new(5)), (Ok(5), 5));
        for capacity in [0, MAX_CAPACITY + 1, usize::MAX / 2 + 1, usize::MAX] {
            let error = try_new(capacity).unwrap_err();
            match error {
                CapacityError::TooLarge { requested, .. } => assert_eq!(requested, capacity),
                _ => assert_eq!((error, capacity), (CapacityError::Zero, 0)),
            }
            let panic = catch_unwind(|| new(capacity)).unwrap_err();
            assert_eq!(panic.downcast_ref(), Some(&error.to_string()));
        }
    }
}

#[test]
fn running_out_of_memory_is_an_error() {
    for (try_new, _) in RINGS {
        let made = allocator::refusing(|| try_new(1_000));
        assert!(matches!(made, Err(CapacityError::OutOfMemory { requested: 1_000, .. })));
    }
}

#[test]
fn dropping_a_ring_frees_all_that_it_allocated() {
    for (_, new) in RINGS {
        let calls = allocator::calls(|| assert_eq!(new(1_000), 1_000));
        assert!(calls.allocated > 0);
        assert_eq!(calls.freed, calls.allocated);
    }
}

#[test]
fn array_rings_push_without_the_allocator() {
    fn check<K: Kind>() {
        let (mut producer, mut consumer) = K::ends::<_, 3>();
        let calls = allocator::calls(|| {
            assert!((0..10).all(|n| producer.try_push(n).is_ok() && consumer.try_pop() == Some(n)));
        });
        assert_eq!(calls, NO_CALLS);
    }
    check::<Spsc>();
    check::<Flagged>();
    check::<Mpmc>();
}
