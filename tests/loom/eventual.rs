//! `Fairness::Eventual`: senders that overtake the line, and the ways in which it moves on.
//!
//! In a model the oldest in line is served at every second message. So of two parked senders, the
//! first receive wakes one and rests the line, and the other is woken by the next at the latest.

use super::{Receiver, Sender, drain, full_and_eventual, receive};
use crate::{
    harness::{Message, model_at, race, sorted},
    task::{Task, block_on},
};

/// Takes `count` messages in one call, which serves only one sender.
fn make_room(rx: &mut Receiver<Message>, count: usize) {
    assert_eq!(rx.try_recv_many(&mut Vec::new(), count), Ok(count));
}

fn line<const N: usize>(
    tx: &Sender<Message>,
    ids: [usize; N],
) -> [Task<impl Future<Output = Result<(), ringlane::error::SendError<Message>>>>; N] {
    ids.map(|id| Task::parked(tx.send(Message::new(id))))
}

#[test]
fn a_receive_races_with_a_park() {
    model_at([1, 2], 2, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        race(|| block_on(tx.send(Message::new(7))).unwrap(), || rx.try_recv().unwrap());
        assert_eq!(drain(&mut rx)[capacity - 1..], [7]);
    });
}

#[test]
fn a_newcomer_races_with_the_woken_sender_for_the_slot_of_the_next() {
    model_at([2], 2, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        let [woken, next] = line(&tx, [7, 8]);
        make_room(&mut rx, 2);
        let (barged, ()) =
            race(|| tx.try_send(Message::new(9)).is_ok(), || woken.finish().unwrap());
        let early = drain(&mut rx);
        assert_eq!(sorted(early), if barged { vec![7, 9] } else { vec![7] });
        next.finish().unwrap();
        assert_eq!(drain(&mut rx), [8]);
    });
}

#[test]
fn the_woken_sender_runs_against_the_receive_that_the_next_needs() {
    // After two messages, the receive in the race is not one that has to serve the line.
    model_at([3], 3, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        make_room(&mut rx, 1);
        tx.try_send(Message::new(3)).unwrap();
        let [woken, next] = line(&tx, [7, 8]);
        make_room(&mut rx, 1);
        race(|| woken.finish().unwrap(), || rx.try_recv().unwrap());
        next.finish().unwrap();
        assert_eq!(drain(&mut rx), [3, 7, 8]);
    });
}

#[test]
fn the_woken_sender_is_cancelled_against_a_receive() {
    model_at([3], 2, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        make_room(&mut rx, 1);
        tx.try_send(Message::new(3)).unwrap();
        let [woken, next, last] = line(&tx, [7, 8, 9]);
        make_room(&mut rx, 1);
        race(|| drop(woken), || rx.try_recv().unwrap());
        [next, last].into_iter().for_each(|send| send.finish().unwrap());
        assert_eq!(drain(&mut rx), [3, 8, 9]);
    });
}

#[test]
fn a_receiver_that_parks_wakes_the_sender_behind_one_that_is_never_polled() {
    model_at([2], 2, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        let [_never_polled, next] = line(&tx, [7, 8]);
        make_room(&mut rx, 2);
        let ((), received) = race(|| next.finish().unwrap(), || receive(&mut rx, 1));
        assert_eq!(received, [8]);
    });
}

#[test]
fn a_receiver_gets_past_two_senders_that_are_never_polled() {
    model_at([3], 2, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        let [_first, _second, last] = line(&tx, [7, 8, 9]);
        make_room(&mut rx, 3);
        let ((), received) = race(|| last.finish().unwrap(), || receive(&mut rx, 1));
        assert_eq!(received, [9]);
    });
}

#[test]
fn a_sender_joins_the_line_while_the_receiver_empties_the_channel_and_parks() {
    model_at([2], 2, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        let _never_polled = line(&tx, [7]);
        let (_, received) = race(
            || block_on(tx.send(Message::new(8))).unwrap(),
            || {
                make_room(&mut rx, 2);
                receive(&mut rx, 1)
            },
        );
        assert_eq!(received, [8]);
    });
}

#[test]
fn the_woken_sender_is_cancelled_against_a_receiver_that_parks() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        let [woken, next] = line(&tx, [7, 8]);
        make_room(&mut rx, 1);
        let ((), received) = race(
            || {
                drop(woken);
                next.finish().unwrap();
            },
            || receive(&mut rx, 1),
        );
        assert_eq!(received, [8]);
    });
}

#[test]
fn a_sender_that_keeps_overtaking_does_not_starve_the_line() {
    model_at([2], 2, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        let [_never_polled, next] = line(&tx, [7, 8]);
        make_room(&mut rx, 2);
        tx.try_send(Message::new(2)).unwrap();
        make_room(&mut rx, 1);
        tx.try_send(Message::new(3)).unwrap();
        // This receive is due to serve the line. If it is overtaken, it bars the next newcomer.
        let (barged, _) = race(|| tx.try_send(Message::new(4)).is_ok(), || rx.try_recv().unwrap());
        if barged {
            make_room(&mut rx, 1);
        }
        assert!(tx.try_send(Message::new(5)).unwrap_err().is_full());
        next.finish().unwrap();
        assert_eq!(drain(&mut rx), [8]);
    });
}

#[test]
fn a_close_reaches_the_line_while_it_rests() {
    model_at([2], 2, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        let [woken, next] = line(&tx, [7, 8]);
        make_room(&mut rx, 2);
        let (sent, ()) = race(|| woken.finish().is_ok(), || rx.close());
        assert_eq!(next.finish().unwrap_err().0.id(), 8);
        assert_eq!(std::iter::from_fn(|| block_on(rx.recv())).count(), usize::from(sent));
    });
}

#[test]
fn a_running_sender_races_with_the_line_for_the_only_slot() {
    model_at([1], 3, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        let [parked] = line(&tx, [7]);
        let (barged, _) = race(|| tx.try_send(Message::new(9)).is_ok(), || rx.try_recv().unwrap());
        assert_eq!(tx.stats().senders_parked, usize::from(barged));
        assert_eq!(drain(&mut rx), if barged { vec![9] } else { vec![] });
        parked.finish().unwrap();
    });
}

#[test]
fn a_running_sender_takes_the_only_slot_and_gives_it_back() {
    model_at([1], 3, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        let [parked] = line(&tx, [7]);
        race(|| drop(tx.try_reserve()), || rx.try_recv().unwrap());
        parked.finish().unwrap();
        assert_eq!(drain(&mut rx), [7]);
    });
}

#[test]
fn a_running_sender_races_with_a_line_that_is_due() {
    model_at([2], 3, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        let [parked] = line(&tx, [7]);
        let (barged, _) = race(|| tx.try_send(Message::new(9)).is_ok(), || rx.try_recv().unwrap());
        assert_eq!(tx.stats().senders_parked, usize::from(barged));
        make_room(&mut rx, 1);
        parked.finish().unwrap();
        assert_eq!(drain(&mut rx), if barged { vec![9, 7] } else { vec![7] });
    });
}
