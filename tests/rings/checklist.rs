//! What every ring must do.

use std::{
    collections::VecDeque,
    fmt::Debug,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    thread,
};

use crate::{
    allocator::{self, NO_CALLS},
    kinds::{self, End, Kind, Pop, Push},
    support::{Drops, MESSAGES, assert_panics, pop, push},
};

/// Runs each listed test on each ring, as `checklist::<test>::<ring>`.
macro_rules! on_every_ring {
    ($($test:ident),* $(,)?) => {$(
        mod $test {
            use super::{kinds::*, $test as run};

            #[test] fn spsc() { run::<Spsc>() }
            #[test] fn flagged() { run::<Flagged>() }
            #[test] fn mpmc() { run::<Mpmc>() }
            #[test] fn packed() { run::<Packed>() }
            #[test] fn linked() { run::<Linked>() }
        }
    )*};
}

on_every_ring!(
    holds_exactly_its_capacity,
    carries_odd_types,
    counts_zero_sized_values,
    hands_a_refused_value_back_undropped,
    drops_leftovers_once_with_the_last_end,
    survives_a_panicking_destructor,
    outlives_either_end,
    pops_without_the_allocator,
    keeps_order_between_threads,
);

/// Checks every answer of both ends against a `VecDeque`, over full laps and then at random.
pub fn matches_a_deque<T: Clone + Debug + PartialEq>(
    (mut producer, mut consumer): (impl Push<T>, impl Pop<T>),
    capacity: usize,
    make: impl Fn(usize) -> T,
) {
    let mut random = fastrand::Rng::with_seed(capacity as u64);
    // Overfill and overdrain, then shift by one slot so that the next lap starts elsewhere.
    let lap = [(true, capacity + 2), (false, capacity + 2), (true, 1), (false, 1)];
    let bursts = (0..60).map(|_| (random.bool(), random.usize(1..=capacity)));
    let runs = lap.into_iter().cycle().take(5 * lap.len()).chain(bursts);

    let mut model = VecDeque::new();
    for (step, pushing) in runs.flat_map(|(pushing, count)| vec![pushing; count]).enumerate() {
        let expected = (model.is_empty(), model.len() == capacity, capacity);
        assert_eq!(answers(&producer), expected, "producer, step {step}");
        assert_eq!(answers(&consumer), expected, "consumer, step {step}");
        if !pushing {
            assert_eq!(consumer.try_pop(), model.pop_front(), "step {step}");
        } else if model.len() == capacity {
            assert_eq!(producer.try_push(make(step)), Err(make(step)), "step {step}");
        } else {
            assert_eq!(producer.try_push(make(step)), Ok(()), "step {step}");
            model.push_back(make(step));
        }
    }
}

fn answers(end: &impl End) -> (bool, bool, usize) {
    (end.is_empty(), end.is_full(), end.capacity())
}

fn holds_exactly_its_capacity<K: Kind>() {
    matches_a_deque(K::ends::<_, 1>(), 1, |n| n);
    matches_a_deque(K::ends::<_, 2>(), 2, |n| n);
    matches_a_deque(K::ends::<_, 3>(), 3, |n| n);
    matches_a_deque(K::ends::<_, 6>(), 6, |n| n);
    matches_a_deque(K::ends::<_, 64>(), 64, |n| n);
    matches_a_deque(K::ends::<_, 1_000>(), 1_000, |n| n);
}

fn carries_odd_types<K: Kind>() {
    // Debug builds check the alignment of every access through a pointer.
    #[derive(Clone, Debug, PartialEq)]
    #[repr(align(1024))]
    struct Aligned<T>(T);

    matches_a_deque(K::ends::<_, 3>(), 3, Aligned);
    matches_a_deque(K::ends::<_, 3>(), 3, |_| Aligned(()));
    matches_a_deque(K::ends::<_, 3>(), 3, |n| [n as u8; 3]);
    matches_a_deque(K::ends::<_, 3>(), 3, |n| [n; 300]);
    matches_a_deque(K::ends::<_, 3>(), 3, |n| n.to_string());
    matches_a_deque(K::ends::<_, 3>(), 3, |n| (n % 2 == 0).then(|| Box::new(n)));
}

