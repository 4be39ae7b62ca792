//! loom models of each ring alone, where no channel's fence can stand in for a missing ordering.
//!
//! ```text
//! RUSTFLAGS="--cfg ringlane_loom" cargo test --release --no-default-features --features std \
//!     --test loom_rings --target-dir target/loom
//! ```

#![cfg(all(ringlane_loom, feature = "alloc"))]

#[path = "rings/kinds.rs"]
mod kinds;

use std::iter;

use kinds::{Arc, End, Kind, Pop, Push, leak};
use loom::{cell::UnsafeCell, thread};
use ringlane::ring::{flagged, linked, mpmc, packed, packed::spmc, spsc};

/// A value behind a pointer, so that loom checks what it owns as well as the slot that it is in.
#[derive(Debug)]
struct Message(Box<UnsafeCell<usize>>);

impl Message {
    fn new(id: usize) -> Self {
        Self(Box::new(UnsafeCell::new(id)))
    }

    fn id(&self) -> usize {
        // SAFETY: loom fails the model if this races with another access.
        self.0.with_mut(|id| unsafe { *id })
    }
}

impl Drop for Message {
    fn drop(&mut self) {
        self.id();
    }
}

/// Explores every schedule with at most `preemptions`, or every schedule there is.
fn model(preemptions: impl Into<Option<usize>>, body: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = preemptions.into();
    builder.check(body);
}

fn retry<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    loop {
        match attempt() {
            Some(done) => return done,
            None => thread::yield_now(),
        }
    }
}

fn push(producer: &mut impl Push<Message>, id: usize) {
    retry(|| producer.try_push(Message::new(id)).ok());
}

fn pop(consumer: &mut impl Pop<Message>) -> usize {
    retry(|| consumer.try_pop()).id()
}

/// Sends enough values to reuse a slot, also where the buffer is rounded up to a power of two.
fn relays<K: Kind, const N: usize>() {
    let count = (N.next_power_of_two() + 1).max(3);
    model(if N < 3 { 3 } else { 2 }, move || {
        let (mut producer, mut consumer) = K::ends::<_, N>();
        let pusher = thread::spawn(move || (0..count).for_each(|id| push(&mut producer, id)));
        (0..count).for_each(|id| assert_eq!(pop(&mut consumer), id));
        assert!(consumer.try_pop().is_none());
        pusher.join().unwrap();
    });
}

/// From a full ring, never more pushes succeed than pops, and the last end drops what is left.
fn keeps_its_bound<K: Kind, const N: usize>() {
    model(3, || {
        let (mut producer, mut consumer) = K::ends::<_, N>();
        (0..N).for_each(|id| push(&mut producer, id));
        let pusher = thread::spawn(move || {
            (0..2).filter(|_| producer.try_push(Message::new(N)).is_ok()).count()
        });
        assert_eq!(consumer.try_pop().unwrap().id(), 0);
        drop(consumer);
        assert!(pusher.join().unwrap() <= 1);
    });
}

/// A snapshot that says an end can act is never wrong.
fn snapshots_hold<K: Kind, const N: usize>() {
    model(3, || {
        let (mut producer, mut consumer) = K::ends::<_, N>();
        let pusher = thread::spawn(move || {
            (0..N).for_each(|id| push(&mut producer, id));
            retry(|| producer.is_empty().then_some(()));
            assert!(!producer.is_full());
            (0..N).for_each(|id| producer.try_push(Message::new(id)).unwrap());
        });
        retry(|| consumer.is_full().then_some(()));
        assert!(!consumer.is_empty());
        (0..N).for_each(|id| assert_eq!(consumer.try_pop().unwrap().id(), id));
        pusher.join().unwrap();
    });
}

/// Runs each model on each listed ring at capacities 1 to 3, as `<model>::<ring>`.
macro_rules! on_rings {
    ($($model:ident: $($name:ident = $kind:ident),+;)*) => {$(
        mod $model {$(
            #[test]
            fn $name() {
                super::$model::<super::kinds::$kind, 1>();
                super::$model::<super::kinds::$kind, 2>();
                super::$model::<super::kinds::$kind, 3>();
            }
        )+}
    )*};
}

