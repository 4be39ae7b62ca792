//! The checklist for both unbounded channels.

use std::{cell::Cell, iter, thread};

use futures::{Stream, StreamExt};

use super::{send, unbounded};
use crate::{
    allocator::{calling_back, measure},
    support::*,
};

#[test]
fn order_holds_through_bursts_of_any_length() {
    prepare();
    let (tx, mut rx) = unbounded();
    let (mut rng, mut head, mut tail) = (fastrand::Rng::with_seed(1), 0, 0);
    for _ in 0..200 {
        for _ in 0..rng.u32(1..150) {
            assert!(send(&tx, Wide::new(tail)));
            tail += 1;
        }
        let mut batch = Vec::new();
        now(rx.recv_many(&mut batch, rng.usize(1..150)));
        batch.extend(rx.try_recv());
        let count = batch.len() as u32;
        assert!(batch.into_iter().map(Wide::id).eq(head..head + count));
        head += count;
        assert_eq!(rx.len(), (tail - head) as usize);
    }
    drop(tx);
    assert_eq!(rx.size_hint(), (rx.len(), Some(rx.len())));
    assert_eq!(now(rx.map(Wide::id).collect::<Vec<_>>()), Vec::from_iter(head..tail));
}

#[test]
fn each_senders_order_holds_in_a_race() {
    prepare();
    let (tx, mut rx) = unbounded();
    thread::scope(|scope| {
        for (who, tx) in vec![tx; 3].into_iter().enumerate() {
            scope.spawn(move || (0..5000).for_each(|n| assert!(send(&tx, (who, Wide::new(n))))));
        }
        let mut next = [0; 3];
        while let Some((who, message)) = rx.blocking_recv() {
            assert_eq!(message.id(), next[who]);
            next[who] += 1;
        }
        assert_eq!(next, [5000; 3]);
    });
}

#[test]
fn a_send_and_the_end_wake_the_receiver_and_a_close_wakes_the_sender() {
    let (tx, mut rx) = unbounded();
    let receive = park(rx.recv());
    assert!(send(&tx, 1));
    assert_eq!(resume(receive), Some(1));
    let closed = park(tx.closed());
    rx.close();
    resume(closed);

    let (tx, mut rx) = unbounded::<u32>();
    let receive = park(rx.recv());
    drop(tx);
    assert_eq!(resume(receive), None);
}

#[test]
fn memory_goes_back_after_a_burst() {
    prepare();
    for batch_size in [1, 100, 5000] {
        let ((tx, mut rx), mut batch) = (unbounded(), Vec::with_capacity(batch_size));
        let (grown, ()) = measure(|| (0..5000).for_each(|n| assert!(send(&tx, Wide::new(n)))));
        let (shrunk, ()) = measure(|| {
            while !rx.is_empty() {
                match batch_size {
                    1 => _ = rx.try_recv().unwrap(),
                    _ => _ = rx.blocking_recv_many(&mut batch, batch_size),
                }
                batch.clear();
            }
        });
        assert!(grown.held < 5000 * 300, "{grown:?}");
        assert!(grown.held + shrunk.held < 40 << 10, "{shrunk:?} of {grown:?}, by {batch_size}");
    }
}

#[test]
fn memory_goes_back_with_the_receiver_although_a_sender_lives() {
    prepare();
    let (tx, rx) = unbounded();
    let (usage, ()) = measure(|| {
        (0..5000).for_each(|n| assert!(send(&tx, Wide::new(n))));
        drop(rx);
    });
    assert!(usage.held < 40 << 10, "{usage:?}");
}

#[test]
fn a_trickle_and_a_steady_queue_of_any_depth_allocate_nothing() {
    prepare();
    for depth in [0, 1, 2, 31, 32, 33, 64, 1000] {
        let (tx, mut rx) = unbounded();
        (0..depth).for_each(|n| assert!(send(&tx, Wide::new(n))));
        let mut pass = |count| {
            (0..count).for_each(|n| assert!(send(&tx, Wide::new(n)) && rx.try_recv().is_ok()));
        };
        // Only an empty queue needs no page to get going.
        pass(if depth == 0 { 0 } else { 100 });
        assert_eq!(measure(|| pass(3000)).0.allocations, 0, "at depth {depth}");
    }
}

#[test]
fn everything_is_freed_with_the_last_handle() {
    prepare();
    for (sent, received) in [(0, 0), (1, 0), (3000, 0), (3000, 1234), (3000, 3000)] {
        for sender_goes_first in [true, false] {
            let (usage, ()) = measure(|| {
                let (tx, mut rx) = unbounded();
                (0..sent).for_each(|n| assert!(send(&tx, Box::new(n))));
                (0..received).for_each(|n| assert_eq!(rx.try_recv(), Ok(Box::new(n))));
                let tx = (!sender_goes_first).then_some(tx);
                drop((rx, tx));
            });
            assert_eq!(usage.held, 0, "after {sent} were sent and {received} received");
        }
    }
}

#[test]
fn an_allocator_may_send_while_the_channel_grows_and_shrinks() {
    prepare();
    let ((tx, mut rx), calls) = (unbounded(), Cell::new(0));
    let report = || {
        calls.set(calls.get() + 1);
        assert!(send(&tx, None) && send(&tx, None));
    };
    let mut ids = Vec::with_capacity(3000);
    let (while_growing, received) = calling_back(&report, || {
        (0..3000).for_each(|n| assert!(send(&tx, Some(Wide::new(n)))));
        let while_growing = calls.get();
        let messages = iter::from_fn(|| rx.try_recv().ok());
        (while_growing, messages.inspect(|message| ids.extend(message.map(Wide::id))).count())
    });
    assert!(0 < while_growing && while_growing < calls.get());
    assert_eq!((ids, received), (Vec::from_iter(0..3000), 3000 + 2 * calls.get()));
}

#[test]
fn an_allocator_may_close_the_channel_while_it_grows() {
    prepare();
    let (tx, rx) = unbounded();
    let rx = Cell::new(Some(rx));
    let sent = calling_back(&|| drop(rx.take()), || {
        (0..3000).take_while(|&n| send(&tx, Wide::new(n))).count()
    });
    assert!(sent < 3000 && tx.is_closed());
}
