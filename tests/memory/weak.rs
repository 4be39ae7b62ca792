//! A weak sender keeps a channel's own block, and little else.

use super::channel;
use crate::{ROOMY, ROOMY_BYTES, allocator::measure, alone, support::Wide, use_up_the_allowance};

#[test]
fn a_weak_sender_keeps_none_of_a_queue_that_grew() {
    let _alone = alone();
    for is_sender_last in [false, true] {
        let (usage, weak) = measure(|| {
            let (tx, rx) = channel(1_000_000);
            (0..5000).for_each(|id| tx.try_send(Wide::new(id)).unwrap());
            let weak = tx.downgrade();
            if is_sender_last { drop((rx, tx)) } else { drop((tx, rx)) }
            weak
        });
        assert!(usage.held <= 36 << 10, "{usage:?}");
        assert_eq!(measure(|| drop(weak)).0.held, -usage.held);
    }
}

#[test]
fn a_reservation_counts_for_as_long_as_a_weak_sender_keeps_it() {
    let is_reserved = || measure(|| channel::<Wide>(ROOMY)).0.held >= ROOMY_BYTES;
    let _alone = alone();
    let (usage, weak) = measure(|| channel::<Wide>(ROOMY).0.downgrade());
    assert!(usage.held >= ROOMY_BYTES, "{usage:?}");
    let _hoard = use_up_the_allowance();
    assert!(!is_reserved());
    drop(weak);
    assert!(is_reserved());
}
