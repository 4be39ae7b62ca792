// What the checklists see, through `use super::*`.

use std::{
    cell::{Cell, RefCell},
    mem,
    pin::pin,
    rc::Rc,
    sync::Arc,
    task::Poll,
    thread,
    time::Duration,
};

use flavor::{Receiver, Sender, error::*};
use futures::{FutureExt, SinkExt, StreamExt, executor::block_on, future::poll_fn, stream};
use tokio_test::{assert_pending, task};

use crate::{
    hooks::{self, Event},
    support::{flavors::*, *},
};

const HAS_MANY_SENDERS: bool = Sender::<()>::CLONE.is_some();
const HAS_MANY_RECEIVERS: bool = Receiver::<()>::CLONE.is_some();

fn channel<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    prepare();
    if IS_STRICT { flavor::channel(capacity) } else { build(capacity).unwrap() }
}

/// A channel that allocates as it grows, because it was refused the memory for all its slots. One
/// that is too small for that, or is not strict, reserves its memory as usual.
#[allow(dead_code, reason = "only the strict flavours have the storage checklist")]
fn allocating<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    prepare();
    let limit = if IS_STRICT { 2048 + 4 * size_of::<T>() } else { usize::MAX };
    crate::allocator::limited_to(limit, || channel(capacity))
}

/// A channel that is full of the numbers from zero.
fn full(capacity: u32) -> (Sender<u32>, Receiver<u32>) {
    let (mut tx, rx) = channel(capacity as usize);
    (0..capacity).for_each(|n| tx.try_send(n).unwrap());
    (tx, rx)
}

/// Takes the messages that are there now.
fn drain<T>(rx: &mut Receiver<T>) -> Vec<T> {
    std::iter::from_fn(|| rx.try_recv().ok()).collect()
}

/// `Sink::poll_ready` as a future.
fn sink_ready<T>(tx: &mut Sender<T>) -> impl Future<Output = Result<(), SendError<()>>> {
    poll_fn(|cx| tx.poll_ready_unpin(cx))
}

/// Checks that no slot is lost or made up, and that both sides still park and wake.
#[track_caller]
fn assert_whole(tx: &mut Sender<u32>, rx: &mut Receiver<u32>) {
    drain(rx);
    let capacity = tx.max_capacity() as u32;
    let receive = park(rx.recv());
    (0..capacity).for_each(|n| tx.try_send(n).unwrap());
    let send = park(tx.send(capacity));
    assert_eq!(resume(receive), Some(0));
    resume(send).unwrap();
    assert_eq!(drain(rx), Vec::from_iter(1..=capacity));
}
