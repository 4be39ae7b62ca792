//! `mpsc::unbounded_channel`, whose handles are types of their own.

use futures::StreamExt;
use ringlane::mpsc::{UnboundedReceiver, unbounded_channel};
use shuttle::thread;

use crate::harness::{Message, below, dawdle, explore, ids_in_order, run};

const SENDERS: usize = 3;
/// Messages from each sender.
const EACH: usize = 6;

/// Makes one call that may receive up to `limit` messages. Returns whether it saw the end.
fn receive_some(
    rx: &mut UnboundedReceiver<Message>,
    into: &mut Vec<Message>,
    limit: usize,
) -> bool {
    let cancelled = below(3) == 0;
    let one = match below(5) {
        0 => run(rx.recv(), cancelled),
        1 => run(rx.next(), cancelled),
        2 => Some(rx.blocking_recv()),
        3 => rx.try_recv().ok().map(Some),
        _ => return run(rx.recv_many(into, limit), cancelled) == Some(0),
    };
    one.is_some_and(|one| one.map(|message| into.push(message)).is_none())
}

/// The receiver takes `quota` messages. It then closes the channel and takes the rest, or just goes.
fn scenario(quota: usize, takes_the_rest: bool) {
    let ((tx, mut rx), mut received) = (unbounded_channel(), Vec::new());
    let producers = [(); SENDERS].map(|()| tx.clone()).into_iter().zip(0..).map(|(tx, sender)| {
        thread::spawn(move || {
            let ids = (0..EACH).map(|index| (sender, index)).inspect(|_| dawdle(4));
            Vec::from_iter(ids.take_while(|&id| tx.send(Message::new(id)).is_ok()))
        })
    });
    let producers = Vec::from_iter(producers);

    while received.len() < quota {
        assert!(!receive_some(&mut rx, &mut received, 1 + below(3)), "the channel is open");
    }
    if takes_the_rest {
        rx.close();
        while !receive_some(&mut rx, &mut received, 1 + below(3)) {}
    }
    drop(rx);

    let mut sent = Vec::from_iter(producers.into_iter().flat_map(|thread| thread.join().unwrap()));
    assert_eq!(Message::live(), received.len(), "a message is still in the channel");
    let mut taken = ids_in_order(&received);
    taken.sort_unstable();
    sent.retain(|id| takes_the_rest || taken.contains(id));
    assert_eq!(taken, sent);
}

#[test]
fn no_wake_up_is_lost_while_the_channel_stays_open() {
    explore(|| scenario(SENDERS * EACH, true));
}

#[test]
fn a_close_loses_no_message() {
    explore(|| scenario(below(SENDERS * EACH), true));
}

#[test]
fn the_last_receiver_leaves_no_message_behind() {
    explore(|| scenario(below(SENDERS * EACH), false));
}
