//! Several senders: their race for slots, their line, and their count.

use std::future::poll_fn;

use futures::SinkExt as _;

use super::{Sender, drain, empty, full, holding};
use crate::{
    harness::{Message, Plain, first, in_one_step, model, model_at, race, race3, sorted},
    task::{Task, block_on},
};

#[test]
fn two_senders_race_for_the_last_slot() {
    model(3, |capacity| {
        let (tx, mut rx) = holding(capacity - 1, capacity);
        let (sent, reserved) = race(|| tx.try_send(Message::new(7)).is_ok(), || tx.try_reserve());
        assert_ne!(sent, reserved.is_ok());
        assert_eq!(drain(&mut rx).len(), capacity - usize::from(!sent));
    });
}

#[test]
fn a_reservation_that_is_overtaken_by_a_lap_keeps_the_bound() {
    model_at([1, 2], 3, |capacity| {
        let (tx, mut rx) = holding(capacity - 1, capacity);
        let send = || tx.try_send(Message::new(7)).is_ok();
        let (permit, is_refilled) =
            race(|| tx.try_reserve(), || send() && rx.try_recv().is_ok() && send());
        assert_ne!(permit.is_ok(), is_refilled);
    });
}

#[test]
fn a_freed_slot_is_seen_through_another_sender() {
    model_at([2], 1, |capacity| {
        let (tx, mut rx) = full(capacity);
        let send = |id| tx.try_send(Message::new(id)).is_ok();
        let (a, b, _) = race3(|| send(2), || send(3), || rx.try_recv_many(&mut Vec::new(), 2));
        assert_eq!(drain(&mut rx).len(), usize::from(a) + usize::from(b));
    });
}

#[test]
fn a_freed_slot_is_seen_through_a_released_permit() {
    model_at([1], 1, |capacity| {
        let (tx, mut rx) = full(capacity);
        let (_, sent, _) = race3(
            || drop(tx.try_reserve()),
            || tx.try_send(Message::new(7)).is_ok(),
            || rx.try_recv().unwrap(),
        );
        assert_eq!(drain(&mut rx).len(), usize::from(sent));
    });
}

#[test]
fn a_completed_send_is_not_hidden_by_a_stalled_one() {
    model_at([2, 3], 3, |capacity| {
        let (tx, mut rx) = empty(capacity);
        let (_, id) = race(
            || tx.try_send(Message::new(0)).unwrap(),
            || {
                tx.try_send(Message::new(1)).unwrap();
                rx.try_recv().unwrap().id()
            },
        );
        assert_eq!(drain(&mut rx), [1 - id]);
    });
}

#[test]
fn a_receiver_parks_behind_a_stalled_sender() {
    model_at([2, 3], 2, |capacity| {
        let (tx, mut rx) = empty(capacity);
        let (_, received) = race(
            || tx.try_send(Message::new(0)).unwrap(),
            || {
                tx.try_send(Message::new(1)).unwrap();
                [(); 2].map(|()| block_on(rx.recv()).unwrap().id())
            },
        );
        assert_eq!(sorted(received), [0, 1]);
    });
}

#[test]
fn two_senders_park_at_once() {
    model_at([2], 1, |capacity| {
        let (tx, mut rx) = full(capacity);
        let reserve = || Task::started(tx.reserve());
        let (a, b, _) = race3(reserve, reserve, || rx.try_recv_many(&mut Vec::new(), 2).unwrap());
        assert!([a.finish(), b.finish()].iter().all(Result::is_ok));
    });
}

#[test]
fn a_newcomer_takes_no_slot_ahead_of_the_line() {
    model(3, |capacity| {
        let (tx, mut rx) = full(capacity);
        let send = Task::parked(Sender::send(&tx, Message::new(capacity)));
        race(|| tx.try_send(Message::new(7)).unwrap_err(), || rx.try_recv().unwrap());
        send.finish().unwrap();
        assert_eq!(drain(&mut rx), first(capacity + 1)[1..]);
    });
}

