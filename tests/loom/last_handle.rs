//! The count of pointers to a channel, the last of which frees it.
//!
//! loom cannot see the channel's own block being freed, but it sees the pages from the allocator
//! that go with it. A weak handle touches nothing else that could order its drop.

use super::paged;
use crate::harness::{ALLOCATING, Message, model_at, race};

#[test]
fn the_channel_is_freed_after_every_use_of_it() {
    model_at([ALLOCATING], 2, |capacity| {
        let (tx, mut rx) = paged(capacity, 1..3);
        let weak = tx.downgrade();
        drop(tx);
        race(move || assert_eq!(rx.try_recv().unwrap().id(), 1), || drop(weak));
        assert_eq!(Message::live(), 0);
    });
}

#[test]
fn a_failed_upgrade_does_not_free_the_channel_under_another_handle() {
    model_at([ALLOCATING], 2, |capacity| {
        let (tx, mut rx) = paged(capacity, 1..3);
        let weak = tx.downgrade();
        drop(tx);
        race(
            move || assert_eq!(rx.try_recv().unwrap().id(), 1),
            move || assert!(weak.upgrade().is_none()),
        );
        assert_eq!(Message::live(), 0);
    });
}
