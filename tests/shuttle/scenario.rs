//! Every sender and receiver on a thread of its own, each call picked at random.

use std::{any::Any, iter};

use futures::{SinkExt, Stream, StreamExt};
use ringlane::{Fairness, error::TryRecvError};
use shuttle::thread;

use super::{IntoSink, Receiver, Sender, ends, force, into_stream};
use crate::{
    Setup,
    harness::{Id, Message, below, dawdle, explore, ids_in_order, run},
};

/// Messages from each sender.
const EACH: usize = 6;

#[derive(Clone, Copy, PartialEq)]
enum Ending {
    /// The receivers share out all the messages. No close or drop makes up for a lost wake-up.
    StaysOpen,
    SendersDrop,
    /// Any thread may close the channel between two calls.
    Closes,
    ReceiversDrop,
}

impl Ending {
    /// Whether the receivers wait for a number of messages, and not for the end. Then the senders
    /// stay, and evict nothing.
    fn has_quotas(self) -> bool {
        matches!(self, Self::StaysOpen | Self::ReceiversDrop)
    }

    fn closes_now(self) -> bool {
        self == Self::Closes && below(16) == 0
    }
}

/// Makes one call that may send the first of `batch`, and leaves there what it did not send.
fn send_some(tx: &mut Sender<Message>, batch: &mut Vec<Message>, evicted: Option<&mut Vec<Id>>) {
    let (cancelled, count) = (below(3) == 0, batch.len().min(tx.max_capacity()));
    let id = batch[0].id();
    // For the calls that keep or drop a message when they fail.
    let copy = || Message::new(id);
    let is_sent = match below(11) {
        0 => run(Sender::send(tx, copy()), cancelled).is_some_and(|sent| sent.is_ok()),
        1 => tx.try_send(copy()).is_ok(),
        2 => tx.blocking_send(copy()).is_ok(),
        3 => {
            let is_sent = run(tx.feed(copy()), cancelled).is_some_and(|sent| sent.is_ok());
            tx.abort_send();
            is_sent
        }
        4 => evicted.is_some_and(|evicted| {
            force(tx, copy()).map(|oldest| evicted.extend(oldest.map(|m| m.id()))).is_ok()
        }),
        5 => {
            run(tx.send_many(batch), cancelled);
            return;
        }
        6 => {
            let unsent = batch.len() - tx.try_send_many(batch).unwrap_or(0);
            return assert_eq!(batch.len(), unsent);
        }
        // Nothing tells the channel that this `Sink` has stopped waiting.
        10 => run(tx.feed(copy()), true).is_some_and(|sent| sent.is_ok()),
        call => {
            let permits = match call {
                7 => tx.try_reserve_many(count).ok(),
                _ => run(tx.reserve_many(count), cancelled).and_then(Result::ok),
            };
            dawdle(4);
            let spent = permits.into_iter().flatten().take(below(count + 1));
            return spent.for_each(|permit| permit.send(batch.remove(0)));
        }
    };
    if is_sent {
        batch.remove(0);
    }
}

/// Sends until all are sent or the channel is closed. Returns the messages sent, and those evicted.
fn produce(tx: &mut Sender<Message>, sender: usize, ending: Ending) -> (Vec<Id>, Vec<Id>) {
    let (mut sent, mut evicted) = (0, Vec::new());
    while sent < EACH && !tx.is_closed() {
        let end = EACH.min(sent + 1 + below(3));
        let mut batch = (sent..end).map(|index| Message::new((sender, index))).collect();
        send_some(tx, &mut batch, (!ending.has_quotas()).then_some(&mut evicted));
        sent = end - batch.len();
        assert!(batch.iter().map(|message| message.id().1).eq(sent..end));
        assert!(tx.len() <= tx.max_capacity());
        if ending.closes_now() {
            tx.close_channel();
        }
    }
    ((0..sent).map(|index| (sender, index)).collect(), evicted)
}

/// Does as [`produce`] through a `Sink` that holds a message, and cancels some of its flushes.
fn produce_into(sink: &mut IntoSink<Message>, sender: usize) -> (Vec<Id>, Vec<Id>) {
    let is_sent = |&id: &Id| {
        run(sink.feed(Message::new(id)), false).unwrap().is_ok()
            && iter::repeat_with(|| run(sink.flush(), below(2) == 0))
                .flatten()
                .next()
                .unwrap()
                .is_ok()
    };
    ((0..EACH).map(|index| (sender, index)).take_while(is_sent).collect(), Vec::new())
}

