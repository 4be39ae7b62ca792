//! The inline rings: slots that are lent in place, and the ring of words.

use ringlane::ring::packed::{Ring, spmc};

use crate::support::{Ledger, panics};

#[test]
fn a_value_is_written_and_read_in_place() {
    let ring = Ring::<String, 1>::new();
    let mut producer = ring.producer().unwrap();
    let mut consumer = ring.consumer().unwrap();

    let mut slot = producer.reserve_with(String::new).unwrap();
    slot.push('a');
    assert!(consumer.read().is_none());
    slot.commit();

    consumer.read().unwrap().push('b');
    let slot = consumer.read().unwrap();
    assert_eq!(*slot, "ab");
    slot.commit();
    assert!(ring.is_empty());
}

#[test]
fn a_slot_is_free_after_its_values_destructor_panics() {
    let ledger = Ledger::new(2);
    let ring = Ring::<_, 1>::new();
    let mut producer = ring.producer().unwrap();
    let mut consumer = ring.consumer().unwrap();

    assert!(panics(|| drop(producer.reserve_with(|| ledger.bomb(0)))));
    producer.try_push(ledger.bomb(1)).unwrap();
    assert!(panics(|| consumer.read().unwrap().commit()));
    assert!(ring.is_empty());
    ledger.assert_each_dropped_once();
}

#[test]
fn a_ring_may_move_between_its_ends() {
    let ring = Ring::<_, 2>::new();
    ring.producer().unwrap().try_push(Box::new(1)).unwrap();
    let moved = Box::new(ring);
    assert_eq!(moved.consumer().unwrap().try_pop(), Some(Box::new(1)));
}

#[test]
fn the_ring_of_words_wraps() {
    let ring = spmc::Ring::<2>::new();
    let mut producer = ring.producer().unwrap();
    for word in 0..5 {
        producer.try_push(word).unwrap();
        assert_eq!(ring.try_pop(), Some(word));
    }
    assert_eq!(ring.try_pop(), None);
}
