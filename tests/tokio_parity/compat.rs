//! All of the wrappers' API, with its edge cases.

use std::{
    error::Error,
    fmt::{Debug, Display},
    future::poll_fn,
    panic::{RefUnwindSafe, UnwindSafe},
    task::{Context, Poll},
};

use futures::{Sink, SinkExt, Stream, StreamExt};

use super::{
    PollSendError, PollSender, ReceiverStream, UnboundedReceiverStream,
    mpsc::{self, Receiver, Sender, UnboundedReceiver, error::TryRecvError},
};
use crate::support::{self, now, panic_of, park, place_of_panic, resume};

fn channel(capacity: usize) -> (PollSender<u8>, Receiver<u8>) {
    support::prepare();
    let (tx, rx) = mpsc::channel(capacity);
    (PollSender::new(tx), rx)
}

fn reserve(tx: &mut PollSender<u8>) -> impl Future<Output = Result<(), PollSendError<u8>>> {
    poll_fn(|cx| tx.poll_reserve(cx))
}

/// Compiles only if each method has this signature, and each type these traits.
#[expect(dead_code)]
fn signatures<Any, T: Send, Shown: Debug>() {
    type Sent<T> = Result<(), PollSendError<T>>;
    fn stream<T, Rx, S: Stream<Item = T> + From<Rx> + AsRef<Rx> + AsMut<Rx> + Unpin>(
        _new: fn(Rx) -> S,
        _into_inner: fn(S) -> Rx,
        _close: fn(&mut S),
    ) {
    }
    fn sink<T, S: Sink<T, Error = PollSendError<T>> + Send + Sync + Unpin>() {}
    fn shared<S: Send + Sync + UnwindSafe + RefUnwindSafe>() {}
    fn unbounded<C: Clone + Unpin, D: Display>() {}
    fn shown<D: Debug, E: Error>() {}

    type Bounded<T> = ReceiverStream<T>;
    type Unbounded<T> = UnboundedReceiverStream<T>;
    stream::<Any, Receiver<Any>, _>(Bounded::new, Bounded::into_inner, Bounded::close);
    stream::<Any, UnboundedReceiver<Any>, _>(
        Unbounded::new,
        Unbounded::into_inner,
        Unbounded::close,
    );
    sink::<T, PollSender<T>>();
    shared::<(Bounded<T>, Unbounded<T>, PollSendError<u8>)>();
    unbounded::<PollSender<Any>, PollSendError<Any>>();
    shown::<(Bounded<Shown>, Unbounded<Shown>, PollSender<Shown>), PollSendError<Shown>>();

    let _: fn(Sender<T>) -> PollSender<T> = PollSender::new;
    let _: fn(&mut PollSender<T>, &mut Context) -> Poll<Sent<T>> = PollSender::poll_reserve;
    let _: fn(&mut PollSender<T>, T) -> Sent<T> = PollSender::send_item;
    let _: fn(&mut PollSender<T>) -> bool = PollSender::abort_send;
    let _: fn(&mut PollSender<T>) = PollSender::close;
    let _: fn(&PollSender<T>) -> bool = PollSender::is_closed;
    let _: fn(&PollSender<T>) -> Option<&Sender<T>> = PollSender::get_ref;
    let _: fn(PollSendError<Any>) -> Option<Any> = PollSendError::into_inner;
}

#[test]
fn a_stream_counts_permits_once_it_is_closed() {
    let (tx, rx) = mpsc::channel(4);
    let mut stream = ReceiverStream::new(rx);
    let next = park(stream.next());
    (1..=2).for_each(|n| tx.try_send(n).unwrap());
    assert_eq!(resume(next), Some(1));
    let permit = tx.try_reserve().unwrap();
    assert_eq!(stream.size_hint(), (1, None));
    stream.close();
    assert_eq!((stream.size_hint(), stream.as_ref().len()), ((1, Some(2)), 1));
    assert_eq!(stream.as_mut().try_recv(), Ok(2));
    let next = park(stream.next());
    permit.send(3);
    assert_eq!(resume(next), Some(3));
    assert_eq!((now(stream.next()), stream.size_hint()), (None, (0, Some(0))));
    assert!(format!("{stream:?}").starts_with("ReceiverStream { inner: Receiver {"));
    assert!(stream.into_inner().is_closed());
}

#[test]
fn an_unbounded_stream_gives_its_receiver_back() {
    let (tx, rx) = mpsc::unbounded_channel();
    let mut stream = UnboundedReceiverStream::new(rx);
    (1..=3).for_each(|n| tx.send(n).unwrap());
    assert_eq!((now(stream.next()), stream.size_hint()), (Some(1), (2, None)));
    stream.close();
    assert_eq!((tx.is_closed(), stream.size_hint()), (true, (2, Some(2))));
    assert!(format!("{stream:?}").starts_with("UnboundedReceiverStream { inner: UnboundedRec"));
    assert_eq!(stream.into_inner().try_recv(), Ok(2));
}

