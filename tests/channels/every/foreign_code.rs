//! Wakers and destructors that panic, or call back into the channel.

use super::{
    waiting::{Operation, RECEIVES, SENDS},
    *,
};

/// Takes a wait through each point at which its waker is cloned, replaced, woken and dropped.
fn exercise<H>(handle: &mut H, start: Operation<H>, unblock: impl FnOnce()) {
    assert_pending!(hooks::poll(start(handle).as_mut()));
    let mut future = start(handle);
    assert_pending!(hooks::poll(future.as_mut()));
    drop(park(future.as_mut()));
    assert_pending!(hooks::poll(future.as_mut()));
    unblock();
}

/// Makes the `n`th `event` from now panic.
fn panic_at(event: Event, n: u32) {
    hooks::on(event, move || if n == 0 { panic!("in a waker") } else { panic_at(event, n - 1) });
}

/// Runs `scenario` with a panic at each call of its waker in turn, in the steps that it marks.
fn with_each_panic(scenario: impl Fn(&dyn Fn(&mut dyn FnMut()))) {
    for event in [Event::Clone, Event::Wake, Event::Drop] {
        for n in 0.. {
            let has_panicked = Cell::new(false);
            scenario(&|steps| {
                panic_at(event, n);
                let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(steps));
                has_panicked.set(hooks::has_run());
                assert_eq!(outcome.is_err(), has_panicked.get(), "{event:?} number {n}");
            });
            if !has_panicked.get() {
                assert!(n > 0, "there was no {event:?}");
                break;
            }
        }
    }
}

#[test]
fn a_panic_anywhere_in_a_senders_waker_leaves_the_channel_whole() {
    for send in SENDS {
        with_each_panic(|run| {
            let (mut tx, mut rx) = full(2);
            run(&mut || exercise(&mut tx, send, || _ = rx.try_recv()));
            tx.abort_send();
            assert_eq!(drain(&mut rx).last(), Some(&1));
            assert_whole(&mut tx, &mut rx);
        });
    }
}

#[test]
fn a_panic_anywhere_in_a_receivers_waker_leaves_the_channel_whole() {
    for receive in RECEIVES {
        with_each_panic(|run| {
            let (mut tx, mut rx) = channel(2);
            run(&mut || exercise(&mut rx, receive, || _ = tx.try_send(1)));
            assert_whole(&mut tx, &mut rx);
        });
    }
}

/// Makes `event` run `unblock` from inside a poll of `future`, which must not then sleep.
fn assert_sees_reentry(event: Event, future: impl Future, unblock: impl FnOnce() + 'static) {
    let mut future = pin!(future);
    if event == Event::Clone {
        hooks::on(event, unblock);
        assert!(hooks::poll(future).is_ready() || hooks::was_woken());
    } else {
        assert_pending!(hooks::poll(future.as_mut()).map(drop));
        hooks::on(event, unblock);
        let mut replacement = task::spawn(future);
        assert!(replacement.poll().is_ready() || replacement.is_woken());
    }
    assert!(hooks::has_run());
}

#[test]
fn a_waker_may_unblock_or_close_on_its_own_operation_while_it_parks() {
    for event in [Event::Clone, Event::Drop] {
        for send in SENDS {
            let (mut tx, rx) = full(1);
            let rx = Rc::new(RefCell::new(rx));
            let inner = rx.clone();
            assert_sees_reentry(event, send(&mut tx), move || _ = inner.borrow_mut().try_recv());
            let (mut tx, rx) = full(1);
            assert_sees_reentry(event, send(&mut tx), || drop(rx));
        }
        for receive in RECEIVES {
            let (tx, mut rx) = channel(1);
            let tx = Rc::new(RefCell::new(tx));
            let inner = tx.clone();
            assert_sees_reentry(event, receive(&mut rx), move || {
                _ = inner.borrow_mut().try_send(1)
            });
            let (tx, mut rx) = channel(1);
            assert_sees_reentry(event, receive(&mut rx), || drop(tx));
        }
        let (tx, rx) = channel::<u32>(1);
        assert_sees_reentry(event, tx.closed(), || drop(rx));
    }
}

/// Parks `future` with a waker that polls it to its end on the spot, and then drops it.
fn run_inline(future: impl Future<Output = ()> + 'static) {
    let mut future = Box::pin(future);
    assert_pending!(hooks::poll(future.as_mut()));
    hooks::on(Event::Wake, move || assert!(hooks::poll(future.as_mut()).is_ready()));
}