on_rings! {
    relays: spsc = Spsc, flagged = Flagged, mpmc = Mpmc, packed = PackedStatic, linked = Linked;
    keeps_its_bound: spsc = Spsc, flagged = Flagged, mpmc = Mpmc, packed = Packed, linked = Linked;
    // `mpmc` counts values that are still being copied, so its snapshots promise less.
    snapshots_hold: spsc = Spsc, flagged = Flagged, packed = PackedStatic, linked = Linked;
}

#[test]
fn spsc_chunks_commit_in_part() {
    for capacity in 1..=3 {
        model(3, move || {
            let (mut producer, mut consumer) = spsc::new(capacity);
            let pusher = thread::spawn(move || {
                let mut ids = 0..5;
                while !ids.is_empty() {
                    retry(|| (!producer.is_full()).then_some(()));
                    let mut chunk = producer.reserve(3);
                    chunk.fill_from(ids.by_ref().take(2).map(Message::new));
                    chunk.commit();
                }
            });
            let mut seen = 0;
            while seen < 5 {
                retry(|| (!consumer.is_empty()).then_some(()));
                let chunk = consumer.read(3);
                let (first, second) = chunk.as_slices();
                assert!(first.iter().chain(second).map(Message::id).eq(seen..seen + chunk.len()));
                let done = chunk.len().min(2);
                chunk.commit(done);
                seen += done;
            }
            pusher.join().unwrap();
        });
    }
}

#[test]
fn spsc_slices_wrap() {
    const VALUES: [u8; 5] = [1, 2, 3, 4, 5];
    for capacity in 1..=3 {
        model(3, move || {
            let (mut producer, mut consumer) = spsc::new(capacity);
            let pusher = thread::spawn(move || {
                let mut sent = 0;
                while sent < VALUES.len() {
                    sent += retry(|| Some(producer.push_slice(&VALUES[sent..])).filter(|&n| n > 0));
                }
            });
            let (mut target, mut seen) = ([0; 5], 0);
            while seen < target.len() {
                seen += retry(|| Some(consumer.pop_slice(&mut target[seen..])).filter(|&n| n > 0));
            }
            assert_eq!(target, VALUES);
            pusher.join().unwrap();
        });
    }
}

/// Runs `work(0)` and `work(1)` on two new threads beside `main`, and gathers what all return.
fn race(
    work: impl Fn(usize) -> Vec<usize> + Clone + 'static,
    main: impl FnOnce() -> Vec<usize>,
) -> Vec<usize> {
    let threads = [(0, work.clone()), (1, work)].map(|(n, work)| thread::spawn(move || work(n)));
    let mut all = main();
    all.extend(threads.into_iter().flat_map(|thread| thread.join().unwrap()));
    all
}

/// A ring of `capacity` whose next push reuses a slot once `queued` values are in it.
fn mpmc_before_a_lap(capacity: usize, queued: usize) -> Arc<mpmc::Ring<Message>> {
    let mut ring = Arc::new(mpmc::Ring::new(capacity));
    for _ in queued..capacity.next_power_of_two() {
        push(&mut ring, usize::MAX);
        pop(&mut ring);
    }
    (0..queued).for_each(|id| push(&mut ring, id));
    ring
}

fn try_push_id(ring: &mpmc::Ring<Message>, id: usize) -> Option<usize> {
    ring.try_push(Message::new(id)).err().map(|refused| refused.id())
}

fn try_pop_ids(ring: &mpmc::Ring<Message>, attempts: usize) -> Vec<usize> {
    (0..attempts).filter_map(|_| Some(ring.try_pop()?.id())).collect()
}

fn assert_each_once(mut ids: Vec<usize>, count: usize) {
    ids.sort_unstable();
    assert_eq!(ids, Vec::from_iter(0..count));
}

#[test]
fn mpmc_producers_race_into_reused_slots() {
    for capacity in 1..=3 {
        model(3, move || {
            let ring = mpmc_before_a_lap(capacity, capacity);
            let shared = ring.clone();
            let mut ids = race(
                move |n| Vec::from_iter(try_push_id(&shared, capacity + n)),
                || try_pop_ids(&ring, 2),
            );
            ids.extend(try_pop_ids(&ring, capacity));
            assert_each_once(ids, capacity + 2);
        });
    }
}