#[test]
fn a_newcomer_gets_the_slot_that_the_line_does_not_need() {
    model_at([2, 3], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let send = Task::parked(Sender::send(&tx, Message::new(7)));
        race(
            || block_on(Sender::send(&tx, Message::new(8))).unwrap(),
            || rx.try_recv_many(&mut Vec::new(), 2).unwrap(),
        );
        send.finish().unwrap();
        assert_eq!(drain(&mut rx)[capacity - 2..], [8, 7]);
    });
}

#[test]
fn a_cancelled_sender_passes_its_slot_on() {
    model(3, |capacity| {
        let (tx, mut rx) = full(capacity);
        let [cancelled, next] = [7, 8].map(|id| Task::parked(Sender::send(&tx, Message::new(id))));
        race(|| drop(cancelled), || rx.try_recv().unwrap());
        next.finish().unwrap();
        assert_eq!(drain(&mut rx)[capacity - 1..], [8]);
    });
}

#[test]
fn a_released_permit_races_with_a_park() {
    model(3, |capacity| {
        let (tx, mut rx) = holding(capacity - 1, capacity);
        let permit = tx.try_reserve().unwrap();
        race(|| drop(permit), || block_on(Sender::send(&tx, Message::new(capacity - 1))).unwrap());
        assert_eq!(drain(&mut rx), first(capacity));
    });
}

#[test]
fn a_close_races_with_a_grant() {
    model(2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let sends = [7, 8].map(|id| Task::parked(Sender::send(&tx, Message::new(id))));
        race(|| tx.close_channel(), || rx.try_recv().unwrap());
        assert_eq!(sends.map(|send| send.finish().unwrap_err().0.id()), [7, 8]);
        assert_eq!(std::iter::from_fn(|| block_on(rx.recv())).count(), capacity - 1);
    });
}

#[test]
fn a_close_reaches_the_last_in_line_while_the_first_runs() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let [woken, last] = [7, 8].map(|id| Task::parked(Sender::send(&tx, Message::new(id))));
        race(|| woken.finish().unwrap_err(), || rx.close());
        assert_eq!(last.finish().unwrap_err().0.id(), 8);
    });
}

#[test]
fn a_close_and_a_send_race_with_a_park() {
    model_at([1], 1, |capacity| {
        let (tx, mut rx) = empty(capacity);
        let (sent, (), received) = race3(
            || tx.try_send(Message::new(7)).is_ok(),
            || tx.close_channel(),
            || std::iter::from_fn(|| block_on(rx.recv())).count(),
        );
        assert_eq!(received, usize::from(sent));
    });
}

#[test]
fn one_of_two_sinks_gets_the_last_slot() {
    model(2, |capacity| {
        let (mut a, mut rx) = holding(capacity - 1, capacity);
        let mut b = a.clone();
        let feed_if_ready = |sink: &mut Sender<Message>| {
            let ready = Task::started(poll_fn(|cx| sink.poll_ready_unpin(cx))).cancel();
            ready.map(|_| sink.start_send_unpin(Message::new(7)).unwrap()).is_some()
        };
        let (fed_a, fed_b) = race(|| feed_if_ready(&mut a), || feed_if_ready(&mut b));
        assert_ne!(fed_a, fed_b);
        assert_eq!(drain(&mut rx).len(), capacity);
    });
}

#[test]
fn the_end_comes_after_all_that_every_sender_did() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = empty(capacity);
        let (other, plain) = (tx.clone(), Plain::default());
        race(
            || {
                plain.set(7);
                drop(other);
            },
            || {
                drop(tx);
                assert!(block_on(rx.recv()).is_none());
                assert_eq!(plain.get(), 7);
            },
        );
    });
}

#[test]
fn a_close_by_the_last_sender_passes_on_what_the_others_did() {
    model_at([1], 1, |capacity| {
        let (tx, rx) = empty(capacity);
        let (other, plain) = (tx.clone(), Plain::default());
        let write_and_drop = || {
            plain.set(7);
            drop(other);
        };
        race3(write_and_drop, || drop(tx), || assert!(!rx.is_closed() || plain.get() == 7));
    });
}

