//! `into_stream`, whose wait lives in the handle but is given a turn as `recv` is.

use futures::StreamExt;

use super::empty;
use crate::{
    harness::{Message, model_at, race, sorted},
    task::{Task, block_on},
};

#[test]
fn a_send_and_the_end_race_with_a_park() {
    model_at([1], 2, |capacity| {
        let (tx, rx) = empty(capacity);
        let mut stream = rx.into_stream();
        race(
            move || tx.try_send(Message::new(7)).unwrap(),
            || {
                assert_eq!(block_on(stream.next()).unwrap().id(), 7);
                assert!(block_on(stream.next()).is_none());
            },
        );
    });
}

#[test]
fn a_dropped_stream_passes_its_turn_on() {
    model_at([1], 3, |capacity| {
        let (tx, rx) = empty(capacity);
        let mut stream = rx.clone().into_stream();
        drop(Task::parked(stream.next()));
        let next = Task::parked(rx.recv());
        race(|| drop(stream), || tx.try_send(Message::new(7)).unwrap());
        assert_eq!(next.finish().unwrap().id(), 7);
    });
}

#[test]
fn each_message_wakes_a_stream() {
    model_at([2], 2, |capacity| {
        let (tx, rx) = empty(capacity);
        let [mut a, mut b] = [rx.clone(), rx].map(|rx| rx.into_stream());
        let parked = Task::parked(a.next());
        let (_, late) = race(
            || (0..2).for_each(|id| tx.try_send(Message::new(id)).unwrap()),
            || block_on(b.next()),
        );
        assert_eq!(sorted([late, parked.finish()].map(|message| message.unwrap().id())), [0, 1]);
    });
}

#[test]
fn a_receiver_that_waited_as_a_stream_is_converted_against_a_send() {
    model_at([1], 3, |capacity| {
        let (tx, mut rx) = empty(capacity);
        drop(Task::parked(rx.next()));
        let mut stream = None;
        let (_, received) = race(
            || tx.try_send(Message::new(7)).unwrap(),
            || block_on(stream.insert(rx.into_stream()).next()),
        );
        assert_eq!(received.unwrap().id(), 7);
    });
}
