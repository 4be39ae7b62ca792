//! The linked ring's memory follows its use.

use ringlane::{MAX_CAPACITY, ring::linked};

use crate::{
    allocator::{Calls, NO_CALLS, calls, refusing},
    support::{Drops, assert_panics},
};

/// A list whose consumer has just caught up with a burst of 100 values.
fn after_a_burst() -> (linked::Producer<usize>, linked::Consumer<usize>) {
    let (mut producer, mut consumer) = linked::new(MAX_CAPACITY);
    let burst = calls(|| (0..100).for_each(|n| producer.try_push(n).unwrap()));
    assert_eq!(burst, Calls { allocated: 100, freed: 0 });
    assert_eq!(std::iter::from_fn(|| consumer.try_pop()).count(), 100);
    (producer, consumer)
}

#[test]
fn a_push_reuses_one_passed_node_and_frees_the_rest() {
    let (mut producer, _consumer) = after_a_burst();
    assert_eq!(calls(|| producer.try_push(0).unwrap()), Calls { allocated: 0, freed: 99 });
}

#[test]
fn reclaim_frees_the_passed_nodes_and_no_others() {
    let (mut producer, mut consumer) = after_a_burst();
    assert_eq!(calls(|| producer.reclaim()), Calls { allocated: 0, freed: 100 });
    producer.try_push(7).unwrap();
    assert_eq!(calls(|| producer.reclaim()), NO_CALLS);
    assert_eq!(consumer.try_pop(), Some(7));
}

#[test]
fn a_consumer_that_keeps_up_spares_the_producer_the_allocator() {
    let (mut producer, mut consumer) = linked::new(8);
    let mut relay = |n| assert_eq!((producer.try_push(n), consumer.try_pop()), (Ok(()), Some(n)));
    relay(0);
    assert_eq!(calls(|| (1..100).for_each(relay)), NO_CALLS);
}

#[test]
fn a_refused_node_hands_the_value_back() {
    let (mut producer, mut consumer) = linked::new(8);
    producer.try_push(1).unwrap();
    assert_eq!(refusing(|| producer.try_push(2)), Err(2));
    producer.try_push(3).unwrap();
    assert!(std::iter::from_fn(|| consumer.try_pop()).eq([1, 3]));
}

#[test]
fn every_node_is_freed_though_a_destructor_panics() {
    // A panic allocates too, so compare two lists that differ only in length.
    let kept = |len| {
        let calls = calls(|| {
            let drops = Drops::default();
            let (mut producer, consumer) = linked::new(100);
            producer.try_push(drops.bomb(0)).unwrap();
            (1..len).for_each(|id| producer.try_push(drops.payload(id)).unwrap());
            assert_panics(|| drop((producer, consumer)));
        });
        calls.allocated as isize - calls.freed as isize
    };
    kept(1); // The first panic also fills the backtrace's caches.
    assert!(kept(100) < kept(1) + 50);
}

#[test]
fn a_long_list_drops_without_recursion() {
    let len = if cfg!(miri) { 100 } else { 200_000 };
    let (mut producer, consumer) = linked::new(len);
    (0..len).for_each(|n| producer.try_push(n).unwrap());
    // The values' nodes, the first node, and what the ends share.
    assert_eq!(calls(|| drop((producer, consumer))).freed, len + 2);
}
