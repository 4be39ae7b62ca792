//! Runtimes, and a deadline for tests that may hang.

#![allow(dead_code, reason = "each test program uses a part")]

use std::{
    io::{self, Write},
    process,
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::Duration,
};

use tokio::runtime::{Builder, Runtime};

pub fn one_thread() -> Runtime {
    Builder::new_current_thread().enable_time().build().unwrap()
}

pub fn several_workers() -> Runtime {
    let mut builder = Builder::new_multi_thread();
    // Workers must meet for a dump within 250 ms, or tokio may hang. So they look for one often.
    builder.event_interval(1);
    builder.worker_threads(3).enable_time().build().unwrap()
}

/// Runs `body`, and ends the process if it hangs. Nothing less stops a worker that spins.
pub fn or_fail<T>(body: impl FnOnce() -> T) -> T {
    const PATIENCE: Duration = Duration::from_secs(60);

    let test = thread::current();
    let (_running, finished) = mpsc::channel::<()>();
    thread::spawn(move || {
        if finished.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            // The harness would capture `eprintln`, and never show it.
            _ = writeln!(io::stderr(), "{} hangs", test.name().unwrap_or("a test"));
            process::exit(1);
        }
    });
    body()
}
