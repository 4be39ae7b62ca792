//! The slot that is offered to a waiting `Sink`, which may have been cancelled without a word.

use std::future::poll_fn;

use futures::SinkExt;
use ringlane::error::TryRecvError;

use super::{Sender, drain, full};
use crate::{
    harness::{Message, model_at, race},
    task::{Task, block_on},
};

/// Another handle, which waits in line as a `Sink` that nobody polls.
fn cancelled_sink(tx: &Sender<Message>) -> Sender<Message> {
    let mut sink = tx.clone();
    drop(Task::parked(poll_fn(|cx| sink.poll_ready_unpin(cx))));
    sink
}

#[test]
fn an_offer_races_with_a_sender_that_parks_behind_it() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let _sink = cancelled_sink(&tx);
        race(|| block_on(Sender::send(&tx, Message::new(7))).unwrap(), || rx.try_recv().unwrap());
        assert_eq!((drain(&mut rx), tx.capacity()), (vec![7], 1));
    });
}

#[test]
fn an_offer_wakes_the_sender_that_is_parked_behind_it() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let _sinks = [(); 2].map(|()| cancelled_sink(&tx));
        let send = Task::parked(Sender::send(&tx, Message::new(7)));
        race(|| send.finish().unwrap(), || rx.try_recv().unwrap());
        assert_eq!((drain(&mut rx), tx.capacity()), (vec![7], 1));
    });
}

/// The second offer rouses nobody if the line is still roused from the first.
#[test]
fn a_second_offer_races_with_a_roused_sender_that_goes_back_to_sleep() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let mut live = tx.clone();
        let feed = Task::parked(live.feed(Message::new(8)));
        let _sink = cancelled_sink(&tx);
        let send = Task::parked(Sender::send(&tx, Message::new(7)));
        rx.try_recv().unwrap();
        feed.finish().unwrap();
        race(|| send.finish().unwrap(), || rx.try_recv().unwrap());
        assert_eq!((drain(&mut rx), tx.capacity()), (vec![7], 1));
    });
}

#[test]
fn a_receive_races_with_a_sink_that_gives_up_and_the_sender_after_it() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let mut sink = tx.clone();
        let ((fed, send), _) = race(
            || {
                let fed = Task::started(sink.feed(Message::new(8))).cancel().is_some();
                (fed, Task::started(Sender::send(&tx, Message::new(7))))
            },
            || rx.try_recv().unwrap(),
        );
        if fed {
            assert_eq!(drain(&mut rx), [8]);
        }
        send.finish().unwrap();
        assert_eq!(drain(&mut rx), [7]);
    });
}

#[test]
fn a_withdrawal_races_with_the_collection() {
    model_at([1], 3, |capacity| {
        let (tx, mut rx) = full(capacity);
        let mut sink = tx.clone();
        let mut feed = Task::parked(sink.feed(Message::new(8)));
        rx.try_recv().unwrap();
        let (sent, ()) = race(|| tx.try_send(Message::new(7)).is_ok(), || feed.poll());
        if sent {
            assert_eq!(drain(&mut rx), [7]);
        }
        feed.finish().unwrap();
        assert_eq!((drain(&mut rx), tx.capacity()), (vec![8], 1));
    });
}

#[test]
fn a_withdrawal_races_with_the_drop_of_the_sink() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let sink = cancelled_sink(&tx);
        rx.try_recv().unwrap();
        race(|| block_on(Sender::send(&tx, Message::new(7))).unwrap(), || drop(sink));
        assert_eq!((drain(&mut rx), tx.capacity()), (vec![7], 1));
    });
}

#[test]
fn two_senders_withdraw_one_offer() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let _sink = cancelled_sink(&tx);
        rx.try_recv().unwrap();
        let send = || tx.try_send(Message::new(7)).is_ok();
        let (a, b) = race(send, send);
        assert_ne!(a, b);
        assert_eq!(drain(&mut rx), [7]);
    });
}

#[test]
fn an_offer_that_races_with_a_close_does_not_hold_off_the_end() {
    model_at([1], 3, |capacity| {
        let (tx, mut rx) = full(capacity);
        let _sink = cancelled_sink(&tx);
        race(
            || tx.close_channel(),
            || assert_eq!(std::iter::from_fn(|| block_on(rx.recv())).count(), 1),
        );
        assert_eq!(rx.try_recv().unwrap_err(), TryRecvError::Disconnected);
    });
}

#[test]
fn a_close_races_with_the_collection() {
    model_at([1], 2, |capacity| {
        let (mut tx, mut rx) = full(capacity);
        let feed = Task::parked(tx.feed(Message::new(7)));
        rx.try_recv().unwrap();
        let (fed, received) = race(
            || feed.finish().is_ok(),
            || {
                rx.close();
                block_on(rx.recv()).is_some()
            },
        );
        assert_eq!(fed, received);
    });
}

#[test]
fn a_live_sink_that_lost_its_offer_comes_back_first_and_keeps_the_next() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let mut sink = tx.clone();
        let mut feed = Task::parked(sink.feed(Message::new(2)));
        rx.try_recv().unwrap();
        tx.try_send(Message::new(1)).unwrap();
        let mut send = Task::parked(Sender::send(&tx, Message::new(3)));
        feed.poll();
        race(|| send.poll(), || assert_eq!(rx.try_recv().unwrap().id(), 1));
        feed.finish().unwrap();
        assert_eq!(drain(&mut rx), [2]);
        send.finish().unwrap();
    });
}

#[test]
fn a_live_sink_that_lost_its_offer_parks_again_against_a_receive() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let mut sink = tx.clone();
        let feed = Task::parked(sink.feed(Message::new(2)));
        rx.try_recv().unwrap();
        tx.try_send(Message::new(1)).unwrap();
        race(|| feed.finish().unwrap(), || rx.try_recv().unwrap());
        assert_eq!(drain(&mut rx), [2]);
    });
}

#[test]
fn a_cancelled_flush_blocks_no_other_sender() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let mut sink = tx.clone().into_sink();
        drop(Task::parked(sink.send(Message::new(8))));
        race(|| block_on(Sender::send(&tx, Message::new(7))).unwrap(), || rx.try_recv().unwrap());
        assert_eq!(drain(&mut rx), [7]);
        block_on(sink.flush()).unwrap();
        assert_eq!(drain(&mut rx), [8]);
    });
}

#[test]
fn a_sink_that_comes_back_at_the_front_keeps_a_close_from_nobody() {
    model_at([1], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let mut sink = tx.clone();
        let feed = Task::parked(sink.feed(Message::new(2)));
        rx.try_recv().unwrap();
        tx.try_send(Message::new(1)).unwrap();
        let sends = [3, 4].map(|id| Task::parked(Sender::send(&tx, Message::new(id))));
        race(|| feed.finish().unwrap_err(), || rx.close());
        assert_eq!(sends.map(|send| send.finish().unwrap_err().0.id()), [3, 4]);
    });
}