#[test]
fn mpmc_consumers_race_while_slots_are_reused() {
    for capacity in 1..=3 {
        model(3, move || {
            let ring = mpmc_before_a_lap(capacity, capacity);
            let shared = ring.clone();
            let mut ids = race(
                move |_| try_pop_ids(&shared, 1),
                || (capacity..capacity + 2).filter_map(|id| try_push_id(&ring, id)).collect(),
            );
            ids.extend(try_pop_ids(&ring, capacity));
            assert_each_once(ids, capacity + 2);
        });
    }
}

/// loom's first schedule runs the steps one after another, with only the ring to order them.
fn each_on_a_thread<S: 'static, R: 'static, const N: usize>(
    ring: &Arc<S>,
    steps: [fn(&S) -> R; N],
) -> [R; N] {
    let spawn = |step: fn(&S) -> R| {
        let ring = ring.clone();
        thread::spawn(move || step(&ring))
    };
    steps.map(spawn).map(|thread| thread.join().unwrap())
}

/// With three values in four slots, the producer that learns a slot is free is not the one that
/// next writes it: the knowledge has to pass from claim to claim.
#[test]
fn mpmc_passes_a_freed_slot_between_producers() {
    model(2, || {
        let ring = mpmc_before_a_lap(3, 3);
        type Step = fn(&mpmc::Ring<Message>) -> Vec<usize>;
        let steps: [Step; 3] = [
            |ring| try_pop_ids(ring, 1),
            |ring| try_pop_ids(ring, 1).into_iter().chain(try_push_id(ring, 3)).collect(),
            |ring| Vec::from_iter(try_push_id(ring, 4)),
        ];
        let mut ids = each_on_a_thread(&ring, steps).concat();
        ids.extend(try_pop_ids(&ring, 3));
        assert_each_once(ids, 5);
    });
}

/// The head is never seen ahead of the tail, which would make an empty ring look full.
#[test]
fn mpmc_is_not_full_with_one_value_in_flight() {
    model(None, || {
        let ring = Arc::new(mpmc::Ring::new(2));
        let steps: [fn(&mpmc::Ring<u8>); 2] = [
            |ring| assert_eq!((ring.try_push(1), ring.try_pop()), (Ok(()), Some(1))),
            |ring| assert!(!ring.is_full()),
        ];
        each_on_a_thread(&ring, steps);
    });
}

#[test]
fn packed_slots_are_used_in_place() {
    fn check<const N: usize>() {
        model(if N < 3 { 3 } else { 2 }, || {
            let ring = leak(packed::Ring::<usize, N>::new());
            let pusher = thread::spawn(move || {
                let mut producer = ring.producer().unwrap();
                for id in 0..=N {
                    retry(|| (!producer.is_full()).then_some(()));
                    let mut slot = producer.reserve_with(|| 0).unwrap();
                    *slot += id;
                    slot.commit();
                }
            });
            let mut consumer = ring.consumer().unwrap();
            for id in 0..=N {
                retry(|| (!consumer.is_empty()).then_some(()));
                let slot = consumer.read().unwrap();
                assert_eq!(*slot, id);
                slot.commit();
            }
            pusher.join().unwrap();
        });
    }
    check::<1>();
    check::<2>();
    check::<3>();
}

/// Two threads compete for each end, and use a slot without committing it.
#[test]
fn packed_ends_pass_an_uncommitted_slot_to_the_next_holder() {
    model(None, || {
        let ring = leak(packed::Ring::<usize, 1>::new());
        let abandon = move || drop(retry(|| ring.producer()).reserve_with(|| 9));
        let rival = thread::spawn(abandon);
        abandon();
        rival.join().unwrap();
        assert!(ring.is_empty());
    });
    model(None, || {
        let ring = leak(packed::Ring::<usize, 1>::new());
        ring.producer().unwrap().try_push(0).unwrap();
        let bump = move || *retry(|| ring.consumer()).read().unwrap() += 1;
        let rival = thread::spawn(bump);
        bump();
        rival.join().unwrap();
        assert_eq!(ring.consumer().unwrap().try_pop(), Some(2));
    });
}

