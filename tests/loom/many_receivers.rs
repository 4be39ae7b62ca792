//! Several receivers: their race for messages, and the turns that they pass on.

use super::{drain, empty, full, full_and_eventual, holding};
use crate::{
    harness::{Message, ids, messages, model, model_at, race, race3, sorted},
    task::{Task, block_on},
};

#[test]
fn two_receivers_race_for_one_message() {
    model(3, |capacity| {
        let (_tx, rx) = holding(1, capacity);
        let (a, b) = race(|| rx.try_recv(), || rx.try_recv_many(&mut Vec::new(), 2));
        assert_ne!(a.is_ok(), b.is_ok());
    });
}

#[test]
fn a_completed_receive_is_not_hidden_by_a_stalled_one() {
    model_at([2, 3], 3, |capacity| {
        let (tx, mut rx) = full(capacity);
        race(
            || rx.try_recv().unwrap(),
            || {
                rx.try_recv().unwrap();
                tx.try_send(Message::new(7)).unwrap();
            },
        );
        assert_eq!(drain(&mut rx)[capacity - 2..], [7]);
    });
}

#[test]
fn senders_wake_behind_a_stalled_receiver() {
    model_at([2, 3], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let sends = [7, 8].map(|id| Task::parked(tx.send(Message::new(id))));
        race(|| rx.try_recv().unwrap(), || rx.try_recv().unwrap());
        sends.into_iter().for_each(|send| send.finish().unwrap());
        assert_eq!(drain(&mut rx)[capacity - 2..], [7, 8]);
    });
}

#[test]
fn two_receivers_wake_behind_a_stalled_sender() {
    model_at([2, 3], 2, |capacity| {
        let (tx, rx) = empty(capacity);
        let [a, b] = [(); 2].map(|()| Task::parked(rx.recv()));
        let send_and_receive = |id, recv: Task<_>| -> Option<Message> {
            tx.try_send(Message::new(id)).unwrap();
            recv.finish()
        };
        let (a, b) = race(|| send_and_receive(0, b), || send_and_receive(1, a));
        assert_eq!(sorted([a.unwrap().id(), b.unwrap().id()]), [0, 1]);
    });
}

#[test]
fn a_receiver_parks_again_after_its_message_was_stolen() {
    model(3, |capacity| {
        let (tx, rx) = empty(capacity);
        let recv = Task::parked(rx.recv());
        tx.try_send(Message::new(0)).unwrap();
        let (stolen, received) = race(
            || rx.try_recv().map(|_| tx.try_send(Message::new(1)).unwrap()).is_ok(),
            || recv.finish(),
        );
        assert_eq!(received.unwrap().id(), usize::from(stolen));
    });
}

#[test]
fn an_unused_turn_passes_on() {
    model_at([2, 3], 2, |capacity| {
        let (tx, rx) = empty(capacity);
        let (early, late) = race(
            || Task::started(rx.recv()),
            || {
                tx.try_send(Message::new(0)).unwrap();
                let stolen = rx.try_recv().is_ok();
                let late = Task::started(rx.recv());
                tx.try_send_many(&mut messages(1..2 + usize::from(stolen))).unwrap();
                late
            },
        );
        assert_ne!(early.finish().unwrap().id(), late.finish().unwrap().id());
    });
}

#[test]
fn a_receiver_that_is_polled_out_of_turn_passes_its_turn_on() {
    model_at([2, 3], 3, |capacity| {
        let (tx, rx) = empty(capacity);
        let [a, mut b, c] = [(); 3].map(|()| Task::parked(rx.recv()));
        tx.try_send(Message::new(0)).unwrap();
        // `a` has the first turn. `b` takes that message, perhaps as it is given the second turn.
        race(|| b.poll(), || tx.try_send(Message::new(1)).unwrap());
        drop(a);
        assert_eq!([b, c].map(|recv| recv.finish().unwrap().id()), [0, 1]);
    });
}

#[test]
fn a_cancelled_receiver_passes_its_turn_on() {
    model(3, |capacity| {
        let (tx, rx) = empty(capacity);
        let [cancelled, next] = [(); 2].map(|()| Task::parked(rx.recv()));
        race(|| drop(cancelled), || tx.try_send(Message::new(7)).unwrap());
        assert_eq!(next.finish().unwrap().id(), 7);
    });
}

