//! The packed ring's claims, slot guards and state word.

use std::{mem, thread};

use ringlane::ring::packed::{MAX_CAPACITY, Ring, spmc};

use crate::{
    allocator::{self, NO_CALLS},
    checklist::matches_a_deque,
    support::{Drops, MESSAGES, Payload, assert_panics, retry},
};

fn ids<const N: usize>(ring: &Ring<Payload, N>) -> Vec<usize> {
    std::iter::from_fn(|| Some(ring.consumer().unwrap().try_pop()?.id)).collect()
}

#[test]
fn the_state_is_four_bytes_and_nothing_allocates() {
    assert_eq!(size_of::<Ring<u8, 60>>(), 64);
    assert_eq!(size_of::<Ring<(), 1_000>>(), 4);
    let calls = allocator::calls(|| {
        let ring = Ring::<u8, 3>::new();
        ring.producer().unwrap().try_push(1).unwrap();
        assert_eq!(ring.consumer().unwrap().try_pop(), Some(1));
    });
    assert_eq!(calls, NO_CALLS);
}

#[test]
fn each_end_has_one_holder_at_a_time() {
    let ring = Ring::<u8, 2>::new();
    let (producer, consumer) = (ring.producer().unwrap(), ring.consumer().unwrap());
    // A refused claim must not release the holder's.
    assert!((0..2).all(|_| ring.producer().is_none() && ring.consumer().is_none()));
    drop(producer);
    assert!(ring.producer().is_some() && ring.consumer().is_none());
    mem::forget(consumer);
    assert!(ring.consumer().is_none());

    let words = spmc::Ring::<2>::new();
    let producer = words.producer().unwrap();
    assert!((0..2).all(|_| words.producer().is_none()));
    drop(producer);
    assert!(words.producer().is_some());
}

#[test]
fn positions_wrap_without_touching_the_other_half_or_a_claim() {
    fn check<const N: usize>() {
        let ring = Ring::<u32, N>::new();
        let (mut producer, mut consumer) = (ring.producer().unwrap(), ring.consumer().unwrap());
        (0..N as u32).for_each(|n| producer.try_push(n).unwrap());
        // A position has 15 bits, so this takes both around twice with the ring full.
        for n in 0..1 << 16 {
            assert_eq!(producer.try_push(0), Err(0));
            assert_eq!(consumer.try_pop(), Some(n));
            assert_eq!(ring.is_empty(), N == 1);
            assert_eq!(producer.try_push(n + N as u32), Ok(()));
            assert!(ring.producer().is_none() && ring.consumer().is_none());
        }
    }
    check::<1>();
    check::<3>();
    check::<{ MAX_CAPACITY / 2 + 1 }>();
    check::<MAX_CAPACITY>();
}

#[test]
fn a_value_is_built_and_read_at_one_address() {
    let ring = Ring::<[u8; 64], 1>::new();
    let (mut producer, mut consumer) = (ring.producer().unwrap(), ring.consumer().unwrap());
    let mut slot = producer.reserve_with(|| [0; 64]).unwrap();
    slot[9] = 9;
    let address = slot.as_ptr();
    assert!(consumer.read().is_none());
    slot.commit();

    let slot = consumer.read().unwrap();
    assert_eq!((slot.as_ptr(), slot[9]), (address, 9));
    assert!(producer.reserve_with(|| panic!("the ring is full")).is_none());
    slot.commit();
    assert!(ring.is_empty());
}

#[test]
fn an_uncommitted_write_pushes_nothing() {
    let drops = Drops::default();
    let ring = Ring::<_, 2>::new();
    let mut producer = ring.producer().unwrap();
    producer.try_push(drops.payload(0)).unwrap();

    drop(producer.reserve_with(|| drops.payload(1)));
    assert_panics(|| drop(producer.reserve_with(|| drops.bomb(2))));
    assert_panics(|| producer.reserve_with(|| panic!("no value")).is_some());
    assert_panics(|| {
        let _slot = producer.reserve_with(|| drops.payload(3));
        panic!("unwinds through the guard");
    });
    assert_eq!(drops.take(), [1, 2, 3]);

    producer.reserve_with(|| drops.payload(4)).unwrap().commit();
    assert_eq!(drops.take(), []);
    assert_eq!(ids(&ring), [0, 4]);
}

