//! Moving values out of an SPSC read chunk.

use std::mem;

use ringlane::ring::spsc;

use crate::support::{Drops, assert_panics};

#[test]
fn a_chunk_yields_its_own_values_and_no_later_ones() {
    let (mut producer, mut consumer) = spsc::new(3);
    for _ in 0..5 {
        producer.push_slice(&[1, 2]);
        let mut values = consumer.read(3).into_iter();
        producer.try_push(3).unwrap();
        assert_eq!((values.len(), values.next(), values.len()), (2, Some(1), 1));
        assert_eq!(producer.slots(), 1);
        assert_eq!([values.next(), values.next(), values.next()], [Some(2), None, None]);
        assert_eq!(consumer.try_pop(), Some(3));
    }
}

#[test]
fn values_that_are_not_reached_stay_queued_and_drop_once() {
    let drops = Drops::default();
    let (mut producer, mut consumer) = spsc::new(5);
    (0..5).for_each(|id| producer.try_push(drops.payload(id)).unwrap());

    assert_eq!(consumer.read(5).into_iter().next().unwrap().id, 0);
    let mut values = consumer.read(5).into_iter();
    assert_eq!(values.next().unwrap().id, 1);
    #[allow(clippy::forget_non_drop)] // The promise must hold if the iterator gains a destructor.
    mem::forget(values);
    assert_panics(|| consumer.read(5).into_iter().for_each(|value| assert_ne!(value.id, 2)));
    assert_eq!((drops.take(), consumer.slots()), (vec![0, 1, 2], 2));

    drop((producer, consumer));
    assert_eq!(drops.take(), [3, 4]);
}
