//! The table of `Send`, `Sync`, `Unpin`, `UnwindSafe` and `RefUnwindSafe`.

use super::*;
use crate::probe::{NotSend, OnlySend, THREAD_BOUND, THREAD_SAFE, traits_of};

#[test]
fn handles_and_permits_cross_threads_exactly_when_the_payload_is_send() {
    macro_rules! table {
        ($payload:ty) => {
            [
                traits_of!(None::<Sender<$payload>>),
                traits_of!(None::<Receiver<$payload>>),
                traits_of!(None::<flavor::Permit<$payload>>),
                traits_of!(None::<flavor::PermitIterator<$payload>>),
                traits_of!(None::<flavor::OwnedPermit<$payload>>),
            ]
        };
    }
    assert_eq!(table!(u8), [THREAD_SAFE; 5]);
    assert_eq!(table!(OnlySend), [THREAD_SAFE; 5]);
    assert_eq!(table!(NotSend), [THREAD_BOUND; 5]);
    assert_eq!(table!(Rc<u8>), [THREAD_BOUND; 5]);
}

/// Each future's name and auto traits. None is polled.
macro_rules! futures {
    ($payload:expr) => {{
        let (mut tx, mut rx) = channel(1);
        let mut batch = Vec::new();
        let mut table = vec![
            ("send", traits_of!(tx.send($payload))),
            ("send_many", traits_of!(tx.send_many(&mut batch))),
            ("reserve", traits_of!(tx.reserve())),
            ("reserve_many", traits_of!(tx.reserve_many(1))),
            ("closed", traits_of!(tx.closed())),
            ("recv", traits_of!(rx.recv())),
            ("recv_many", traits_of!(rx.recv_many(&mut batch, 1))),
        ];
        #[cfg(feature = "tokio")]
        table.extend([
            ("send_timeout", traits_of!(tx.send_timeout($payload, Duration::ZERO))),
            ("recv_timeout", traits_of!(rx.recv_timeout(Duration::ZERO))),
        ]);
        table.push(("reserve_owned", traits_of!(tx.reserve_owned())));
        table
    }};
}

#[test]
fn futures_cross_threads_exactly_when_the_payload_is_send() {
    for (name, traits) in futures!(0_u8) {
        assert!(traits.starts_with("Send Sync"), "{name} is {traits}");
    }
    for (name, traits) in futures!(None::<OnlySend>) {
        assert!(traits.starts_with("Send"), "{name} is {traits}");
    }
    for (name, traits) in futures!(None::<Rc<u8>>) {
        assert!(!traits.contains("Send") && !traits.contains("Sync"), "{name} is {traits}");
    }
}

#[test]
fn a_future_that_stands_in_a_line_is_not_unpin() {
    let has_line = |name: &str| match name {
        "send" => HAS_MANY_SENDERS,
        "recv" => HAS_MANY_RECEIVERS,
        _ => true,
    };
    for (name, traits) in futures!(0_u8).into_iter().filter(|(name, _)| has_line(name)) {
        assert!(!traits.contains("Unpin"), "{name} is {traits}");
    }
}

#[test]
fn futures_keep_their_unwind_safety() {
    for (name, traits) in futures!(0_u8) {
        // A future that holds a mutable borrow or a timer cannot have both.
        let promised = match name {
            "send" | "recv" => " UnwindSafe RefUnwindSafe",
            "closed" | "send_timeout" | "recv_timeout" => continue,
            _ => " RefUnwindSafe",
        };
        assert!(traits.ends_with(promised), "{name} is {traits}");
    }
}

#[test]
fn errors_and_stats_are_plain_data() {
    let table = [
        traits_of!(SendError(0)),
        traits_of!(TrySendError::Full(0)),
        traits_of!(SendTimeoutError::Timeout(0)),
        traits_of!(TryRecvError::Empty),
        traits_of!(RecvTimeoutError::Timeout),
        traits_of!(CapacityError::Zero),
        traits_of!(None::<ringlane::Stats>),
    ];
    assert_eq!(table, [THREAD_SAFE; 7]);
}

#[test]
fn into_sink_and_drained_cross_threads_exactly_when_the_payload_is_send() {
    assert_eq!(traits_of!(None::<flavor::IntoSink<OnlySend>>), THREAD_SAFE);
    assert_eq!(traits_of!(None::<flavor::IntoSink<NotSend>>), THREAD_BOUND);
    let (free, bound) = (channel::<OnlySend>(1).0, channel::<Rc<u8>>(1).0);
    assert!(traits_of!(free.drained()).starts_with("Send Sync"));
    assert!(!traits_of!(bound.drained()).contains("Send"));
}

#[test]
fn iterators_cross_threads_exactly_when_the_payload_is_send() {
    let (mut free, mut bound) = (channel::<OnlySend>(1).1, channel::<Rc<u8>>(1).1);
    for traits in [traits_of!(free.iter()), traits_of!(free.try_iter())] {
        assert!(traits.starts_with("Send Sync Unpin"), "{traits}");
    }
    for traits in [traits_of!(bound.iter()), traits_of!(bound.try_iter())] {
        assert!(traits.starts_with("Unpin"), "{traits}");
    }
}
