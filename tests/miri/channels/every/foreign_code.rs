//! Wakers and destructors that panic, or call back into the channel.

use std::{cell::OnceCell, rc::Rc};

use super::{Sender, channel, full};
use crate::support::{Call, Ledger, Probe, Task, ids, now, panics, park, planned_panic};

#[test]
fn a_receivers_waker_panics_in_a_send() {
    let ledger = Ledger::new(1);
    let (mut tx, mut rx) = channel(1);
    let receive = park(rx.recv());
    Call::Wake.hook(|| planned_panic());
    assert!(panics(|| now(tx.send(ledger.message(0)))));
    assert_eq!(receive.resume().unwrap().id, 0);
    ledger.assert_each_dropped_once();
}

#[test]
fn a_senders_waker_panics_in_a_receive() {
    let ledger = Ledger::new(2);
    let (mut tx, mut rx) = full(&ledger, 1);
    let send = park(tx.send(ledger.message(1)));
    Call::Wake.hook(|| planned_panic());
    assert!(panics(|| rx.try_recv()));
    send.resume().unwrap();
    assert_eq!(rx.try_recv().unwrap().id, 1);
    ledger.assert_each_dropped_once();
}

#[test]
fn a_waker_panics_in_a_batch() {
    let ledger = Ledger::new(3);
    let (mut tx, mut rx) = channel(2);
    let mut batch = ledger.messages(0..3);
    let receive = park(rx.recv());
    Call::Wake.hook(|| planned_panic());
    assert!(panics(|| tx.try_send_many(&mut batch)));
    assert_eq!(ids(&batch), [2]);
    drop(receive);

    let send = park(tx.send_many(&mut batch));
    let mut received = Vec::new();
    Call::Wake.hook(|| planned_panic());
    assert!(panics(|| rx.try_recv_many(&mut received, 2)));
    send.resume().unwrap();
    rx.try_recv_many(&mut received, 3).unwrap();
    assert_eq!(ids(&received), [0, 1, 2]);
}

/// Parks `future`, polls it with another waker, of which `call` panics, and drops it.
fn panic_in_second_poll(call: Call, future: impl Future) {
    let mut task = park(future);
    task.probe = Probe::default();
    call.hook(|| planned_panic());
    assert!(panics(|| task.poll()), "{call:?}");
}

#[test]
fn a_waker_panics_as_it_is_replaced() {
    let ledger = Ledger::new(2);
    let (mut tx, mut rx) = channel(1);
    for (id, call) in [Call::Clone, Call::Drop].into_iter().enumerate() {
        panic_in_second_poll(call, rx.recv());
        tx.try_send(ledger.message(id)).unwrap();
        panic_in_second_poll(call, tx.reserve());
        assert_eq!(rx.try_recv().unwrap().id, id);
    }
    ledger.assert_each_dropped_once();
}

#[test]
fn a_waker_finishes_and_frees_its_future_inside_the_wake() {
    let (mut tx, mut rx) = channel(1);
    tx.try_send(0).unwrap();
    let send = park(async move { tx.send(1).await });
    Call::Wake.hook(|| send.resume().unwrap());
    assert_eq!(rx.try_recv(), Ok(0));
    assert_eq!(rx.try_recv(), Ok(1));

    let (mut tx, mut rx) = channel(1);
    let receive = park(async move { rx.recv().await });
    Call::Wake.hook(|| assert_eq!(receive.resume(), Some(2)));
    tx.try_send(2).unwrap();
    assert!(tx.is_closed());
}

#[test]
fn a_waker_closes_the_channel_as_it_is_cloned() {
    let ledger = Ledger::new(2);
    let (mut tx, rx) = full(&ledger, 1);
    let mut send = Task::new(tx.send(ledger.message(1)));
    Call::Clone.hook(|| drop(rx));
    if send.poll().is_pending() {
        send.resume().unwrap_err();
    }
    ledger.assert_each_dropped_once();
}

#[test]
fn destructors_panic_as_the_receiver_goes() {
    let ledger = Ledger::new(3);
    let (mut tx, rx) = channel(3);
    tx.try_send(ledger.bomb(0)).unwrap();
    tx.try_send(ledger.bomb(1)).unwrap();
    tx.try_send(ledger.message(2)).unwrap();
    assert!(panics(|| drop(rx)));
    ledger.assert_each_dropped_once();
}

#[test]
fn a_cancelled_sends_message_panics() {
    let ledger = Ledger::new(2);
    let (mut tx, mut rx) = full(&ledger, 1);
    let send = park(tx.send(ledger.bomb(1)));
    assert!(panics(|| drop(send)));
    rx.try_recv().unwrap();
    assert_eq!(tx.capacity(), 1);
    ledger.assert_each_dropped_once();
}

#[test]
fn a_queued_message_owns_the_last_sender() {
    /// The channel's message, through which the channel owns its own sender.
    struct Owner(OnceCell<Sender<Rc<Owner>>>);

    let (mut tx, rx) = channel(1);
    let owner = Rc::new(Owner(OnceCell::new()));
    tx.try_send(Rc::clone(&owner)).unwrap();
    owner.0.set(tx).unwrap();
    let watcher = Rc::downgrade(&owner);
    drop(owner);

    assert_eq!(watcher.strong_count(), 1);
    drop(rx);
    assert_eq!(watcher.strong_count(), 0);
}
