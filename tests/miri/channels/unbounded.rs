//! The channels with no bound.

use ringlane::{mpmc, mpsc};

use crate::support::{Ledger, park};

#[test]
fn a_burst_wakes_the_receiver_and_its_rest_is_dropped() {
    let ledger = Ledger::new(40);
    let (tx, mut rx) = mpsc::unbounded_channel();
    let receive = park(rx.recv());
    for id in 0..40 {
        tx.send(ledger.large(id)).unwrap();
    }
    assert_eq!(receive.resume().unwrap().message.id, 0);
    drop(rx);
    ledger.assert_each_dropped_once();
}

#[test]
fn the_pages_of_a_burst_are_freed_or_used_again() {
    const BURST: usize = 200;
    let (tx, rx) = mpmc::unbounded();
    for round in 0..3_u8 {
        assert_eq!(tx.try_send_many(&mut vec![[round; 600]; BURST]), Ok(BURST));
        let mut received = Vec::new();
        assert_eq!(rx.try_recv_many(&mut received, BURST), Ok(BURST));
        assert_eq!(received[BURST - 1][599], round);
        rx.try_recv().unwrap_err();
    }
}
