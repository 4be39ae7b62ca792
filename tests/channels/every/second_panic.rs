//! A second panic in one call, or during an unwinding. One that got out would abort the process.

use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    task::{Context, Wake, Waker},
};

use super::*;
use crate::child::in_child;

/// A waker that panics with its name.
struct Bomb {
    name: &'static str,
    was_woken: AtomicBool,
}

impl Wake for Bomb {
    fn wake(self: Arc<Self>) {
        self.was_woken.store(true, Relaxed);
        panic!("{}", self.name);
    }
}

/// Polls `future`, which has to wait, with a waker that will panic.
fn arm(name: &'static str, future: &mut (impl Future + Unpin)) -> Arc<Bomb> {
    let bomb = Arc::new(Bomb { name, was_woken: AtomicBool::new(false) });
    let waker = Waker::from(bomb.clone());
    assert!(future.poll_unpin(&mut Context::from_waker(&waker)).is_pending());
    bomb
}

#[test]
fn a_batch_that_wraps_round_the_ring_survives_two_wakers() {
    in_child(|| {
        let (mut tx, mut rx) = full(4);
        let mut other = Sender::CLONE.map(|clone| clone(&tx));
        // The tail is left at the ring's last slot.
        drain(&mut rx);
        (0..3).for_each(|n| tx.try_send(n).unwrap());
        drain(&mut rx);

        // The batch is given all the slots, and another sender waits behind it.
        let mut holder = Sender::CLONE.map(|clone| clone(&tx));
        let permits = holder.as_mut().map(|holder| holder.try_reserve_many(4).unwrap());
        let mut batch = vec![0, 1, 2, 3];
        let mut send_many = task::spawn(tx.send_many(&mut batch));
        if HAS_MANY_SENDERS {
            assert_pending!(send_many.poll());
        }
        let mut send = other.as_mut().map(|other| Box::pin(other.send(4)));
        let second = send.as_mut().map(|send| arm("second", send));
        drop(permits);

        let mut receive = Box::pin(rx.recv());
        arm("first", &mut receive);
        assert_eq!(panic_of(|| send_many.poll()), "first");
        drop(send_many);
        assert!(second.is_none_or(|second| second.was_woken.load(Relaxed)));
        drop((receive, send));

        let mut all = drain(&mut rx);
        assert_eq!(all, [0]);
        all.extend(batch);
        assert_eq!(all, [0, 1, 2, 3]);
        assert_whole(&mut tx, &mut rx);
    });
}

/// Receives a message of over `PADDING` bytes in each way, while a sender waits.
fn receive_a_bomb_and_wake_another<const PADDING: usize>() {
    type Message<const PADDING: usize> = (Tracked, Option<OnDrop>, [u8; PADDING]);

    let receives: [fn(&mut Receiver<Message<PADDING>>); 4] = [
        |rx| _ = rx.try_recv(),
        |rx| _ = now(rx.recv()),
        |rx| _ = now(rx.next()),
        |rx| _ = rx.blocking_recv(),
    ];
    for receive in receives {
        let ledger = Ledger::default();
        let (mut tx, mut rx) = channel(1);
        let bomb = OnDrop::new(|| panic!("in a destructor"));
        tx.try_send((ledger.message(0), Some(bomb), [0; PADDING])).unwrap();
        let mut send = Box::pin(tx.send((ledger.message(1), None, [0; PADDING])));
        arm("in a waker", &mut send);

        assert_eq!(panic_of(|| receive(&mut rx)), "in a waker");
        assert_eq!(ledger.dropped(), [0]);
        assert!(now(send).is_ok());
        assert_eq!(rx.try_recv().unwrap().0.id, 1);
    }
}

#[test]
fn a_receive_survives_a_senders_waker_and_then_its_messages_destructor() {
    in_child(|| {
        receive_a_bomb_and_wake_another::<0>();
        receive_a_bomb_and_wake_another::<256>();
    });
}

#[test]
fn a_handle_that_is_dropped_by_a_panic_survives_the_waker_that_it_wakes() {
    fn unwind_over<H>(_handle: H) {
        panic!("first");
    }

    in_child(|| {
        let (tx, mut rx) = channel::<u32>(1);
        let mut receive = Box::pin(rx.recv());
        let bomb = arm("second", &mut receive);
        assert_eq!(panic_of(|| unwind_over(tx)), "first");
        assert!(bomb.was_woken.load(Relaxed));
        assert_eq!(now(receive), None);

        let (mut tx, rx) = full(1);
        let mut send = Box::pin(tx.send(1));
        let bomb = arm("second", &mut send);
        assert_eq!(panic_of(|| unwind_over(rx)), "first");
        assert!(bomb.was_woken.load(Relaxed));
        assert_eq!(now(send), Err(SendError(1)));
    });
}
