//! What an end can tell without pushing or popping: `slots`, `len`, `peek` and `is_abandoned`.

use std::collections::VecDeque;

use ringlane::ring::{flagged, linked, mpmc, packed, spsc};

use crate::support::MESSAGES;

/// Pushes and pops at random, and evaluates `$check` after each step with a model in `$model`.
macro_rules! walk {
    ($producer:ident, $consumer:ident, |$model:ident| $check:expr) => {{
        let mut random = fastrand::Rng::with_seed(1);
        let mut $model = VecDeque::new();
        for value in 0..MESSAGES.min(2_000) {
            if random.bool() {
                $model.extend($producer.try_push(value).map(|()| value));
            } else {
                assert_eq!($consumer.try_pop(), $model.pop_front());
            }
            $check;
        }
    }};
}

#[test]
fn counts_and_peeks_match_a_deque() {
    fn check<const N: usize>() {
        macro_rules! with_all_three {
            ($ends:expr) => {
                let (mut producer, mut consumer) = $ends;
                walk!(producer, consumer, |model| {
                    assert_eq!(producer.slots(), N - model.len());
                    assert_eq!((consumer.slots(), consumer.peek()), (model.len(), model.front()));
                });
            };
        }
        with_all_three!(spsc::new(N));
        with_all_three!(linked::new(N));
        let ring = packed::Ring::<usize, N>::new();
        with_all_three!((ring.producer().unwrap(), ring.consumer().unwrap()));

        let (mut producer, mut consumer) = flagged::new(N);
        walk!(producer, consumer, |model| assert_eq!(consumer.peek(), model.front()));

        let ring = mpmc::Ring::new(N);
        walk!(ring, ring, |model| assert_eq!(ring.len(), model.len()));

        let ring = packed::spmc::Ring::<N>::new();
        let mut producer = ring.producer().unwrap();
        walk!(producer, ring, |model| assert_eq!(producer.slots(), N - model.len()));
    }
    check::<1>();
    check::<3>();
    check::<4>();
    check::<13>();
}

#[test]
fn packed_counts_survive_the_wrap_of_their_positions() {
    let ring = packed::Ring::<u8, 5_000>::new();
    let (mut producer, mut consumer) = (ring.producer().unwrap(), ring.consumer().unwrap());
    producer.try_push(0).unwrap();
    for _ in 0..MESSAGES + 5_000 {
        assert_eq!((producer.try_push(0), consumer.try_pop()), (Ok(()), Some(0)));
        assert_eq!((producer.slots(), consumer.slots()), (4_999, 1));
    }
}

macro_rules! abandoned {
    ($($ring:ident),+) => {$(
        mod $ring {
            use ringlane::ring::$ring::new;

            use crate::support::{MESSAGES, retry};

            #[test]
            fn a_producer_sees_the_consumer_go_and_can_still_push() {
                let (mut producer, consumer) = new(1);
                assert!(!producer.is_abandoned() && !consumer.is_abandoned());
                drop(consumer);
                assert!(producer.is_abandoned());
                assert_eq!((producer.try_push(1), producer.try_push(2)), (Ok(()), Err(2)));
            }

            #[test]
            fn a_consumer_that_asks_before_it_pops_misses_nothing() {
                let (mut producer, mut consumer) = new(100);
                let pusher = std::thread::spawn(move || {
                    (0..MESSAGES).for_each(|n| retry(|| producer.try_push(n).ok()));
                });
                let next = || {
                    retry(|| {
                        let has_gone = consumer.is_abandoned();
                        consumer.try_pop().map(Some).or(has_gone.then_some(None))
                    })
                };
                assert!(std::iter::from_fn(next).eq(0..MESSAGES));
                pusher.join().unwrap();
            }
        }
    )+};
}

mod abandoned {
    abandoned!(spsc, flagged, linked);
}