#[test]
fn a_waker_may_run_its_task_and_drop_its_handle_inside_wake() {
    for receive in RECEIVES {
        let (mut tx, mut rx) = channel(1);
        run_inline(async move { receive(&mut rx).await });
        tx.try_send(1).unwrap();
        assert!(hooks::has_run() && tx.is_closed());
        assert_eq!(tx.stats().received, 1);
    }
    for send in SENDS {
        let (mut tx, mut rx) = full(1);
        run_inline(async move { send(&mut tx).await });
        assert_eq!(rx.try_recv(), Ok(0));
        assert!(hooks::has_run() && rx.is_closed());
    }
}

#[test]
fn a_waker_may_release_a_permit_of_the_same_channel() {
    let (tx, mut rx) = channel::<u32>(1);
    let permit = tx.try_reserve_owned().unwrap();
    assert_sees_reentry(Event::Drop, rx.recv(), || drop(permit));

    let (tx, mut rx) = channel::<u32>(1);
    let permit = tx.try_reserve_owned().unwrap();
    assert_pending!(hooks::poll(pin!(rx.next())));
    hooks::on(Event::Wake, || drop(permit));
    rx.close();
    assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
}

#[test]
fn a_panicking_waker_during_a_batch_duplicates_nothing() {
    let ledger = Ledger::default();
    let (mut tx, mut rx) = channel(2);
    let mut batch = Vec::from_iter((0..3).map(|id| ledger.message(id)));
    assert_pending!(hooks::poll(pin!(rx.next())));
    panic_at(Event::Wake, 0);
    panic_of(|| now(tx.send_many(&mut batch)));
    assert_eq!((rx.len(), batch.len(), batch[0].id), (2, 1, 2));

    let mut send = Box::pin(tx.send_many(&mut batch));
    assert_pending!(hooks::poll(send.as_mut()));
    panic_at(Event::Wake, 0);
    let mut received = Vec::new();
    panic_of(|| rx.try_recv_many(&mut received, 9));
    assert_eq!(now(send), Ok(()));
    received.extend(drain(&mut rx));
    assert_eq!(Vec::from_iter(received.drain(..).map(|message| message.id)), [0, 1, 2]);
    assert_eq!(ledger.dropped(), [0, 1, 2]);
}

#[test]
fn panics_do_not_stop_the_last_receiver_from_waking_and_dropping() {
    let ledger = Ledger::default();
    let (mut tx, rx) = channel(3);
    let bomb = |id| (ledger.message(id), Some(OnDrop::new(|| panic!("in a destructor"))));
    (0..3).for_each(|id| tx.try_send(bomb(id)).unwrap());
    let mut send = Box::pin(tx.send((ledger.message(3), None)));
    assert_pending!(hooks::poll(send.as_mut()));
    panic_at(Event::Wake, 0);
    panic_of(|| drop(rx));
    assert!(hooks::has_run());
    assert_eq!(ledger.dropped(), [0, 1, 2]);
    assert_eq!(now(send).unwrap_err().0.0.id, 3);
}

#[test]
fn a_cancelled_send_whose_value_panics_still_leaves_the_line() {
    let (mut tx, mut rx) = channel(1);
    tx.try_send(None).unwrap();
    let send = park(tx.send(Some(OnDrop::new(|| panic!("in a destructor")))));
    rx.try_recv().unwrap();
    assert_eq!(panic_of(|| drop(send)), "in a destructor");
    tx.try_send(None).unwrap();
}

#[test]
fn a_destructor_may_use_the_channel_that_drops_it() {
    let (tx, rx) = channel::<OnDrop>(2);
    let tx = Rc::new(RefCell::new(tx));
    let refusals = Rc::new(Cell::new(0));
    for _ in 0..2 {
        let (inner, refusals) = (tx.clone(), refusals.clone());
        let message = OnDrop::new(move || {
            let mut tx = inner.borrow_mut();
            tx.close_channel();
            assert_eq!(tx.stats().sent, 2);
            assert!(matches!(tx.try_send(OnDrop::new(|| ())), Err(TrySendError::Closed(_))));
            refusals.set(refusals.get() + 1);
        });
        tx.borrow_mut().try_send(message).unwrap();
    }
    // The second message then holds the last sender.
    drop((tx, rx));
    assert_eq!(refusals.get(), 2);
}

#[test]
fn a_panic_whose_payload_panics_only_leaks() {
    struct Payload;
    impl Drop for Payload {
        fn drop(&mut self) {
            panic!("in a payload");
        }
    }

    let ledger = Ledger::default();
    let (mut tx, rx) = channel(3);
    let bombs = [OnDrop::new(|| panic!("first")), OnDrop::new(|| std::panic::panic_any(Payload))];
    for (id, bomb) in (0..).zip(bombs.into_iter().chain([OnDrop::new(|| ())])) {
        tx.try_send((ledger.message(id), bomb)).unwrap();
    }
    assert_eq!(panic_of(|| drop(rx)), "first");
    assert_eq!(ledger.dropped(), [0, 1, 2]);
}
