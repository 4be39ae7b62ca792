//! A sender as a `Sink`, whose wait lives in the handle.

use std::pin::Pin;

use futures_sink::Sink;

use super::full;
use crate::{
    channels::sink::{close, feed, flush, ready},
    support::{Ledger, now, park},
};

#[test]
fn a_sink_may_move_while_it_waits() {
    let ledger = Ledger::new(2);
    let (mut tx, mut rx) = full(&ledger, 1);
    drop(park(ready(&mut tx)));

    let mut moved = Box::new(tx);
    let send = park(feed(&mut *moved, ledger.message(1)));
    assert_eq!(rx.try_recv().unwrap().id, 0);
    send.resume().unwrap();
    now(close(&mut *moved)).unwrap();
    assert_eq!(now(rx.recv()).unwrap().id, 1);
    assert!(now(rx.recv()).is_none());
    ledger.assert_each_dropped_once();
}

#[test]
fn a_sink_may_be_aborted_or_dropped_while_it_waits() {
    let ledger = Ledger::new(1);
    let (mut tx, mut rx) = full(&ledger, 1);
    drop(park(ready(&mut tx)));
    assert!(tx.abort_send());
    drop(park(ready(&mut tx)));
    drop(tx);
    assert_eq!(rx.try_recv().unwrap().id, 0);
    assert!(now(rx.recv()).is_none());
}

#[test]
fn a_sink_whose_slot_has_gone_holds_its_message() {
    let ledger = Ledger::new(3);
    let (mut tx, mut rx) = full(&ledger, 1);
    rx.try_recv().unwrap();
    now(ready(&mut tx)).unwrap();
    now(tx.send(ledger.message(1))).unwrap();
    Pin::new(&mut tx).start_send(ledger.message(2)).unwrap();

    let flushing = park(flush(&mut tx));
    assert_eq!(rx.try_recv().unwrap().id, 1);
    flushing.resume().unwrap();
    assert_eq!(rx.try_recv().unwrap().id, 2);
    ledger.assert_each_dropped_once();
}

#[test]
fn a_fair_sink_delivers_or_drops_what_it_holds() {
    let ledger = Ledger::new(4);
    let (tx, mut rx) = full(&ledger, 1);
    let mut sink = tx.into_sink().fair();
    rx.try_recv().unwrap();
    now(feed(&mut sink, ledger.message(1))).unwrap();
    now(feed(&mut sink, ledger.message(2))).unwrap();

    let third = park(feed(&mut sink, ledger.message(3)));
    assert_eq!(rx.try_recv().unwrap().id, 1);
    third.resume().unwrap();
    let flushing = park(flush(&mut sink));
    drop(rx);
    flushing.resume().unwrap_err();
    ledger.assert_each_dropped_once();
}
