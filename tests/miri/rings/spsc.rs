//! Slices and chunks, which may wrap around the buffer's end.

use ringlane::ring::spsc::{self, Consumer, Producer};

use crate::support::{Ledger, ids, panics};

/// An empty ring of 4 whose next slot is the last in the buffer.
fn about_to_wrap<T>(mut filler: impl FnMut() -> T) -> (Producer<T>, Consumer<T>) {
    let (mut producer, mut consumer) = spsc::new(4);
    while producer.reserve(4).unwritten_mut().0.len() > 1 {
        assert!(producer.try_push(filler()).is_ok());
        consumer.try_pop().unwrap();
    }
    (producer, consumer)
}

#[test]
fn slices_are_copied_in_and_out() {
    let (mut producer, mut consumer) = about_to_wrap(|| 0_u16);
    assert_eq!(producer.push_slice(&[1, 2, 3, 4, 5]), 4);
    let mut target = [0; 5];
    assert_eq!(consumer.pop_slice(&mut target), 4);
    assert_eq!(target, [1, 2, 3, 4, 0]);
}

#[test]
fn a_chunk_is_written_and_read_in_place() {
    let (mut producer, mut consumer) = about_to_wrap(String::new);
    let mut chunk = producer.reserve(4);
    assert_eq!(chunk.fill_from(["a", "b"].map(String::from)), 2);
    chunk.push("c".into()).unwrap();
    chunk.unwritten_mut().0[0].write("d".into());
    // SAFETY: the line above wrote the first unwritten slot.
    unsafe { chunk.assume_written(1) };
    let (first, second) = chunk.written_mut();
    std::mem::swap(&mut first[0], &mut second[0]);
    chunk.commit();

    let mut chunk = consumer.read(4);
    let (first, second) = chunk.as_mut_slices();
    std::mem::swap(&mut first[0], &mut second[2]);
    let (first, second) = chunk.as_slices();
    assert_eq!([first, second].concat(), ["d", "a", "c", "b"]);
    chunk.commit(2);
    assert!(consumer.read(4).into_iter().eq(["c", "b"]));
}

#[test]
fn a_read_chunk_lasts_while_the_other_slots_are_written() {
    let ledger = Ledger::new(4);
    let (mut producer, mut consumer) = spsc::new(4);
    producer.try_push(ledger.message(0)).unwrap();
    let read = consumer.read(4);
    let (lent, _) = read.as_slices();

    let mut write = producer.reserve(4);
    assert_eq!(write.fill_from(ledger.messages(1..4)), 3);
    write.commit();
    assert_eq!(ids(lent), [0]);
}

#[test]
fn a_chunk_drops_each_value_although_one_panics() {
    let ledger = Ledger::new(6);
    let values = |first| [ledger.bomb(first), ledger.message(first + 1), ledger.message(first + 2)];
    let (mut producer, mut consumer) = about_to_wrap(|| None);

    let mut chunk = producer.reserve(3);
    chunk.fill_from(values(0).map(Some));
    assert!(panics(|| drop(chunk)));

    let mut chunk = producer.reserve(3);
    chunk.fill_from(values(3).map(Some));
    chunk.commit();
    assert!(panics(|| consumer.read(3).commit(3)));
    assert!(consumer.is_empty());
    ledger.assert_each_dropped_once();
}

#[test]
fn looking_ahead_stays_within_the_buffer() {
    let (mut producer, mut consumer) = spsc::new(64);
    for round in 0..2_u8 {
        producer.try_push(round).unwrap();
        assert_eq!(producer.push_slice(&[9; 49]), 49);
        assert_eq!(consumer.try_pop(), Some(round));
        assert_eq!(consumer.pop_slice(&mut [0; 64]), 49);
    }
}
