//! What a channel asks of the allocator.

use super::*;
use crate::{
    allocator::{limited_to, measure},
    polling::{finish, poll},
};

#[test]
fn nothing_allocates_after_construction_parked_or_not() {
    let (mut tx, mut rx) = channel(1);
    let mut batch = Vec::with_capacity(8);
    let (usage, ()) = measure(|| {
        for _ in 0..100 {
            finish(rx.recv(), || tx.try_send(1).unwrap()).unwrap();
            finish(rx.recv_many(&mut batch, 4), || tx.try_reserve().unwrap().send(2));
            tx.try_send_many(&mut batch).unwrap();
            tx.try_send(3).unwrap_err();
            assert!(poll(pin!(tx.send(4))).is_pending());
            finish(tx.send(5), || rx.try_recv()).unwrap();
            finish(tx.reserve(), || rx.try_recv_many(&mut batch, 4)).unwrap().send(6);
            finish(tx.send_many(&mut batch), || rx.try_recv()).unwrap();
            drop(finish(tx.reserve_many(1), || poll(pin!(rx.recv()))).unwrap());
            assert!(poll(pin!(tx.send(7))).is_ready());
            tx = finish(tx.reserve_owned(), || rx.try_recv()).unwrap().release();
            rx.try_recv().unwrap_err();
            assert_eq!(tx.stats().len, 0);
        }
        finish(tx.closed(), || drop(rx));
    });
    assert_eq!(usage.allocations, 0);
}

#[test]
fn a_sink_and_a_stream_allocate_at_most_once_each() {
    let (mut tx, mut rx) = channel(1);
    let (usage, ()) = measure(|| {
        for _ in 0..100 {
            finish(rx.next(), || poll(pin!(tx.feed(1)))).unwrap();
            tx.try_send(2).unwrap();
            finish(tx.feed(3), || poll(pin!(rx.next()))).unwrap();
            assert!(poll(pin!(tx.feed(4))).is_pending());
            finish(tx.send(5), || rx.try_recv()).unwrap();
            rx.try_recv().unwrap();
        }
    });
    assert!(usage.allocations <= 1 + usize::from(HAS_MANY_RECEIVERS), "{usage:?}");
}

#[test]
fn everything_is_freed_with_the_last_handle() {
    prepare();
    let (usage, ()) = measure(|| {
        let (mut tx, mut rx) = flavor::channel(1);
        assert!(poll(pin!(rx.next())).is_pending());
        tx.try_send(Box::new(1)).unwrap();
        assert!(poll(pin!(tx.feed(Box::new(2)))).is_pending());
    });
    assert_eq!(usage.held, 0);
}

#[test]
fn a_channel_takes_at_most_a_kibibyte_and_twice_its_slots() {
    fn check<T>() {
        for capacity in [1, 2, 3, 5, 17, 128, 129, 1000, 1025, 65_537] {
            let (usage, _ends) = measure(|| flavor::channel::<T>(capacity));
            let limit = 1024 + 2 * capacity * (size_of::<T>() + 8);
            assert!(usage.held <= limit as isize, "{usage:?} for {capacity} of {}", size_of::<T>());
        }
    }
    check::<()>();
    check::<usize>();
    check::<[usize; 3]>();
    check::<[usize; 32]>();
}

#[test]
fn running_out_of_memory_is_an_error_that_holds_nothing() {
    const CAPACITY: usize = 1 << 20;
    let attempt = || limited_to(1 << 20, || flavor::try_channel::<u64>(CAPACITY).unwrap_err());
    let (usage, error) = measure(attempt);
    let CapacityError::OutOfMemory { requested, bytes, .. } = error else { panic!("{error:?}") };
    assert_eq!((requested, usage.held), (CAPACITY, 0));
    assert!(bytes >= 8 * CAPACITY);
    assert!(error.to_string().contains("out of memory"));
}

#[test]
fn slots_that_outgrow_the_address_space_are_out_of_memory() {
    // A gibibyte each would overflow a 32-bit size, and is more than a 64-bit process may map.
    let make = || flavor::try_channel::<[u8; 1 << 30]>(ringlane::MAX_CAPACITY).map(drop);
    let error = limited_to(1 << 30, make).unwrap_err();
    assert!(matches!(error, CapacityError::OutOfMemory { .. }), "{error:?}");
}

#[cfg(target_os = "linux")]
#[test]
fn a_huge_channel_becomes_resident_only_as_it_is_used() {
    use crate::allocator::resident;

    const BYTES: usize = 128 << 20;

    fn check<T: Default>() {
        // ThreadSanitizer's allocator fills zeroed memory itself.
        let (plain, zeroes) = measure(|| std::hint::black_box(vec![0_u8; BYTES]));
        let is_lazy = resident(plain.largest) < BYTES / 8;
        drop(zeroes);

        let (usage, (mut tx, mut rx)) = measure(|| build(BYTES / size_of::<T>()).unwrap());
        assert!(usage.largest.1 >= BYTES);
        for _ in 0..1000 {
            tx.try_send(T::default()).unwrap();
            rx.try_recv().unwrap();
        }
        // Huge pages come two mebibytes at a time.
        assert!(!is_lazy || resident(usage.largest) < BYTES / 8);
    }

    #[derive(Default)]
    #[repr(align(256))]
    struct Aligned(#[expect(dead_code)] u8);

    check::<u64>();
    check::<Aligned>();
}
