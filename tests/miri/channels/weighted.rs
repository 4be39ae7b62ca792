//! The channel that is bounded by weight. It has no `unsafe` of its own, but uses the line's.

use ringlane::weighted::{Quota, channel};

use super::sink::{feed, flush};
use crate::support::{Call, now, panics, park, planned_panic};

#[test]
fn weight_is_granted_in_order_past_a_cancelled_sender() {
    let quota = Quota::new(4);
    let (tx, mut rx) = channel(8, &quota, String::len);
    tx.try_send("full".into()).unwrap();
    let [first, cancelled, last] = ["abc", "de", "fg"].map(|text| park(tx.send(text.into())));
    drop(cancelled);

    let (text, lease) = now(rx.recv_leased()).unwrap();
    assert_eq!(text, "full");
    assert!(!first.is_woken());
    drop(lease);
    first.resume().unwrap();
    assert!(!last.is_woken());
    quota.set_limit(5);
    last.resume().unwrap();

    let mut received = Vec::new();
    assert_eq!(now(rx.recv_many(&mut received, 9)), 2);
    assert_eq!(received, ["abc", "fg"]);
    assert_eq!(quota.used(), 0);
}

#[test]
fn a_dropped_receiver_gives_its_weight_to_another_channel() {
    let quota = Quota::new(2);
    let (tx, rx) = channel(2, &quota, String::len);
    let (other_tx, _other_rx) = channel(2, &quota, String::len);
    tx.try_send("ab".into()).unwrap();
    let refused = park(tx.send("c".into()));
    let granted = park(other_tx.send("de".into()));
    drop(rx);
    assert_eq!(refused.resume().unwrap_err().0, "c");
    granted.resume().unwrap();
    assert_eq!(quota.used(), 2);
}

#[test]
fn a_sink_waits_for_weight() {
    for is_fair in [false, true] {
        let quota = Quota::new(2);
        let (tx, mut rx) = channel(2, &quota, String::len);
        let mut sink = if is_fair { tx.into_sink().fair() } else { tx.into_sink() };
        now(feed(&mut sink, "ab".into())).unwrap();
        now(feed(&mut sink, "cd".into())).unwrap();
        let flushing = park(flush(&mut sink));
        assert_eq!(rx.try_recv().unwrap(), "ab");
        flushing.resume().unwrap();

        now(feed(&mut sink, "ef".into())).unwrap();
        drop(park(flush(&mut sink)));
        drop(sink);
        assert_eq!(rx.try_recv().unwrap(), "cd");
        assert_eq!(quota.used(), 0);
    }
}

#[test]
fn a_waker_panics_as_weight_comes_back() {
    let quota = Quota::new(2);
    let (tx, mut rx) = channel(2, &quota, String::len);
    tx.try_send("ab".into()).unwrap();
    let send = park(tx.send("c".into()));
    Call::Wake.hook(|| planned_panic());
    assert!(panics(|| rx.try_recv()));
    send.resume().unwrap();
    assert_eq!(quota.used(), 1);
}