#[test]
fn a_count_of_zero_comes_after_all_that_the_senders_did() {
    model_at([1], 3, |capacity| {
        let ((tx, rx), plain) = (empty(capacity), Plain::default());
        race(
            || {
                plain.set(7);
                drop(tx);
            },
            || assert!(rx.sender_strong_count() > 0 || plain.get() == 7),
        );
    });
}

#[test]
fn an_upgrade_races_with_the_last_drop() {
    model(3, |capacity| {
        let (tx, mut rx) = empty(capacity);
        let weak = tx.downgrade();
        let (sent, ()) =
            race(|| weak.upgrade().map(|tx| tx.try_send(Message::new(7)).unwrap()), || drop(tx));
        assert_eq!(block_on(rx.recv()).is_some(), sent.is_some());
        assert!(block_on(rx.recv()).is_none() && weak.upgrade().is_none());
    });
}

#[test]
fn a_sender_behind_a_cancelled_one_gets_the_slot() {
    model_at([1], 1, |capacity| {
        let (tx, mut rx) = full(capacity);
        let cancel = || drop(Task::started(tx.reserve()).cancel());
        let ((), second, _) =
            race3(cancel, || Task::started(tx.reserve()), || rx.try_recv().unwrap());
        second.finish().unwrap().send(Message::new(7));
    });
}

#[test]
fn a_sender_behind_another_sees_a_close() {
    model_at([1], 1, |capacity| {
        let (tx, _rx) = full(capacity);
        let reserve = || Task::started(tx.reserve());
        let (a, b, ()) = race3(reserve, reserve, || tx.close_channel());
        assert!([a.finish(), b.finish()].iter().all(Result::is_err));
    });
}

#[test]
fn waking_one_waiter_for_a_drain_does_not_lose_another_with_a_later_target() {
    model_at([2], 2, |capacity| {
        let (tx, mut rx) = holding(1, capacity);
        let early = Task::parked(tx.drained());
        tx.try_send(Message::new(1)).unwrap();
        let (late, _) = race(|| Task::parked(tx.drained()), || rx.try_recv().unwrap());
        assert_eq!(early.finish(), Ok(()));
        let (late, _) = race(|| late.finish().map(|()| tx.len()), || rx.try_recv().unwrap());
        assert_eq!(late, Ok(0));
    });
}

#[test]
fn a_waiter_for_a_drain_is_not_hidden_by_another_with_a_later_target() {
    model_at([2], 2, |capacity| {
        let (tx, mut rx) = holding(1, capacity);
        let early = tx.drained();
        tx.try_send(Message::new(1)).unwrap();
        let late = Task::parked(tx.drained());
        race(|| block_on(early).unwrap(), || rx.try_recv().unwrap());
        rx.try_recv().unwrap();
        assert_eq!(late.finish(), Ok(()));
    });
}

#[test]
fn one_receive_wakes_a_parked_sender_and_a_waiter_for_a_drain() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let send = Task::parked(Sender::send(&tx, Message::new(1)));
        race(|| block_on(tx.drained()).unwrap(), || rx.try_recv().unwrap());
        send.finish().unwrap();
        assert_eq!(drain(&mut rx), [1]);
    });
}

/// The second sender does not look at the queue, and counts on the first one's look.
#[test]
fn two_slots_that_come_free_at_once_reach_two_senders_that_join_the_line() {
    model_at([2], 2, |capacity| {
        let (tx, mut rx) = holding(1, capacity);
        let permit = tx.try_reserve().unwrap();
        let join = || Task::started(tx.reserve());
        let (_, _, (a, b)) = race3(
            || drop(permit),
            || in_one_step(|| rx.try_recv().unwrap()),
            || race(join, || in_one_step(join)),
        );
        // Both are held, because a release would serve the line again.
        let _permits = [a.finish().unwrap(), b.finish().unwrap()];
    });
}
