//! The channels with no bound.

use ringlane::error::{SendError, TrySendError};

use crate::{
    probe::{NotSend, OnlySend, THREAD_BOUND, THREAD_SAFE, traits_of},
    support::*,
};

#[path = "."]
mod mpsc {
    use ringlane::mpsc::{UnboundedSender as Sender, unbounded_channel as unbounded};

    fn send<T>(tx: &Sender<T>, message: T) -> bool {
        tx.send(message).is_ok()
    }

    mod checklist;
    mod recv_batch;
}

#[path = "."]
mod mpmc {
    use ringlane::{Sender, unbounded};

    fn send<T>(tx: &Sender<T>, message: T) -> bool {
        tx.try_send(message).is_ok()
    }

    mod checklist;
}

#[test]
fn mpsc_handles_cross_threads_exactly_when_the_payload_is_send() {
    macro_rules! table {
        ($payload:ty) => {
            [
                traits_of!(None::<ringlane::mpsc::UnboundedSender<$payload>>),
                traits_of!(None::<ringlane::mpsc::WeakUnboundedSender<$payload>>),
                traits_of!(None::<ringlane::mpsc::UnboundedReceiver<$payload>>),
            ]
        };
    }
    assert_eq!(table!(OnlySend), [THREAD_SAFE; 3]);
    assert_eq!(table!(NotSend), [THREAD_BOUND; 3]);

    let (tx, mut rx) = ringlane::mpsc::unbounded_channel::<OnlySend>();
    assert!(traits_of!(tx.closed()).starts_with("Send"));
    assert!(traits_of!(rx.recv()).starts_with("Send"));
}

#[test]
fn a_closed_channel_hands_the_message_back() {
    let (tx, _) = ringlane::mpsc::unbounded_channel();
    assert_eq!(tx.send(1), Err(SendError(1)));
    let (tx, _) = ringlane::mpmc::unbounded();
    assert_eq!(tx.try_send(1), Err(TrySendError::Closed(1)));
}

#[test]
fn no_way_of_sending_to_mpmc_waits_or_evicts() {
    prepare();
    let (tx, rx) = ringlane::mpmc::unbounded();
    let permits = now(tx.reserve_many(usize::MAX / 2)).unwrap();
    now(tx.send_many(&mut Vec::from_iter(0..3000))).unwrap();
    assert_eq!(tx.force_send(3000), Ok(None));
    permits.zip(3001..4000).for_each(|(permit, n)| permit.send(n));
    now(tx.send(4000)).unwrap();
    assert_eq!((tx.max_capacity(), tx.is_full()), (usize::MAX, false));
    assert!(rx.try_iter().eq(0..=4000));
}

#[test]
fn an_allocator_may_receive_from_mpmc_while_it_grows_and_shrinks() {
    prepare();
    let (tx, rx) = ringlane::mpmc::unbounded();
    let stolen = std::cell::Cell::new(0);
    let steal = || stolen.set(stolen.get() + rx.try_iter().take(10).count());
    let received = crate::allocator::calling_back(&steal, || {
        (0..3000).for_each(|n| tx.try_send(Wide::new(n)).unwrap());
        rx.try_iter().count()
    });
    assert!(stolen.get() > 0);
    assert_eq!(received + stolen.get(), 3000);
}
