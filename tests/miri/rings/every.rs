//! What every ring of values has.

use ringlane::ring::{flagged, linked, mpmc, packed, spsc};

use crate::support::{Aligned, Ledger, panics};

/// The tests for one ring. `$make` binds `$producer` and `$consumer` to the ends of a new one, with
/// a capacity of 3.
macro_rules! tests {
    ($name:ident, |$producer:ident, $consumer:ident| { $($make:tt)* }) => {
        mod $name {
            use super::*;

            #[test]
            fn it_wraps_and_drops_what_is_left() {
                let ledger = Ledger::new(9);
                {
                    $($make)*
                    assert!($consumer.try_pop().is_none());
                    $producer.try_push(ledger.message(0)).unwrap();
                    $producer.try_push(ledger.message(1)).unwrap();
                    for id in 2..7 {
                        $producer.try_push(ledger.message(id)).unwrap();
                        assert_eq!($consumer.try_pop().unwrap().id, id - 2);
                    }
                    $producer.try_push(ledger.message(7)).unwrap();
                    assert!($producer.is_full());
                    assert!(!$consumer.is_empty());
                    assert_eq!($producer.try_push(ledger.message(8)).unwrap_err().id, 8);
                }
                ledger.assert_each_dropped_once();
            }

            #[test]
            fn a_destructor_that_panics_does_not_stop_the_others() {
                let ledger = Ledger::new(3);
                assert!(panics(|| {
                    $($make)*
                    assert!($consumer.try_pop().is_none());
                    $producer.try_push(ledger.message(0)).unwrap();
                    $producer.try_push(ledger.bomb(1)).unwrap();
                    $producer.try_push(ledger.message(2)).unwrap();
                    assert!($consumer.is_full());
                    assert!(!$producer.is_empty());
                }));
                ledger.assert_each_dropped_once();
            }

            fn pass<T: Copy + PartialEq + std::fmt::Debug>(value: T) {
                $($make)*
                for _ in 0..4 {
                    $producer.try_push(value).unwrap();
                    assert_eq!($consumer.try_pop(), Some(value));
                }
                assert_eq!($consumer.try_pop(), None);
            }

            #[test]
            fn zero_sized_and_over_aligned_values() {
                pass(());
                pass([Aligned(0); 0]);
                pass(Aligned(7));
            }
        }
    };
}

tests!(of_spsc, |producer, consumer| {
    let (mut producer, mut consumer) = spsc::new(3);
});
tests!(of_flagged, |producer, consumer| {
    let (mut producer, mut consumer) = flagged::new(3);
});
tests!(of_linked, |producer, consumer| {
    let (mut producer, mut consumer) = linked::new(3);
});
tests!(of_mpmc, |producer, consumer| {
    let ring = mpmc::Ring::new(3);
    let (producer, consumer) = (&ring, &ring);
});
tests!(of_packed, |producer, consumer| {
    let ring = packed::Ring::<_, 3>::new();
    let mut producer = ring.producer().unwrap();
    let mut consumer = ring.consumer().unwrap();
});

#[test]
fn a_peek_lasts_through_a_push_and_the_producers_drop() {
    macro_rules! check {
        ($ends:expr) => {
            let (mut producer, consumer) = $ends;
            assert_eq!(consumer.peek(), None);
            producer.try_push(Box::new(1)).unwrap();
            let peeked = consumer.peek().unwrap();
            producer.try_push(Box::new(2)).unwrap();
            drop(producer);
            assert_eq!(**peeked, 1);
        };
    }

    check!(spsc::new(2));
    check!(flagged::new(2));
    check!(linked::new(2));
    let ring = packed::Ring::<_, 2>::new();
    check!((ring.producer().unwrap(), ring.consumer().unwrap()));
}

#[test]
fn a_linked_ring_reclaims_the_nodes_that_were_passed() {
    let (mut producer, mut consumer) = linked::new(3);
    for round in 0..3 {
        for number in 0..3 {
            producer.try_push(Box::new(number)).unwrap();
        }
        assert_eq!(consumer.slots(), 3);
        for number in 0..3 {
            assert_eq!(consumer.try_pop(), Some(Box::new(number)));
        }
        if round == 1 {
            producer.reclaim();
        }
        assert_eq!(producer.slots(), 3);
    }
}
