//! The SPSC ring's slices and chunks.

use std::{collections::VecDeque, mem, ops::Range, thread};

use ringlane::ring::spsc::{self, Consumer, Producer};

use crate::support::{Drops, MESSAGES, Payload, assert_panics, retry};

/// Runs `test` on an empty ring of four slots from each starting slot, so that chunks wrap.
fn from_every_slot(test: impl Fn(&mut Producer<Payload>, &mut Consumer<Payload>, &Drops)) {
    for start in 0..4 {
        let drops = Drops::default();
        let (mut producer, mut consumer) = spsc::new(4);
        fill(&mut producer, &drops, 0..start);
        assert_eq!(ids(&mut consumer), drops.take());
        test(&mut producer, &mut consumer, &drops);

        drops.take();
        drop((producer, consumer));
        assert_eq!(drops.take(), [], "the drained ring still dropped something");
    }
}

fn fill(producer: &mut Producer<Payload>, drops: &Drops, ids: Range<usize>) {
    ids.for_each(|id| producer.try_push(drops.payload(id)).unwrap());
}

fn ids(consumer: &mut Consumer<Payload>) -> Vec<usize> {
    std::iter::from_fn(|| Some(consumer.try_pop()?.id)).collect()
}

#[test]
fn slices_and_chunks_match_a_deque() {
    for capacity in [1, 2, 3, 6, 8, 100] {
        let mut random = fastrand::Rng::with_seed(capacity as u64);
        let (mut producer, mut consumer) = spsc::new(capacity);
        let mut model = VecDeque::new();
        for _ in 0..2_000 {
            let most = random.usize(0..=capacity + 1);
            let values = Vec::from_iter((0..most).map(|_| random.u32(..)));
            let (free, filled) = (most.min(capacity - model.len()), most.min(model.len()));
            match random.u8(0..5) {
                0 => {
                    assert_eq!(producer.push_slice(&values), free);
                    model.extend(&values[..free]);
                }
                1 => {
                    let (mut chunk, part) = (producer.reserve(most), random.usize(0..=free));
                    assert_eq!(chunk.len(), free);
                    assert_eq!(chunk.fill_from(values[..part].iter().copied()), part);
                    let (first, second) = chunk.written_mut();
                    assert_eq!([&*first, &*second].concat(), values[..part]);
                    chunk.commit();
                    model.extend(&values[..part]);
                }
                2 => {
                    let (mut chunk, part) = (producer.reserve(most), random.usize(0..=free));
                    let (first, second) = chunk.unwritten_mut();
                    assert_eq!(first.len() + second.len(), free);
                    for (slot, &value) in first.iter_mut().chain(second).zip(&values) {
                        slot.write(value);
                    }
                    // SAFETY: the loop wrote every slot.
                    unsafe { chunk.assume_written(part) };
                    chunk.commit();
                    model.extend(&values[..part]);
                }
                3 => {
                    let mut target = values.clone();
                    assert_eq!(consumer.pop_slice(&mut target), filled);
                    assert!(model.drain(..filled).chain(values[filled..].to_vec()).eq(target));
                }
                _ => {
                    let (chunk, part) = (consumer.read(most), random.usize(0..=filled));
                    let (first, second) = chunk.as_slices();
                    assert!(first.iter().chain(second).eq(model.range(..filled)));
                    chunk.commit(part);
                    model.drain(..part);
                }
            }
            assert_eq!(producer.is_empty(), model.is_empty());
            assert_eq!(consumer.is_full(), model.len() == capacity);
        }
    }
}

#[test]
fn slices_of_zero_sized_values_are_counted() {
    let (mut producer, mut consumer) = spsc::new(3);
    for _ in 0..5 {
        assert_eq!(producer.push_slice(&[(); 5]), 3);
        assert_eq!(consumer.read(usize::MAX).len(), 3);
        assert_eq!(consumer.pop_slice(&mut [(); 5]), 3);
    }
}

#[test]
fn an_uncommitted_write_chunk_pushes_nothing() {
    from_every_slot(|producer, consumer, drops| {
        fill(producer, drops, 0..1);
        producer.reserve(3).fill_from((1..4).map(|id| drops.payload(id)));
        assert_panics(|| {
            let make = |id| if id < 6 { drops.payload(id) } else { panic!("no more values") };
            producer.reserve(3).fill_from((4..).map(make))
        });
        assert_panics(|| {
            producer.reserve(3).fill_from([drops.payload(6), drops.bomb(7), drops.payload(8)])
        });
        assert_eq!(drops.take(), Vec::from_iter(1..9));

        fill(producer, drops, 9..12);
        assert_eq!(ids(consumer), [0, 9, 10, 11]);
    });
}

#[test]
fn a_forgotten_write_chunk_pushes_nothing() {
    let (mut producer, mut consumer) = spsc::new(3);
    producer.try_push(0).unwrap();
    let mut chunk = producer.reserve(2);
    assert_eq!([1, 2, 3].map(|n| chunk.push(n)), [Ok(()), Ok(()), Err(3)]);
    mem::forget(chunk);
    assert_eq!(producer.push_slice(&[4, 5, 6]), 2);
    assert!(std::iter::from_fn(|| consumer.try_pop()).eq([0, 4, 5]));
}

#[test]
fn an_uncommitted_read_chunk_pops_nothing() {
    from_every_slot(|producer, consumer, drops| {
        fill(producer, drops, 0..3);
        consumer.read(3).as_mut_slices().0[0].id += 10;
        #[allow(clippy::forget_non_drop)] // The promise must hold if the chunk gains a destructor.
        mem::forget(consumer.read(3));
        assert_panics(|| {
            let _chunk = consumer.read(3);
            panic!("unwinds through the chunk");
        });
        assert_panics(|| consumer.read(2).commit(3));
        assert_eq!(drops.take(), []);
        assert_eq!(ids(consumer), [10, 1, 2]);
    });
}

#[test]
fn a_committed_read_chunk_drops_each_value_once_even_if_one_panics() {
    from_every_slot(|producer, consumer, drops| {
        producer.try_push(drops.bomb(0)).unwrap();
        fill(producer, drops, 1..4);
        assert_panics(|| consumer.read(4).commit(3));
        assert_eq!(drops.take(), [0, 1, 2]);
        fill(producer, drops, 4..7);
        assert_eq!(ids(consumer), [3, 4, 5, 6]);
    });
}

#[test]
fn runs_keep_order_between_threads() {
    let values = Vec::from_iter(0..MESSAGES);
    let (mut producer, mut consumer) = spsc::new(100);
    let mut received = Vec::new();
    thread::scope(|scope| {
        scope.spawn(|| {
            for mut run in values.chunks(37) {
                while !run.is_empty() {
                    run = &run[retry(|| Some(producer.push_slice(run)).filter(|&n| n > 0))..];
                }
            }
        });
        while received.len() < MESSAGES {
            retry(|| (!consumer.is_empty()).then_some(()));
            let chunk = consumer.read(23);
            let ((first, second), len) = (chunk.as_slices(), chunk.len());
            received.extend_from_slice(&[first, second].concat());
            chunk.commit(len);
        }
    });
    assert_eq!(received, values);
}
