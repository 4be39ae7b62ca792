//! A `recv_batch` against several senders.

use super::{full_and_eventual, holding, recv_batch::batch};
use crate::{
    harness::{Message, model_at, race, race3, sorted},
    task::{Task, block_on},
};

#[test]
fn one_of_two_senders_sees_the_batch_complete() {
    model_at([4], 2, |capacity| {
        let (tx, mut rx) = holding(1, capacity);
        let receive = Task::parked(batch(&mut rx, 3));
        let send = |id| tx.try_send(Message::new(id)).unwrap();
        race(|| send(1), || send(2));
        assert_eq!(sorted(receive.finish()), [0, 1, 2]);
    });
}

#[test]
fn a_message_in_mid_copy_does_not_cut_the_batch_short() {
    model_at([3], 2, |capacity| {
        let (tx, mut rx) = holding(1, capacity);
        let send = |id| tx.try_send(Message::new(id)).unwrap();
        let ((), (), received) = race3(|| send(1), || send(2), || block_on(batch(&mut rx, 3)));
        assert_eq!(sorted(received), [0, 1, 2]);
    });
}

#[test]
fn a_slot_that_passes_to_the_line_fills_the_channel_again() {
    model_at([2], 3, |capacity| {
        let (tx, mut rx) = holding(1, capacity);
        let permit = tx.try_reserve().unwrap();
        let _waiting = Task::parked(tx.reserve());
        let ((), received) = race(|| drop(permit), || block_on(batch(&mut rx, 2)));
        assert_eq!(received, [0]);
    });
}

#[test]
fn a_sender_joins_a_resting_line_as_the_receiver_parks() {
    model_at([3], 2, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        let _never_runs = Task::parked(tx.reserve());
        let (_, received) = race(
            || block_on(tx.send(Message::new(3))).unwrap(),
            || {
                rx.try_recv_many(&mut Vec::new(), 2).unwrap();
                block_on(batch(&mut rx, 2))
            },
        );
        assert_eq!(received[0], 2);
    });
}
