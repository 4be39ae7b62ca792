//! An eviction leaves a growing channel as deep as it was, so it needs no more memory.

use super::{Receiver, Sender, channel};
use crate::{PAGE, SMALL, allocator::measure, alone, support::Wide, use_up_the_allowance};

/// A channel that got no reservation, and holds the messages `0..len`.
fn growing(capacity: u32, len: u32) -> (Sender<Wide>, Receiver<Wide>) {
    let _hoard = use_up_the_allowance();
    let (usage, (tx, rx)) = measure(|| channel(capacity as usize));
    assert!(usage.held <= SMALL, "{usage:?}");
    for id in 0..len {
        tx.try_send(Wide::new(id)).unwrap();
    }
    (tx, rx)
}

/// Evicts from a channel that holds `len` messages, and has permits out for the rest of its capacity.
fn check(capacity: u32, len: u32) {
    let (tx, _rx) = growing(capacity, len);
    let _permits = Vec::from_iter((len..capacity).map(|_| tx.try_reserve().unwrap()));

    let mut oldest = 0;
    // Enough to replace every message, and to go round every page, several times.
    let mut pass = || {
        for _ in 0..4 * capacity {
            let evicted = tx.force_send(Wide::new(oldest + len)).unwrap();
            assert_eq!(evicted.map(Wide::id), Some(oldest));
            oldest += 1;
        }
    };

    // The queue comes to begin and end in the middle of a page, and to leave one page early.
    let (first, ()) = measure(&mut pass);
    assert!(first.held <= 3 * PAGE, "{first:?} for {len} of {capacity}");
    let (second, ()) = measure(&mut pass);
    assert_eq!(second.allocations, 0, "for {len} of {capacity}");
}

#[test]
fn evictions_from_a_channel_full_of_messages_allocate_nothing() {
    let _alone = alone();
    for capacity in (33..=100).chain([1000]) {
        check(capacity, capacity);
    }
}

#[test]
fn evictions_beside_permits_allocate_nothing() {
    let _alone = alone();
    for len in [1, 2, 3, 31, 32, 33, 64, 65, 99] {
        check(100, len);
    }
}