#[test]
fn a_forgotten_write_is_never_popped_or_dropped() {
    struct MustNotDrop(bool);
    impl Drop for MustNotDrop {
        fn drop(&mut self) {
            assert!(!self.0, "a forgotten value was dropped");
        }
    }

    let ring = Ring::<_, 1>::new();
    let mut producer = ring.producer().unwrap();
    mem::forget(producer.reserve_with(|| MustNotDrop(true)));
    assert!(ring.is_empty());
    assert!(producer.try_push(MustNotDrop(false)).is_ok());
    assert!(!ring.consumer().unwrap().try_pop().unwrap().0);
    mem::forget(producer.reserve_with(|| MustNotDrop(true)));
}

#[test]
fn an_uncommitted_read_pops_nothing() {
    let drops = Drops::default();
    let ring = Ring::<_, 2>::new();
    (0..2).for_each(|id| ring.producer().unwrap().try_push(drops.payload(id)).unwrap());

    let mut consumer = ring.consumer().unwrap();
    consumer.read().unwrap().id += 10;
    #[allow(clippy::forget_non_drop)]
    // The promise must hold if the guard ever gains a destructor.
    mem::forget(consumer.read());
    assert_panics(move || {
        let _slot = consumer.read();
        panic!("unwinds through the guard and the claim");
    });
    assert_eq!(drops.take(), []);
    assert_eq!(ids(&ring), [10, 1]);
}

#[test]
fn a_committed_read_drops_once_even_if_that_panics() {
    let drops = Drops::default();
    let ring = Ring::<_, 3>::new();
    for payload in [drops.payload(0), drops.bomb(1), drops.payload(2)] {
        ring.producer().unwrap().try_push(payload).unwrap();
    }
    ring.consumer().unwrap().read().unwrap().commit();
    assert_panics(|| ring.consumer().unwrap().read().unwrap().commit());
    assert_eq!(drops.take(), [0, 1]);
    assert_eq!(ids(&ring), [2]);
}

#[test]
fn a_destructor_cannot_reach_its_own_slot() {
    static RING: Ring<Probe, 1> = Ring::new();
    struct Probe;
    impl Drop for Probe {
        fn drop(&mut self) {
            assert!(RING.is_full() && RING.consumer().is_none());
        }
    }

    assert!(RING.producer().unwrap().try_push(Probe).is_ok());
    RING.consumer().unwrap().read().unwrap().commit();
    assert!(RING.is_empty());
}

#[test]
fn a_static_carries_frames_in_place_between_threads() {
    static FRAMES: Ring<[usize; 16], 50> = Ring::new();
    let writer = thread::spawn(|| {
        let mut producer = FRAMES.producer().unwrap();
        for n in 0..MESSAGES {
            retry(|| {
                let mut frame = producer.reserve_with(Default::default)?;
                frame.fill(n);
                frame.commit();
                Some(())
            });
        }
    });
    let mut consumer = FRAMES.consumer().unwrap();
    for n in 0..MESSAGES {
        retry(|| {
            let frame = consumer.read()?;
            assert_eq!(*frame, [n; 16]);
            frame.commit();
            Some(())
        });
    }
    writer.join().unwrap();
}

#[test]
fn the_many_consumer_form_holds_exactly_its_capacity() {
    fn check<const N: usize>(ring: &'static spmc::Ring<N>) {
        matches_a_deque((ring.producer().unwrap(), ring), N, |n| usize::MAX - n);
    }
    static RINGS: (spmc::Ring<1>, spmc::Ring<2>, spmc::Ring<3>, spmc::Ring<1_000>) =
        (spmc::Ring::new(), spmc::Ring::new(), spmc::Ring::new(), spmc::Ring::new());
    check(&RINGS.0);
    check(&RINGS.1);
    check(&RINGS.2);
    check(&RINGS.3);
}
