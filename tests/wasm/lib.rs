//! Drives the async and `try_` methods on `wasm32-unknown-unknown`, where a clock, a sleep or a new
//! thread panics. `run.mjs` calls each exported function.

// The cases are compiled once for each flavour, and only some need their handles to be mutable.
#![allow(clippy::duplicate_mod, clippy::needless_borrows_for_generic_args, unused_mut)]

use std::{
    future::poll_fn,
    pin::{Pin, pin},
    task::{Context, Poll, Waker},
    time::{Duration, Instant},
};

use futures_core::Stream;
use futures_sink::Sink;
use ringlane::{Builder, Fairness};

/// More polls than any spin or backoff has rounds.
const LONG_WAIT: usize = 3000;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    fn report(start: *const u8, length: usize);
}

#[unsafe(no_mangle)]
extern "C" fn report_panics() {
    std::panic::set_hook(Box::new(|panic| {
        let message = panic.to_string();
        // SAFETY: the host only reads these bytes, and only during the call.
        unsafe { report(message.as_ptr(), message.len()) }
    }));
}

// These two show that a case would fail if it made such a call.

#[unsafe(no_mangle)]
extern "C" fn traps_on_a_clock() {
    let _ = Instant::now();
}

#[unsafe(no_mangle)]
extern "C" fn traps_on_a_sleep() {
    std::thread::sleep(Duration::from_micros(1));
}

/// Polls a future up to `LONG_WAIT` times.
fn poll_long<F: Future>(mut future: Pin<&mut F>) -> Poll<F::Output> {
    let cx = &mut Context::from_waker(Waker::noop());
    (0..LONG_WAIT).map(|_| future.as_mut().poll(cx)).find(Poll::is_ready).unwrap_or(Poll::Pending)
}

#[track_caller]
fn finish<F: Future>(future: F) -> F::Output {
    match poll_long(pin!(future)) {
        Poll::Ready(output) => output,
        Poll::Pending => panic!("the future is stuck"),
    }
}

/// Keeps `future` waiting for long, and then finishes it once `release` has run.
#[track_caller]
fn wait<F: Future>(future: F, release: impl FnOnce()) -> F::Output {
    let mut future = pin!(future);
    assert!(poll_long(future.as_mut()).is_pending(), "the future did not wait");
    release();
    finish(future)
}

/// Keeps `future` waiting for long, and then drops it.
#[track_caller]
fn cancel(future: impl Future) {
    assert!(poll_long(pin!(future)).is_pending(), "the future did not wait");
}

fn eventual(capacity: usize) -> Builder {
    Builder::new(capacity).fairness(Fairness::Eventual)
}

/// Exports a function that runs every case on one flavour, which the cases see as `super`.
macro_rules! flavours {
    ($($flavour:ident),+) => {$(
        #[path = "."]
        mod $flavour {
            use ringlane::$flavour::{Receiver, Sender, channel};

            mod cases;

            fn eventual(capacity: usize) -> (Sender<usize>, Receiver<usize>) {
                crate::eventual(capacity).$flavour().unwrap()
            }

            #[unsafe(no_mangle)]
            extern "C" fn $flavour() {
                [1, 3, 1024].into_iter().for_each(cases::run);
                [crate::LONG_WAIT, ringlane::MAX_CAPACITY + 1].into_iter().for_each(cases::grows);
            }
        }
    )+};
}

flavours!(spsc, mpsc, mpmc);

#[unsafe(no_mangle)]
extern "C" fn senders_in_line() {
    let (tx, mut rx) = ringlane::mpsc::channel(2);
    (0..2).for_each(|id| tx.try_send(id).unwrap());
    let second = || {
        cancel(tx.send(4));
        wait(tx.send(3), || (0..2).for_each(|id| assert_eq!(rx.try_recv(), Ok(id)))).unwrap();
    };
    wait(tx.send(2), second).unwrap();
}

#[unsafe(no_mangle)]
extern "C" fn receivers_in_line() {
    let (tx, rx) = ringlane::mpmc::channel(2);
    let second = || {
        cancel(rx.recv());
        wait(rx.recv(), || (0..2).for_each(|id| tx.try_send(id).unwrap())).unwrap();
    };
    wait(rx.recv(), second).unwrap();
}

#[unsafe(no_mangle)]
extern "C" fn force_send() {
    let (tx, _rx) = ringlane::mpmc::channel(1);
    assert_eq!(tx.force_send(0), Ok(None));
    (0..LONG_WAIT).for_each(|id| assert_eq!(tx.force_send(id + 1), Ok(Some(id))));
}

#[unsafe(no_mangle)]
extern "C" fn unbounded_mpsc() {
    let (tx, mut rx) = ringlane::mpsc::unbounded_channel();
    let burst = || (0..LONG_WAIT).for_each(|id| tx.send(id).unwrap());
    assert_eq!(wait(rx.recv(), burst), Some(0));
    (1..LONG_WAIT).for_each(|id| assert_eq!(rx.try_recv(), Ok(id)));
    assert_eq!(wait(rx.recv_many(&mut Vec::new(), LONG_WAIT), burst), LONG_WAIT);
    assert_eq!(wait(poll_fn(|cx| Pin::new(&mut rx).poll_next(cx)), burst), Some(0));
    wait(tx.closed(), || drop(rx));
    assert!(tx.send(0).is_err());
}

#[unsafe(no_mangle)]
extern "C" fn unbounded_mpmc_as_a_stream() {
    let (tx, rx) = ringlane::mpmc::unbounded();
    let mut stream = rx.into_stream();
    let mut next = poll_fn(|cx| Pin::new(&mut stream).poll_next(cx));
    cancel(&mut next);
    assert_eq!(wait(&mut next, || (0..LONG_WAIT).for_each(|id| tx.try_send(id).unwrap())), Some(0));
    (1..LONG_WAIT).for_each(|id| assert_eq!(finish(&mut next), Some(id)));
    assert_eq!(wait(&mut next, || drop(tx)), None);
}

#[unsafe(no_mangle)]
extern "C" fn an_offer_to_a_cancelled_sink() {
    let (tx, mut rx) = ringlane::mpsc::channel(1);
    let mut sink = tx.clone();
    tx.try_send(0).unwrap();
    for id in 1..4 {
        cancel(poll_fn(|cx| Pin::new(&mut sink).poll_ready(cx)));
        wait(tx.send(id), || assert_eq!(rx.try_recv(), Ok(id - 1))).unwrap();
    }
}

#[unsafe(no_mangle)]
extern "C" fn overtaking_the_line() {
    let (tx, mut rx) = eventual(2).mpsc().unwrap();
    (0..2).for_each(|id| tx.try_send(id).unwrap());
    let overtake = || {
        assert_eq!(rx.try_recv_many(&mut Vec::new(), 2), Ok(2));
        tx.try_send(4).unwrap();
        assert_eq!(rx.try_recv(), Ok(4));
        cancel(rx.recv());
    };
    wait(tx.send(2), || wait(tx.send(3), overtake).unwrap()).unwrap();
    assert!(rx.try_iter().eq([3, 2]));
}
