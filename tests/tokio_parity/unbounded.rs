//! All of the unbounded API, with its edge cases.

use std::{
    fmt::Debug,
    panic::{RefUnwindSafe, UnwindSafe},
    task::{Context, Poll},
};

use tokio_test::{assert_pending, task};

use super::mpsc::{
    self, UnboundedReceiver as Rx, UnboundedSender as Tx, WeakUnboundedSender as Weak,
    error::{SendError, TryRecvError},
};
use crate::support::{self, Ledger, now, panic_of, park, resume};

fn channel<T>() -> (Tx<T>, Rx<T>) {
    support::prepare();
    mpsc::unbounded_channel()
}

/// Compiles only if each method has this signature, for a `T` of which nothing is known.
#[expect(dead_code)]
fn signatures<T>() {
    fn takes1<A, R>(_: impl AsyncFn(A) -> R) {}
    fn takes3<A, B, C, R>(_: impl AsyncFn(A, B, C) -> R) {}

    takes1::<&Tx<T>, ()>(Tx::closed);
    takes1::<&mut Rx<T>, Option<T>>(Rx::recv);
    takes3::<&mut Rx<T>, &mut Vec<T>, usize, usize>(Rx::recv_many);

    let _: fn(&Tx<T>, T) -> Result<(), SendError<T>> = Tx::send;
    let _: fn(&Tx<T>) -> bool = Tx::is_closed;
    let _: fn(&Tx<T>, &Tx<T>) -> bool = Tx::same_channel;
    let _: fn(&Tx<T>) -> Weak<T> = Tx::downgrade;
    let _: [fn(&Tx<T>) -> usize; 2] = [Tx::strong_count, Tx::weak_count];

    let _: fn(&mut Rx<T>) -> Result<T, TryRecvError> = Rx::try_recv;
    let _: fn(&mut Rx<T>) -> Option<T> = Rx::blocking_recv;
    let _: fn(&mut Rx<T>, &mut Vec<T>, usize) -> usize = Rx::blocking_recv_many;
    let _: fn(&mut Rx<T>, &mut Context) -> Poll<Option<T>> = Rx::poll_recv;
    let _: fn(&mut Rx<T>, &mut Context, &mut Vec<T>, usize) -> Poll<usize> = Rx::poll_recv_many;
    let _: fn(&mut Rx<T>) = Rx::close;
    let _: [fn(&Rx<T>) -> bool; 2] = [Rx::is_closed, Rx::is_empty];
    let _: [fn(&Rx<T>) -> usize; 3] = [Rx::len, Rx::sender_strong_count, Rx::sender_weak_count];

    let _: fn(&Weak<T>) -> Option<Tx<T>> = Weak::upgrade;
    let _: [fn(&Weak<T>) -> usize; 2] = [Weak::strong_count, Weak::weak_count];
}

/// Compiles only if each type has these traits, for a `T` that is only `Send`.
#[expect(dead_code)]
fn traits<T: Send>(tx: Tx<T>, mut rx: Rx<T>) {
    struct Node(Tx<Node>, Rx<Node>, Weak<Node>);
    fn handle<H: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
    fn cloneable<H: Clone>() {}
    fn send(_: impl Future + Send) {}
    fn sync(_: impl Future + Send + Sync) {}

    handle::<(Tx<T>, Weak<T>, Rx<T>, Tx<Node>)>();
    cloneable::<(Tx<T>, Weak<T>)>();
    send(rx.recv_many(&mut Vec::new(), 1));
    sync(rx.recv());
    sync(tx.closed());
}

#[test]
fn a_long_queue_arrives_in_order_and_then_ends() {
    let (tx, mut rx) = channel();
    assert_eq!((rx.try_recv(), rx.is_empty()), (Err(TryRecvError::Empty), true));
    let receive = park(rx.recv());
    (0..10_000).for_each(|n| tx.send(n).unwrap());
    assert_eq!(resume(receive), Some(0));
    drop(tx);
    assert_eq!((rx.len(), rx.is_empty(), rx.is_closed()), (9999, false, true));
    (1..10_000).for_each(|n| assert_eq!(rx.try_recv(), Ok(n)));
    assert_eq!((rx.try_recv(), now(rx.recv())), (Err(TryRecvError::Disconnected), None));
}

#[test]
fn a_close_refuses_new_messages_and_delivers_the_old() {
    let (tx, mut rx) = channel();
    tx.send(1).unwrap();
    let watcher = park(tx.closed());
    rx.close();
    resume(watcher);
    assert_eq!((tx.is_closed(), tx.send(2)), (true, Err(SendError(2))));
    assert_eq!([now(rx.recv()), now(rx.recv())], [Some(1), None]);
}

#[test]
fn dropping_the_receiver_drops_the_messages() {
    let (ledger, (tx, rx)) = (Ledger::default(), channel());
    (0..1000).for_each(|id| tx.send(ledger.message(id)).unwrap());
    let watcher = park(tx.closed());
    drop(rx);
    resume(watcher);
    assert_eq!(ledger.dropped(), Vec::from_iter(0..1000));
}

#[test]
fn a_weak_sender_upgrades_after_a_close_but_not_after_the_last_sender() {
    let (tx, mut rx) = channel::<u8>();
    let weak = tx.downgrade();
    let _other = weak.clone();
    assert_eq!([tx.strong_count(), weak.strong_count(), rx.sender_strong_count()], [1; 3]);
    assert_eq!([tx.weak_count(), weak.weak_count(), rx.sender_weak_count()], [2; 3]);
    rx.close();
    assert!(weak.upgrade().unwrap().same_channel(&tx) && !channel().0.same_channel(&tx));
    drop(tx);
    assert!(weak.upgrade().is_none());
}

#[test]
fn recv_many_appends_up_to_its_limit() {
    let (tx, mut rx) = channel();
    let mut buffer = vec![0];
    assert_eq!(now(rx.recv_many(&mut buffer, 0)), 0);
    let receive = park(rx.recv_many(&mut buffer, 2));
    (1..5000).for_each(|n| tx.send(n).unwrap());
    assert_eq!(resume(receive), 2);
    assert_eq!(rx.blocking_recv_many(&mut buffer, 997), 997);
    let mut task = task::spawn(());
    let rest = task.enter(|cx, _| rx.poll_recv_many(cx, &mut buffer, usize::MAX));
    assert_eq!(rest, Poll::Ready(4000));
    assert_pending!(task.enter(|cx, _| rx.poll_recv(cx)));
    drop(tx);
    assert!(task.is_woken());
    assert_eq!(rx.blocking_recv_many(&mut buffer, 9), 0);
    assert_eq!(buffer, Vec::from_iter(0..5000));
}

#[tokio::test]
async fn a_blocking_receive_works_beside_a_runtime_and_panics_inside_it() {
    let (tx, mut rx) = channel();
    assert!(panic_of(|| rx.blocking_recv()).contains("Cannot block the current thread"));
    let receiver = tokio::task::spawn_blocking(move || [(); 2].map(|()| rx.blocking_recv()));
    tx.send(1).unwrap();
    drop(tx);
    assert_eq!(receiver.await.unwrap(), [Some(1), None]);
}

#[tokio::test]
async fn sending_spends_no_budget() {
    let (tx, _rx) = channel();
    (0..5000).for_each(|n| tx.send(n).unwrap());
    assert!(tokio::task::coop::has_budget_remaining());
}
