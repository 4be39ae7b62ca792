//! The rings that more than two threads can share.

use std::{sync::Arc, thread};

use ringlane::ring::{mpmc, packed::spmc};

use crate::{
    kinds::{Pop, Push},
    support::{MESSAGES, pop, push},
};

const CONSUMERS: usize = 4;

/// Every value arrives once, and each consumer sees each producer's values in order.
fn exactly_once_in_order(producers: Vec<impl Push<usize>>, mut consumer: impl Pop<usize> + Clone) {
    let total = MESSAGES.min(1_000 * consumer.capacity());
    let stride = producers.len();
    let mut all = thread::scope(|scope| {
        for (first, mut producer) in producers.into_iter().enumerate() {
            scope
                .spawn(move || (first..total).step_by(stride).for_each(|n| push(&mut producer, n)));
        }
        let shares = [(); CONSUMERS].map(|()| {
            let mut consumer = consumer.clone();
            scope.spawn(move || Vec::from_iter((0..total / CONSUMERS).map(|_| pop(&mut consumer))))
        });
        let shares = shares.map(|share| share.join().unwrap());
        for (share, first) in shares.iter().flat_map(|s| (0..stride).map(move |first| (s, first))) {
            assert!(share.iter().filter(|&n| n % stride == first).is_sorted());
        }
        shares.concat()
    });
    all.sort_unstable();
    assert!(all.into_iter().eq(0..total));
    assert_eq!(consumer.try_pop(), None);
}

#[test]
fn mpmc_delivers_exactly_once() {
    for capacity in [1, 3, 100] {
        let ring = Arc::new(mpmc::Ring::new(capacity));
        exactly_once_in_order(vec![ring.clone(); 3], ring);
    }
}

#[test]
fn spmc_delivers_exactly_once() {
    static RINGS: (spmc::Ring<1>, spmc::Ring<3>, spmc::Ring<100>) =
        (spmc::Ring::new(), spmc::Ring::new(), spmc::Ring::new());
    exactly_once_in_order(vec![RINGS.0.producer().unwrap()], &RINGS.0);
    exactly_once_in_order(vec![RINGS.1.producer().unwrap()], &RINGS.1);
    exactly_once_in_order(vec![RINGS.2.producer().unwrap()], &RINGS.2);
}