#[test]
fn a_slot_outlasts_a_flush_and_a_send_on_the_inner_sender() {
    let (mut tx, mut rx) = channel(1);
    now(reserve(&mut tx)).unwrap();
    now(reserve(&mut tx)).unwrap();
    now(tx.flush()).unwrap();
    drop(park(tx.get_ref().unwrap().send(9)));
    assert_eq!(rx.capacity(), 0);
    tx.send_item(1).unwrap();
    assert_eq!(rx.try_recv(), Ok(1));
}

#[test]
fn a_wait_keeps_its_place_until_it_is_aborted() {
    let (mut tx, mut rx) = channel(1);
    let other = tx.get_ref().unwrap().clone();
    now(tx.send(1)).unwrap();
    assert!(!tx.abort_send());
    drop(park(reserve(&mut tx)));
    let behind = park(other.send(2));
    assert_eq!((rx.try_recv(), behind.is_woken()), (Ok(1), false));
    assert!(other.try_send(9).is_err());
    assert_eq!([tx.abort_send(), tx.abort_send(), tx.is_closed()], [true, false, false]);
    resume(behind).unwrap();
}

#[test]
fn a_close_keeps_the_slot_for_one_last_message() {
    let (mut tx, mut rx) = channel(2);
    assert_eq!(rx.sender_strong_count(), 2);
    now(reserve(&mut tx)).unwrap();
    now(SinkExt::close(&mut tx)).unwrap();
    assert!(tx.is_closed() && tx.get_ref().is_none() && tx.clone().is_closed());
    assert_eq!((rx.sender_strong_count(), rx.is_closed()), (1, false));
    now(reserve(&mut tx)).unwrap();
    tx.send_item(1).unwrap();
    assert_eq!(tx.send_item(2).unwrap_err().into_inner(), Some(2));
    assert_eq!([rx.try_recv(), rx.try_recv()], [Ok(1), Err(TryRecvError::Disconnected)]);
}

#[test]
fn an_abort_after_a_close_ends_the_channel() {
    let (mut tx, mut rx) = channel(1);
    now(reserve(&mut tx)).unwrap();
    tx.close();
    let receive = park(rx.recv());
    assert!(tx.abort_send());
    assert_eq!(resume(receive), None);
    assert_eq!(now(reserve(&mut tx)).unwrap_err().into_inner(), None);
}

#[test]
fn a_close_gives_up_a_wait() {
    let (mut tx, mut rx) = channel(1);
    now(tx.send(1)).unwrap();
    drop(park(reserve(&mut tx)));
    tx.close();
    assert!(!tx.abort_send());
    assert_eq!([now(rx.recv()), now(rx.recv())], [Some(1), None]);
}

#[test]
fn a_closed_channel_is_noticed_only_by_reserving() {
    let (mut tx, rx) = channel(1);
    now(reserve(&mut tx)).unwrap();
    drop(rx);
    tx.send_item(1).unwrap();
    assert!(!tx.is_closed());
    let error = now(reserve(&mut tx)).unwrap_err();
    assert_eq!(format!("{error} / {error:?}"), "channel closed / PollSendError(None)");
    assert!(tx.is_closed() && tx.get_ref().is_some() && !tx.clone().is_closed());
    let error = tx.start_send_unpin(2).unwrap_err();
    assert_eq!(format!("{error} / {error:?}"), "channel closed / PollSendError(Some(2))");
    assert!(error.source().is_none());
}

#[test]
fn sending_without_a_slot_panics_at_the_caller_and_closes() {
    let (mut tx, _rx) = channel(1);
    let [mut second, mut waiting] = [tx.clone(), tx.clone()];
    assert_eq!(place_of_panic(|| tx.send_item(1)).0, file!());
    assert!(tx.is_closed());
    now(second.send(1)).unwrap();
    drop(park(reserve(&mut waiting)));
    for mut tx in [second, waiting] {
        let message = panic_of(|| tx.send_item(2));
        assert!(message.starts_with("`send_item`") && message.ends_with("`poll_reserve`"));
    }
}

#[tokio::test]
async fn a_reservation_that_is_out_of_budget_can_be_aborted() {
    let (mut tx, _rx) = channel(1);
    while futures::poll!(reserve(&mut tx)).is_ready() {
        assert!(tx.abort_send());
    }
    assert!(tx.abort_send());
}
