//! What the channels' test binaries share.

// No binary uses all of it.
#![allow(dead_code)]

pub mod flavors;

use std::{
    cell::Cell,
    io::{self, Write},
    panic::{self, AssertUnwindSafe},
    process,
    sync::{
        Arc, Mutex, Once,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use tokio_test::{
    assert_ready,
    task::{self, Spawn},
};

/// Comes before every channel, and counts as progress for the watchdog.
pub fn prepare() {
    progress();
}

/// Tells the watchdog that the tests are moving. It fails the process once they stop.
pub fn progress() {
    /// Longer than the test harness takes to name a slow test.
    const LIMIT: Duration = Duration::from_secs(70);
    static WATCHDOG: Once = Once::new();
    // It guards no memory, so `Relaxed` pairs with nothing.
    static HAS_MOVED: AtomicBool = AtomicBool::new(false);

    HAS_MOVED.store(true, Relaxed);
    WATCHDOG.call_once(|| {
        thread::spawn(|| {
            while HAS_MOVED.swap(false, Relaxed) {
                thread::sleep(LIMIT);
            }
            // The harness would swallow `eprintln!`.
            let _ = writeln!(io::stderr(), "a test hangs: no progress for {LIMIT:?}");
            process::abort();
        });
    });
}

/// Polls `future` once, and expects it to wait.
#[track_caller]
pub fn park<F: Future>(future: F) -> Spawn<F> {
    let mut task = task::spawn(future);
    assert!(task.poll().is_pending(), "the operation did not wait");
    assert!(!task.is_woken(), "the operation did not go to sleep");
    task
}

/// Polls `future` once, and expects it to finish.
#[track_caller]
pub fn now<F: Future>(future: F) -> F::Output {
    assert_ready!(task::spawn(future).poll())
}

/// Expects a parked task to have been woken, and to finish when polled.
#[track_caller]
pub fn resume<F: Future>(mut task: Spawn<F>) -> F::Output {
    assert!(task.is_woken(), "the wake-up was lost");
    assert_ready!(task.poll())
}

/// Yields the thread until another one has made `condition` true.
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    while !condition() {
        thread::yield_now();
    }
}

/// Runs `case`, again if it fails after long enough for a `Sink`'s grace to have ended by the clock.
pub fn without_a_stall(case: impl Fn()) {
    for _ in 0..10 {
        let start = Instant::now();
        match panic::catch_unwind(AssertUnwindSafe(&case)) {
            Ok(()) => return,
            Err(_) if start.elapsed() >= Duration::from_millis(10) => {}
            Err(payload) => panic::resume_unwind(payload),
        }
    }
    case();
}

/// The message with which `body` panics.
#[track_caller]
pub fn panic_of<R>(body: impl FnOnce() -> R) -> String {
    let Err(payload) = panic::catch_unwind(AssertUnwindSafe(body)) else {
        panic!("there was no panic");
    };
    let literal = payload.downcast_ref::<&str>().map(|text| text.to_string());
    literal.or_else(|| payload.downcast_ref().cloned()).expect("the panic has a message")
}

/// The file and line at which `body` panics.
pub fn place_of_panic<R>(body: impl FnOnce() -> R) -> (String, u32) {
    thread_local!(static PLACE: Cell<Option<(String, u32)>> = const { Cell::new(None) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            PLACE.set(info.location().map(|place| (place.file().to_owned(), place.line())));
            previous(info);
        }));
    });
    panic_of(body);
    PLACE.take().expect("the hook saw the panic")
}

/// Records which of its messages have been dropped.
#[derive(Clone, Debug, Default)]
pub struct Ledger(Arc<Mutex<Vec<u32>>>);

impl Ledger {
    pub fn message(&self, id: u32) -> Tracked {
        Tracked { id, ledger: self.clone() }
    }

    /// The ids, sorted, once for each drop.
    pub fn dropped(&self) -> Vec<u32> {
        let mut ids = self.0.lock().unwrap().clone();
        ids.sort_unstable();
        ids
    }
}

#[derive(Debug)]
pub struct Tracked {
    pub id: u32,
    ledger: Ledger,
}

impl Drop for Tracked {
    fn drop(&mut self) {
        self.ledger.0.lock().unwrap().push(self.id);
    }
}

/// A numbered message of 256 bytes, so that a few dozen fill several pages.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wide([u32; 64]);

impl Wide {
    pub fn new(id: u32) -> Self {
        Self([id; 64])
    }

    pub fn id(self) -> u32 {
        assert_eq!(self.0[0], self.0[63], "the message is torn");
        self.0[0]
    }
}

/// Runs a closure when it is dropped.
pub struct OnDrop(Option<Box<dyn FnOnce()>>);

impl OnDrop {
    pub fn new(action: impl FnOnce() + 'static) -> Self {
        Self(Some(Box::new(action)))
    }
}

impl Drop for OnDrop {
    fn drop(&mut self) {
        self.0.take().expect("dropped twice")();
    }
}
