//! `Fairness::Eventual` with three threads. On `mpmc`, both senders could wait for a receiver that is
//! stalled in the slot, and two threads that wait give loom too many schedules.

use super::{drain, full_and_eventual, receive};
use crate::{
    harness::{Message, model_at, race3},
    task::Task,
};

#[test]
fn a_sender_parks_while_the_only_slot_is_emptied_and_filled_again() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        let (send, barged, _) = race3(
            || Task::started(tx.send(Message::new(7))),
            || tx.try_send(Message::new(9)).is_ok(),
            || rx.try_recv().unwrap(),
        );
        if barged {
            assert_eq!(receive(&mut rx, 1), [9]);
        }
        send.finish().unwrap();
        assert_eq!(drain(&mut rx), [7]);
    });
}
