//! Each ring between threads. Each of Miri's seeds is another schedule.

use std::thread;

use ringlane::ring::{flagged, linked, mpmc, packed, spsc};

use crate::support::without_hanging;

/// Enough to go around a ring of 2 several times.
const COUNT: usize = 8;

fn push_all(mut try_push: impl FnMut(usize) -> bool) {
    for number in 0..COUNT {
        while !try_push(number) {
            thread::yield_now();
        }
    }
}

fn pop_some(count: usize, mut try_pop: impl FnMut() -> Option<usize>) -> Vec<usize> {
    let mut numbers = Vec::new();
    while numbers.len() < count {
        match try_pop() {
            Some(number) => numbers.push(number),
            None => thread::yield_now(),
        }
    }
    numbers
}

/// Passes boxes from one thread to another. Each drops its own end, and one box is left in the ring.
macro_rules! stream {
    ($ends:expr) => {{
        let (mut producer, mut consumer) = $ends;
        thread::scope(|scope| {
            scope.spawn(move || push_all(|number| producer.try_push(Box::new(number)).is_ok()));
            let numbers = pop_some(COUNT - 1, move || consumer.try_pop().map(|number| *number));
            assert!(numbers.into_iter().eq(0..COUNT - 1));
        });
    }};
}

#[test]
fn one_producer_and_one_consumer() {
    without_hanging(|| {
        stream!(spsc::new(2));
        stream!(flagged::new(2));
        stream!(linked::new(2));
        let ring = packed::Ring::<_, 2>::new();
        stream!((ring.producer().unwrap(), ring.consumer().unwrap()));
    });
}

#[test]
fn two_producers_and_two_consumers() {
    without_hanging(|| {
        let ring = mpmc::Ring::new(2);
        let push = || push_all(|number| ring.try_push(Box::new(number)).is_ok());
        let pop = || pop_some(COUNT, || ring.try_pop().map(|number| *number));
        let mut numbers = thread::scope(|scope| {
            scope.spawn(push);
            scope.spawn(push);
            let other = scope.spawn(pop);
            [pop(), other.join().unwrap()].concat()
        });
        numbers.sort();
        assert!(numbers.into_iter().eq((0..COUNT).flat_map(|number| [number; 2])));
    });
}

#[test]
fn two_consumers_of_words() {
    without_hanging(|| {
        let ring = packed::spmc::Ring::<2>::new();
        let mut producer = ring.producer().unwrap();
        let pop = || pop_some(COUNT / 2, || ring.try_pop());
        let mut numbers = thread::scope(|scope| {
            scope.spawn(move || push_all(|number| producer.try_push(number).is_ok()));
            let other = scope.spawn(pop);
            [pop(), other.join().unwrap()].concat()
        });
        numbers.sort();
        assert!(numbers.into_iter().eq(0..COUNT));
    });
}