/// Makes one call that may receive up to `limit` messages. Returns whether it saw the end.
fn receive_some(rx: &mut Receiver<Message>, into: &mut Vec<Message>, limit: usize) -> bool {
    let cancelled = below(3) == 0;
    let one = match below(6) {
        0 => run(rx.recv(), cancelled),
        1 => run(rx.next(), cancelled),
        2 => Some(rx.blocking_recv()),
        3 => match rx.try_recv() {
            Err(TryRecvError::Empty) => None,
            known => Some(known.ok()),
        },
        4 => return run(rx.recv_many(into, limit), cancelled) == Some(0),
        _ => return rx.try_recv_many(into, limit) == Err(TryRecvError::Disconnected),
    };
    one.is_some_and(|one| one.map(|message| into.push(message)).is_none())
}

/// Receives until it has `quota` messages or sees the end.
fn consume(rx: &mut Receiver<Message>, quota: usize, ending: Ending) -> Vec<Id> {
    let mut received = Vec::new();
    while received.len() < quota {
        let limit = (quota - received.len()).min(1 + below(3));
        if receive_some(rx, &mut received, limit) {
            assert_eq!(rx.try_recv().unwrap_err(), TryRecvError::Disconnected, "the end is final");
            break;
        }
        if ending.closes_now() {
            rx.close();
        }
    }
    ids_in_order(&received)
}

/// Does as [`consume`] through a `Stream`, which is polled again after every cancelled wait.
fn consume_from(stream: &mut (impl Stream<Item = Message> + Unpin), quota: usize) -> Vec<Id> {
    let answers = iter::repeat_with(|| run(stream.next(), below(3) == 0)).flatten();
    ids_in_order(&Vec::from_iter(answers.map_while(|message| message).take(quota)))
}

/// A handle in any of its forms, which keeps its side open.
type Handle = Box<dyn Any + Send>;

fn scenario(ending: Ending) {
    let (senders, receivers) = ends(match below(5) {
        0 | 1 => Setup::Reserving(Fairness::Strict),
        2 | 3 => Setup::Reserving(Fairness::Eventual),
        _ => Setup::Allocating,
    });
    let share = senders.len() * EACH / receivers.len();
    let producers = Vec::from_iter(iter::zip(senders, 0..).map(|(mut tx, sender)| {
        thread::spawn(move || {
            let (outcome, handle): (_, Handle) = if below(5) == 0 {
                let mut sink = tx.into_sink();
                (produce_into(&mut sink, sender), Box::new(sink))
            } else {
                (produce(&mut tx, sender, ending), Box::new(tx))
            };
            (outcome, ending.has_quotas().then_some(handle))
        })
    }));
    let consumers = Vec::from_iter(receivers.into_iter().map(|mut rx| {
        let quota = match ending {
            Ending::StaysOpen => share,
            Ending::ReceiversDrop => below(share),
            Ending::SendersDrop | Ending::Closes => usize::MAX,
        };
        thread::spawn(move || {
            let (received, handle): (_, Handle) = if below(5) == 0 {
                let mut stream = into_stream(rx);
                (consume_from(&mut stream, quota), Box::new(stream))
            } else {
                (consume(&mut rx, quota, ending), Box::new(rx))
            };
            (received, (ending != Ending::ReceiversDrop).then_some(handle))
        })
    }));

    let (outcomes, senders): (Vec<_>, Vec<_>) =
        producers.into_iter().map(|thread| thread.join().unwrap()).unzip();
    let (received, _receivers): (Vec<_>, Vec<_>) =
        consumers.into_iter().map(|thread| thread.join().unwrap()).unzip();
    assert_eq!(Message::live(), 0, "a message is still in the channel");
    for tx in senders.iter().flatten().filter_map(|tx| tx.downcast_ref::<Sender<Message>>()) {
        assert_eq!(tx.capacity(), tx.max_capacity(), "a slot leaked");
    }

    let (sent, evicted): (Vec<_>, Vec<_>) = outcomes.into_iter().unzip();
    let (mut sent, mut taken) = (sent.concat(), [received.concat(), evicted.concat()].concat());
    taken.sort_unstable();
    if ending == Ending::ReceiversDrop {
        // The others were dropped with the last receiver.
        sent.retain(|id| taken.contains(id));
    }
    assert_eq!(taken, sent);
}

#[test]
fn no_wake_up_is_lost_while_the_channel_stays_open() {
    explore(|| scenario(Ending::StaysOpen));
}

#[test]
fn every_message_comes_before_the_end() {
    explore(|| scenario(Ending::SendersDrop));
}

#[test]
fn a_close_loses_no_message() {
    explore(|| scenario(Ending::Closes));
}

#[test]
fn the_last_receiver_leaves_no_message_behind() {
    explore(|| scenario(Ending::ReceiversDrop));
}
