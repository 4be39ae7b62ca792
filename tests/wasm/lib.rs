//! Drives the async and `try_` methods on `wasm32-unknown-unknown`, where a clock, a sleep or a new
//! thread panics. `run.mjs` calls each exported function.

// The cases are compiled once for each flavour, and only some need their handles to be mutable.
#![allow(clippy::duplicate_mod, clippy::needless_borrows_for_generic_args, unused_mut)]

use std::{
    pin::{Pin, pin},
    task::{Context, Poll, Waker},
    time::{Duration, Instant},
};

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

/// Exports a function that runs every case on one flavour, which the cases see as `super`.
macro_rules! flavours {
    ($($flavour:ident),+) => {$(
        #[path = "."]
        mod $flavour {
            use ringlane::$flavour::channel;

            mod cases;

            #[unsafe(no_mangle)]
            extern "C" fn $flavour() {
                [1, 3, 1024].into_iter().for_each(cases::run);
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
