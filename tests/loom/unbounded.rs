//! `mpsc::unbounded_channel`, whose receiver moves the head with no barrier.

use futures::StreamExt;
use ringlane::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use crate::{
    harness::{Message, first, ids, model_at, race, race3, sorted},
    task::{Task, block_on},
};

/// A channel that holds the messages `0..len`. It needs a page for the next if `len` is odd.
fn holding(len: usize) -> (UnboundedSender<Message>, UnboundedReceiver<Message>) {
    let (tx, rx) = unbounded_channel();
    (0..len).for_each(|id| tx.send(Message::new(id)).unwrap());
    (tx, rx)
}

fn receive(rx: &mut UnboundedReceiver<Message>, count: usize) -> Vec<usize> {
    (0..count).map(|_| block_on(rx.recv()).unwrap().id()).collect()
}

#[test]
fn a_send_races_with_a_park() {
    model_at(0..4, 2, |len| {
        let (tx, mut rx) = holding(len);
        let (_, received) =
            race(|| tx.send(Message::new(len)).unwrap(), || receive(&mut rx, len + 1));
        assert_eq!(received, first(len + 1));
    });
}

#[test]
fn a_slot_is_used_again_as_soon_as_it_is_read() {
    model_at([()], 2, |()| {
        let (tx, mut rx) = holding(0);
        let send = |id| tx.send(Message::new(id)).unwrap();
        let (_, received) = race(|| (0..3).for_each(send), || receive(&mut rx, 3));
        assert_eq!(received, first(3));
    });
}

#[test]
fn a_send_races_with_a_stream_that_has_a_new_waker() {
    model_at([()], 3, |()| {
        let (tx, mut rx) = holding(0);
        let next = Task::parked(rx.next()).with_new_waker();
        let (_, received) = race(|| tx.send(Message::new(7)).unwrap(), || next.finish());
        assert_eq!(received.unwrap().id(), 7);
    });
}

#[test]
fn two_senders_race_with_a_park() {
    model_at([()], 1, |()| {
        let (tx, mut rx) = holding(0);
        let send = |id| tx.send(Message::new(id)).unwrap();
        let (_, _, received) = race3(|| send(0), || send(1), || receive(&mut rx, 2));
        assert_eq!(sorted(received), [0, 1]);
    });
}

#[test]
fn a_send_that_races_with_a_close_arrives_or_fails() {
    model_at([0, 1], 3, |len| {
        let ((tx, mut rx), mut received) = (holding(len), Vec::new());
        let (sent, ()) = race(
            || tx.send(Message::new(len)).is_ok(),
            || {
                rx.close();
                while block_on(rx.recv_many(&mut received, 2)) > 0 {}
            },
        );
        assert_eq!(ids(&received), first(len + usize::from(sent)));
    });
}

#[test]
fn the_last_message_comes_before_the_end() {
    model_at([0, 1], 2, |len| {
        let (tx, mut rx) = holding(len);
        let (_, received) = race(
            move || tx.send(Message::new(len)).unwrap(),
            || Vec::from_iter(std::iter::from_fn(|| block_on(rx.recv()))),
        );
        assert_eq!(ids(&received), first(len + 1));
    });
}

#[test]
fn a_racing_message_is_dropped_with_the_last_receiver() {
    model_at([0, 3], 3, |len| {
        let (tx, rx) = holding(len);
        race(|| drop(tx.send(Message::new(len))), || drop(rx));
        assert_eq!(Message::live(), 0);
    });
}
