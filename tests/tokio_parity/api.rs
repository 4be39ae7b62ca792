//! All of the bounded API, with its edge cases.

use std::{
    error::Error,
    fmt::Debug,
    iter::FusedIterator,
    panic::{RefUnwindSafe, UnwindSafe},
    task::{Context, Poll},
    time::Duration,
};

use tokio_test::{assert_pending, task};

use super::mpsc::{
    self, OwnedPermit, Permit, PermitIterator, Receiver, Sender, WeakSender,
    error::{SendError, SendTimeoutError, TryRecvError, TrySendError},
};
use crate::support::{self, now, panic_of, park, place_of_panic, resume};

fn channel<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    support::prepare();
    mpsc::channel(capacity)
}

/// Compiles only if each method has this signature, for a `T` of which nothing is known.
#[expect(dead_code)]
fn signatures<'a, T: 'a>() {
    type Tx<T> = Sender<T>;
    type Rx<T> = Receiver<T>;
    type Reserved<P> = Result<P, SendError<()>>;
    type Tried<P> = Result<P, TrySendError<()>>;
    fn takes1<A, R>(_: impl AsyncFn(A) -> R) {}
    fn takes2<A, B, R>(_: impl AsyncFn(A, B) -> R) {}
    fn takes3<A, B, C, R>(_: impl AsyncFn(A, B, C) -> R) {}

    takes2::<&Tx<T>, T, Result<(), SendError<T>>>(Tx::send);
    takes3::<&Tx<T>, T, Duration, Result<(), SendTimeoutError<T>>>(Tx::send_timeout);
    takes1::<&Tx<T>, ()>(Tx::closed);
    takes1::<&'a Tx<T>, Reserved<Permit<'a, T>>>(Tx::reserve);
    takes2::<&'a Tx<T>, usize, Reserved<PermitIterator<'a, T>>>(Tx::reserve_many);
    takes1::<Tx<T>, Reserved<OwnedPermit<T>>>(Tx::reserve_owned);
    takes1::<&mut Rx<T>, Option<T>>(Rx::recv);
    takes3::<&mut Rx<T>, &mut Vec<T>, usize, usize>(Rx::recv_many);

    let _: fn(&Tx<T>, T) -> Result<(), TrySendError<T>> = Tx::try_send;
    let _: fn(&Tx<T>, T) -> Result<(), SendError<T>> = Tx::blocking_send;
    let _: fn(&'a Tx<T>) -> Tried<Permit<'a, T>> = Tx::try_reserve;
    let _: fn(&'a Tx<T>, usize) -> Tried<PermitIterator<'a, T>> = Tx::try_reserve_many;
    let _: fn(Tx<T>) -> Result<_, TrySendError<Tx<T>>> = Tx::try_reserve_owned;
    let _: fn(&Tx<T>) -> bool = Tx::is_closed;
    let _: fn(&Tx<T>, &Tx<T>) -> bool = Tx::same_channel;
    let _: fn(&Tx<T>) -> WeakSender<T> = Tx::downgrade;
    let _: [fn(&Tx<T>) -> usize; 4] =
        [Tx::capacity, Tx::max_capacity, Tx::strong_count, Tx::weak_count];

    let _: fn(&mut Rx<T>) -> Result<T, TryRecvError> = Rx::try_recv;
    let _: fn(&mut Rx<T>) -> Option<T> = Rx::blocking_recv;
    let _: fn(&mut Rx<T>, &mut Vec<T>, usize) -> usize = Rx::blocking_recv_many;
    let _: fn(&mut Rx<T>, &mut Context) -> Poll<Option<T>> = Rx::poll_recv;
    let _: fn(&mut Rx<T>, &mut Context, &mut Vec<T>, usize) -> Poll<usize> = Rx::poll_recv_many;
    let _: fn(&mut Rx<T>) = Rx::close;
    let _: [fn(&Rx<T>) -> bool; 2] = [Rx::is_closed, Rx::is_empty];
    let _: [fn(&Rx<T>) -> usize; 3] = [Rx::len, Rx::capacity, Rx::max_capacity];
    let _: [fn(&Rx<T>) -> usize; 2] = [Rx::sender_strong_count, Rx::sender_weak_count];

    let _: fn(&WeakSender<T>) -> Option<Tx<T>> = WeakSender::upgrade;
    let _: [fn(&WeakSender<T>) -> usize; 2] = [WeakSender::strong_count, WeakSender::weak_count];
    let _: fn(Permit<'a, T>, T) = Permit::send;
    let _: fn(OwnedPermit<T>, T) -> Tx<T> = OwnedPermit::send;
    let _: fn(OwnedPermit<T>) -> Tx<T> = OwnedPermit::release;
    let _: fn(&OwnedPermit<T>, &OwnedPermit<T>) -> bool = OwnedPermit::same_channel;
    let _: fn(&OwnedPermit<T>, &Tx<T>) -> bool = OwnedPermit::same_channel_as_sender;
}

/// Compiles only if each type has these traits, for a `T` that is only `Send`.
#[expect(dead_code)]
fn traits<'a, T: Send + 'a>(tx: Sender<T>, mut rx: Receiver<T>, make: fn() -> T) {
    fn handle<H: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    fn cloneable<H: Clone>() {}
    fn permits<'a, T: 'a, I: ExactSizeIterator<Item = Permit<'a, T>> + FusedIterator>() {}
    fn error<E: Error + Send>() {}
    fn value<E: Copy + Eq>() {}
    fn send(_: impl Future + Send) {}
    fn sync(_: impl Future + Send + Sync) {}

    handle::<(Sender<T>, WeakSender<T>, Receiver<T>)>();
    handle::<(Permit<'a, T>, PermitIterator<'a, T>, OwnedPermit<T>)>();
    cloneable::<(Sender<T>, WeakSender<T>)>();
    permits::<T, PermitIterator<'a, T>>();
    error::<SendError<T>>();
    error::<TrySendError<T>>();
    error::<SendTimeoutError<T>>();
    error::<TryRecvError>();
    value::<(SendError<u8>, TrySendError<u8>, SendTimeoutError<u8>, TryRecvError)>();

    send(tx.send(make()));
    send(tx.send_timeout(make(), Duration::ZERO));
    send(rx.recv_many(&mut Vec::new(), 1));
    sync(rx.recv());
    sync(tx.closed());
    sync(tx.reserve());
    sync(tx.reserve_many(1));
    sync(tx.reserve_owned());
}

/// Compiles only if a type may hold a channel of itself, and still be `Send`.
#[expect(dead_code)]
fn recursive_messages() {
    struct Node(Sender<Node>, Receiver<Node>, WeakSender<Node>, OwnedPermit<Node>);
    fn send<T: Send + Sync>() {}
    send::<Node>();
}

#[test]
fn errors_read_the_same() {
    let texts = |error: &dyn Error| format!("{error} / {error:?}");
    assert_eq!(texts(&SendError(1)), "channel closed / SendError { .. }");
    assert_eq!(TrySendError::Full(1).to_string(), "no available capacity");
    assert_eq!(TrySendError::Closed(1).to_string(), "channel closed");
    assert_eq!(SendTimeoutError::Timeout(1).to_string(), "timed out waiting on send operation");
    assert_eq!(SendTimeoutError::Closed(1).to_string(), "channel closed");
    assert_eq!(texts(&TryRecvError::Empty), "receiving on an empty channel / Empty");
    assert_eq!(texts(&TryRecvError::Disconnected), "receiving on a closed channel / Disconnected");

    assert_eq!(TrySendError::from(SendError(1)), TrySendError::Closed(1));
    assert_eq!(
        [TrySendError::Full(1), TrySendError::Closed(2)].map(TrySendError::into_inner),
        [1, 2]
    );
    let timeouts = [SendTimeoutError::Timeout(1), SendTimeoutError::Closed(2)];
    assert_eq!(timeouts.map(SendTimeoutError::into_inner), [1, 2]);
}

#[test]
fn a_capacity_of_zero_panics_at_the_caller() {
    assert_eq!(place_of_panic(|| mpsc::channel::<u8>(0)).0, file!());
}

#[test]
fn capacity_counts_messages_and_permits_and_len_only_messages() {
    let (tx, mut rx) = channel(3);
    tx.try_send(1).unwrap();
    let permit = tx.try_reserve().unwrap();
    assert_eq!((tx.capacity(), tx.max_capacity()), (1, 3));
    assert_eq!((rx.capacity(), rx.max_capacity(), rx.len(), rx.is_empty()), (1, 3, 1, false));
    now(tx.send(2)).unwrap();
    assert_eq!(tx.try_send(9), Err(TrySendError::Full(9)));
    permit.send(3);
    assert_eq!([(); 4].map(|()| rx.try_recv()), [Ok(1), Ok(2), Ok(3), Err(TryRecvError::Empty)]);
}

#[test]
fn reserving_none_or_more_than_the_capacity() {
    let (tx, mut rx) = channel(1);
    tx.try_send(1).unwrap();
    let _waiting = park(tx.send(2));
    assert_eq!(now(tx.reserve_many(0)).unwrap().len(), 0);
    assert_eq!(tx.try_reserve_many(0).unwrap().len(), 0);
    assert_eq!(now(tx.reserve_many(2)).unwrap_err(), SendError(()));
    assert_eq!(tx.try_reserve_many(2).unwrap_err(), TrySendError::Full(()));

    rx.close();
    assert_eq!(now(tx.reserve_many(0)).unwrap_err(), SendError(()));
    assert_eq!(tx.try_reserve_many(0).unwrap_err(), TrySendError::Closed(()));
    assert_eq!(tx.try_reserve_many(2).unwrap_err(), TrySendError::Full(()));
}

#[test]
fn a_large_reservation_gathers_slots_ahead_of_single_sends() {
    let (tx, mut rx) = channel(2);
    tx.try_send(1).unwrap();
    let large = park(tx.reserve_many(2));
    assert_eq!((tx.capacity(), tx.try_send(2)), (0, Err(TrySendError::Full(2))));
    let single = park(tx.send(3));
    assert_eq!(rx.try_recv(), Ok(1));
    let mut permits = resume(large).unwrap();
    assert_eq!((permits.size_hint(), single.is_woken()), ((2, Some(2)), false));
    drop(permits.next());
    resume(single).unwrap();
}

#[test]
fn permits_outlive_a_close() {
    let (tx, mut rx) = channel(2);
    let (borrowed, owned) = (now(tx.reserve()).unwrap(), now(tx.clone().reserve_owned()).unwrap());
    let watcher = park(tx.closed());
    rx.close();
    resume(watcher);
    assert!(tx.is_closed() && rx.is_closed());
    assert_eq!(now(tx.send(9)), Err(SendError(9)));
    assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
    borrowed.send(1);
    assert_eq!(now(rx.recv()), Some(1));
    let receive = park(rx.recv());
    let _tx = owned.release();
    assert_eq!(resume(receive), None);
}

#[test]
fn an_owned_permit_is_a_sender() {
    let ((tx, rx), (stranger, _rx)) = (channel(2), channel(1));
    let [first, second] = [tx.clone(), tx].map(|tx| tx.try_reserve_owned().unwrap());
    assert!(first.same_channel(&second) && !first.same_channel_as_sender(&stranger));
    assert_eq!((rx.sender_strong_count(), rx.is_closed()), (2, false));
    let tx = first.send(1);
    assert!(second.same_channel_as_sender(&tx) && !tx.same_channel(&stranger));
    assert!(!second.same_channel(&stranger.try_reserve_owned().unwrap()));
    assert!(matches!(tx.try_reserve_owned(), Err(TrySendError::Full(_))));
    drop(second);
    assert_eq!((rx.is_closed(), rx.len()), (true, 1));
}

#[test]
fn a_weak_sender_upgrades_after_a_close_but_not_after_the_last_sender() {
    let (tx, mut rx) = channel::<u8>(1);
    let weak = tx.downgrade();
    let _other = weak.clone();
    assert_eq!([tx.strong_count(), weak.strong_count(), rx.sender_strong_count()], [1; 3]);
    assert_eq!([tx.weak_count(), weak.weak_count(), rx.sender_weak_count()], [2; 3]);
    rx.close();
    assert!(weak.upgrade().unwrap().is_closed());
    drop(tx);
    assert!(weak.upgrade().is_none());
}

#[test]
fn recv_many_appends_up_to_its_limit() {
    let (tx, mut rx) = channel(4);
    let mut buffer = vec![0];
    assert_eq!(now(rx.recv_many(&mut buffer, 0)), 0);
    let receive = park(rx.recv_many(&mut buffer, 2));
    (1..=4).for_each(|n| tx.try_send(n).unwrap());
    assert_eq!(resume(receive), 2);
    let mut task = task::spawn(());
    assert_eq!(task.enter(|cx, _| rx.poll_recv_many(cx, &mut buffer, 9)), Poll::Ready(2));
    assert_pending!(task.enter(|cx, _| rx.poll_recv(cx)));
    drop(tx);
    assert!(task.is_woken());
    assert_eq!(rx.blocking_recv_many(&mut buffer, 9), 0);
    assert_eq!(buffer, [0, 1, 2, 3, 4]);
}

#[tokio::test(start_paused = true)]
async fn a_timed_out_send_returns_its_value() {
    const MINUTE: Duration = Duration::from_secs(60);
    let (tx, rx) = channel(1);
    assert_eq!(tx.send_timeout(1, Duration::ZERO).await, Ok(()));
    assert_eq!(tx.send_timeout(2, MINUTE).await, Err(SendTimeoutError::Timeout(2)));
    drop(rx);
    assert_eq!(tx.send_timeout(3, MINUTE).await, Err(SendTimeoutError::Closed(3)));
}

#[tokio::test]
async fn blocking_calls_work_beside_a_runtime_and_panic_inside_it() {
    let (tx, mut rx) = channel(1);
    assert!(panic_of(|| rx.blocking_recv()).contains("Cannot block the current thread"));
    let sender = tokio::task::spawn_blocking(move || (0..3).try_for_each(|n| tx.blocking_send(n)));
    assert_eq!(rx.recv().await, Some(0));
    let receiver = std::thread::spawn(move || [(); 3].map(|()| rx.blocking_recv()));
    assert_eq!(sender.await.unwrap(), Ok(()));
    assert_eq!(receiver.join().unwrap(), [Some(1), Some(2), None]);
}