fn counts_zero_sized_values<K: Kind>() {
    thread_local!(static DROPPED: AtomicUsize = const { AtomicUsize::new(0) });
    struct Token;
    impl Drop for Token {
        fn drop(&mut self) {
            DROPPED.with(|dropped| dropped.fetch_add(1, Relaxed));
        }
    }
    let newly_dropped = || DROPPED.with(|dropped| dropped.swap(0, Relaxed));

    matches_a_deque(K::ends::<_, 3>(), 3, |_| ());
    let (mut producer, mut consumer) = K::ends::<_, 3>();
    assert!((0..3).all(|_| producer.try_push(Token).is_ok()));
    assert_eq!(newly_dropped(), 0);
    drop(consumer.try_pop());
    assert_eq!(newly_dropped(), 1);
    drop((producer, consumer));
    assert_eq!(newly_dropped(), 2);
}

fn hands_a_refused_value_back_undropped<K: Kind>() {
    let drops = Drops::default();
    let (mut producer, mut consumer) = K::ends::<_, 1>();
    producer.try_push(drops.payload(0)).unwrap();
    let refused = producer.try_push(drops.payload(1)).unwrap_err();
    let popped = consumer.try_pop().unwrap();
    drop((producer, consumer));
    assert_eq!((popped.id, refused.id, drops.take()), (0, 1, vec![]));
}

fn drops_leftovers_once_with_the_last_end<K: Kind>() {
    for (start, left) in (0..9).flat_map(|start| (0..=3).map(move |left| (start, left))) {
        for producer_first in [true, false] {
            let drops = Drops::default();
            let (mut producer, mut consumer) = K::ends::<_, 3>();
            for id in 0..start {
                producer.try_push(drops.payload(id)).unwrap();
                drop(consumer.try_pop());
                assert_eq!(drops.take(), [id]);
            }
            (0..left).for_each(|id| producer.try_push(drops.payload(id)).unwrap());

            let mut ends: [Box<dyn End>; 2] = [Box::new(producer), Box::new(consumer)];
            ends.rotate_left(usize::from(producer_first));
            let [last, first] = ends;
            drop(first);
            assert_eq!(drops.take(), []);
            drop(last);
            assert_eq!(drops.take(), Vec::from_iter(0..left));
        }
    }
}

fn survives_a_panicking_destructor<K: Kind>() {
    let drops = Drops::default();
    let (mut producer, mut consumer) = K::ends::<_, 3>();
    producer.try_push(drops.bomb(0)).unwrap();
    assert_panics(|| drop(consumer.try_pop()));

    for payload in [drops.payload(1), drops.bomb(2), drops.payload(3)] {
        producer.try_push(payload).unwrap();
    }
    assert_panics(|| drop((producer, consumer)));
    assert_eq!(drops.take(), [0, 1, 2, 3]);
}

fn outlives_either_end<K: Kind>() {
    let (mut producer, mut consumer) = K::ends::<_, 2>();
    producer.try_push(1).unwrap();
    drop(producer);
    assert_eq!([consumer.try_pop(), consumer.try_pop()], [Some(1), None]);

    let (mut producer, consumer) = K::ends::<_, 2>();
    drop(consumer);
    assert_eq!([1, 2, 3].map(|n| producer.try_push(n)), [Ok(()), Ok(()), Err(3)]);
}

fn pops_without_the_allocator<K: Kind>() {
    let (mut producer, mut consumer) = K::ends::<_, 100>();
    for _ in 0..3 {
        (0..100).for_each(|n| producer.try_push(n).unwrap());
        let calls = allocator::calls(|| {
            assert_eq!(answers(&consumer), (false, true, 100));
            assert!(std::iter::from_fn(|| consumer.try_pop()).eq(0..100));
        });
        assert_eq!(calls, NO_CALLS);
    }
    producer.try_push(0).unwrap();
    assert_eq!(allocator::calls(|| drop(consumer)), NO_CALLS);
}

fn keeps_order_between_threads<K: Kind>() {
    fn stream((mut producer, mut consumer): (impl Push<Box<usize>>, impl Pop<Box<usize>>)) {
        let count = MESSAGES.min(1_000 * producer.capacity());
        thread::scope(|scope| {
            scope.spawn(move || (0..count).for_each(|n| push(&mut producer, Box::new(n))));
            (0..count).for_each(|n| assert_eq!(*pop(&mut consumer), n));
        });
        assert_eq!(consumer.try_pop(), None);
    }
    stream(K::ends::<_, 1>());
    stream(K::ends::<_, 3>());
    stream(K::ends::<_, 100>());
}