#[test]
fn spmc_consumers_race_while_slots_are_reused() {
    fn check<const N: usize>() {
        model(3, || {
            let ring = leak(spmc::Ring::<N>::new());
            let mut producer = ring.producer().unwrap();
            (0..N - 1).for_each(|id| producer.try_push(id).unwrap());
            let mut ids = race(
                move |_| Vec::from_iter(ring.try_pop()),
                || (N - 1..=N).filter_map(|id| producer.try_push(id).err()).collect(),
            );
            ids.extend(iter::from_fn(|| ring.try_pop()).take(N + 1));
            assert_each_once(ids, N + 1);
        });
    }
    check::<1>();
    check::<2>();
    check::<3>();
}

/// The slots are atomic, so the values stand for plain memory, which loom can check. A pop comes
/// after the push of its value, and before the push that reuses its slot.
#[test]
fn spmc_orders_pushes_and_pops() {
    model(None, || {
        let ring = leak(spmc::Ring::<1>::new());
        let (sent, before_pop) = (leak(Message::new(7)), leak(Message::new(8)));
        let popper = thread::spawn(move || {
            before_pop.id();
            assert_eq!(retry(|| ring.try_pop()), sent.id());
        });
        let mut producer = ring.producer().unwrap();
        producer.try_push(sent.id()).unwrap();
        retry(|| producer.try_push(0).ok());
        before_pop.id();
        popper.join().unwrap();
    });
}

#[test]
fn spmc_producer_passes_between_threads() {
    model(None, || {
        let ring = leak(spmc::Ring::<2>::new());
        let refused = move |id| ring.producer().map_or(Err(id), |mut end| end.try_push(id)).err();
        let rival = thread::spawn(move || refused(0));
        let ids = [refused(1), rival.join().unwrap(), ring.try_pop(), ring.try_pop()];
        assert_each_once(ids.into_iter().flatten().collect(), 2);
    });
}

#[test]
fn linked_reclaims_only_what_the_consumer_has_left() {
    for capacity in 1..=3 {
        model(None, move || {
            let (mut producer, mut consumer) = linked::new(capacity);
            (0..capacity).for_each(|id| push(&mut producer, id));
            let popper = thread::spawn(move || {
                (0..capacity).for_each(|id| assert_eq!(pop(&mut consumer), id));
            });
            retry(|| {
                producer.reclaim();
                producer.is_empty().then_some(())
            });
            popper.join().unwrap();
        });
    }
}

/// Models of `is_abandoned` and `peek` on each listed ring, as `<ring>_ends::<model>`.
macro_rules! looking {
    ($($name:ident = $ring:ident),+) => {$(
        mod $name {
            use super::*;

            #[test]
            fn every_push_is_visible_once_the_producer_has_gone() {
                model(None, || {
                    let (mut producer, mut consumer) = $ring::new(2);
                    let pusher = thread::spawn(move || {
                        (0..2).for_each(|id| producer.try_push(Message::new(id)).unwrap());
                    });
                    retry(|| consumer.is_abandoned().then_some(()));
                    assert!(iter::from_fn(|| Some(consumer.try_pop()?.id())).eq(0..2));
                    pusher.join().unwrap();
                });
            }

            #[test]
            fn every_pop_is_visible_once_the_consumer_has_gone() {
                model(None, || {
                    let (mut producer, mut consumer) = $ring::new(1);
                    producer.try_push(Message::new(0)).unwrap();
                    let popper = thread::spawn(move || consumer.try_pop().unwrap().id());
                    retry(|| producer.is_abandoned().then_some(()));
                    assert!(producer.is_empty());
                    assert_eq!(popper.join().unwrap(), 0);
                });
            }

            #[test]
            fn a_peek_comes_between_the_push_and_the_reuse_of_its_slot() {
                model(3, || {
                    let (mut producer, mut consumer) = $ring::new(1);
                    let pusher = thread::spawn(move || {
                        (0..2).for_each(|id| retry(|| producer.try_push(id).ok()));
                    });
                    for id in 0..2 {
                        assert_eq!(retry(|| consumer.peek().copied()), id);
                        assert_eq!(consumer.try_pop(), Some(id));
                    }
                    pusher.join().unwrap();
                });
            }
        }
    )+};
}

looking!(spsc_ends = spsc, flagged_ends = flagged, linked_ends = linked);