#[test]
fn an_idle_stream_strands_no_message() {
    model(2, |capacity| {
        let (tx, rx) = empty(capacity);
        let mut stream = rx.clone();
        drop(Task::parked(futures::StreamExt::next(&mut stream)));
        let (_, received) = race(|| tx.try_send(Message::new(7)).unwrap(), || block_on(rx.recv()));
        assert_eq!(received.unwrap().id(), 7);
    });
}

#[test]
fn a_run_wakes_a_receiver_for_each_message() {
    model_at([2, 3], 2, |capacity| {
        let (tx, rx) = empty(capacity);
        let parked = Task::parked(rx.recv());
        let (_, late) = race(|| tx.try_send_many(&mut messages(0..2)), || block_on(rx.recv()));
        assert_eq!(ids(&[late.unwrap(), parked.finish().unwrap()]), [0, 1]);
    });
}

#[test]
fn a_message_that_another_receiver_took_leaves_the_channel_empty() {
    model_at([1, 2], 2, |capacity| {
        let (tx, rx) = empty(capacity);
        let (_, taken, len) =
            race3(|| tx.try_send(Message::new(7)).unwrap(), || rx.try_recv(), || rx.len());
        assert!(len <= 1);
        assert_eq!(rx.len(), usize::from(taken.is_err()));
    });
}

#[test]
fn every_receiver_sees_the_end_after_the_last_permit() {
    model(2, |capacity| {
        let (tx, rx) = empty(capacity);
        let permit = tx.try_reserve().unwrap();
        let parked = Task::parked(rx.recv());
        let ((), late) = race(
            || permit.send(Message::new(7)),
            || {
                rx.close();
                block_on(rx.recv())
            },
        );
        assert!(late.is_some() && parked.finish().is_none());
    });
}

#[test]
fn the_last_of_two_receivers_drops_the_messages() {
    model(2, |capacity| {
        let (_tx, rx) = full(capacity);
        let other = rx.clone();
        race(move || drop(other.try_recv()), || drop(rx));
        assert_eq!(Message::live(), 0);
    });
}

#[test]
fn an_upgrade_races_with_the_last_drop() {
    model(2, |capacity| {
        let (tx, rx) = full(capacity);
        let weak = rx.downgrade();
        race(|| weak.upgrade().map(|rx| assert_eq!(rx.try_recv().unwrap().id(), 0)), || drop(rx));
        assert!(tx.is_closed() && weak.upgrade().is_none());
        assert_eq!(Message::live(), 0);
    });
}

#[test]
fn a_run_of_slots_is_counted_while_another_sender_claims() {
    model_at([2, 3], 3, |capacity| {
        let (tx, mut rx) = empty(capacity);
        let mut batch = messages(0..3);
        let (sent, single) =
            race(|| tx.try_send_many(&mut batch).unwrap(), || tx.try_send(Message::new(7)).is_ok());
        assert_eq!(sent + usize::from(single), capacity);
        assert_eq!(sorted(super::drain(&mut rx)), sorted((0..sent).chain(single.then_some(7))));
    });
}

#[test]
fn a_run_of_messages_is_counted_while_another_receiver_claims() {
    model_at([2, 3], 3, |capacity| {
        let ((_tx, rx), mut batch) = (super::full(capacity), Vec::new());
        let (_, single) = race(|| rx.try_recv_many(&mut batch, 3).unwrap(), || rx.try_recv().ok());
        batch.extend(single);
        assert_eq!(sorted(ids(&batch)), Vec::from_iter(0..capacity));
    });
}

#[test]
fn a_receiver_waits_for_one_that_counts_a_long_run_under_the_lock() {
    model_at([2], 2, |capacity| {
        let ((_tx, rx), mut run) = (full(capacity), Vec::with_capacity(64));
        let (single, _) =
            race(|| Task::started(rx.recv()).cancel(), || rx.try_recv_many(&mut run, 64).unwrap());
        run.extend(single.flatten());
        assert_eq!(sorted(ids(&run)), [0, 1]);
    });
}

#[test]
fn a_rival_takes_the_message_of_a_sender_that_overtook_the_line() {
    model_at([1], 3, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        let parked = Task::parked(tx.send(Message::new(7)));
        let overtake = || {
            if tx.try_send(Message::new(9)).is_ok() {
                assert_eq!(rx.try_recv().unwrap().id(), 9);
            }
        };
        race(overtake, || rx.try_recv().unwrap());
        parked.finish().unwrap();
        assert_eq!(drain(&mut rx), [7]);
    });
}
