//! A channel that grows and can also be full, which takes a process with no allowance left.

use std::thread;

use ringlane::{
    mpmc::{self, Receiver, Sender},
    spsc,
};

use crate::support::{Large, Ledger, without_hanging};

const CAPACITY: usize = 20;

/// A channel that is made while others have reserved all that `channel` may, and is then filled.
fn full(ledger: &Ledger) -> (Sender<Large>, Receiver<Large>) {
    let capacities = (1..=12).rev().flat_map(|power| [1 << power; 2]);
    let _others = Vec::from_iter(capacities.map(spsc::channel::<[u8; 4096]>));

    let (tx, rx) = mpmc::channel(CAPACITY);
    for id in 0..CAPACITY {
        tx.try_send(ledger.large(id)).unwrap();
    }
    (tx, rx)
}

#[test]
fn force_send_turns_a_page() {
    let ledger = Ledger::new(2 * CAPACITY);
    let (tx, rx) = full(&ledger);
    for id in 0..CAPACITY {
        let evicted = tx.force_send(ledger.large(CAPACITY + id)).unwrap();
        assert_eq!(evicted.unwrap().message.id, id);
    }
    drop(rx);
    ledger.assert_each_dropped_once();
}

#[test]
fn force_send_races_a_receive() {
    without_hanging(|| {
        let ledger = Ledger::new(CAPACITY + 4);
        let (tx, rx) = full(&ledger);
        let evicted = thread::scope(|scope| {
            scope.spawn(|| rx.try_recv().unwrap());
            let ids = CAPACITY..CAPACITY + 4;
            ids.filter_map(|id| tx.force_send(ledger.large(id)).unwrap()).count()
        });
        assert_eq!(1 + evicted + rx.len(), CAPACITY + 4);
        drop(rx);
        ledger.assert_each_dropped_once();
    });
}
