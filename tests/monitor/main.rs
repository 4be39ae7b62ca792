//! The monitor's behaviour, through its public API.
//!
//! Unless a test says otherwise, its monitor has one name.

#![cfg(all(feature = "std", not(any(ringlane_loom, ringlane_shuttle))))]

#[allow(dead_code, reason = "only its accounts are used here")]
#[path = "../channels/allocator.rs"]
mod allocator;
#[cfg(feature = "tokio")]
mod blocked;
#[cfg(feature = "tokio")]
mod clock;
#[cfg(feature = "tokio")]
mod delay;
mod fields;
mod flavours;
mod lifetime;
mod memory;
mod names;
#[allow(dead_code, reason = "a monitor has no message type")]
#[path = "../channels/probe.rs"]
mod probe;
mod reserved;
#[path = "../support/mod.rs"]
mod support;
mod threads;
mod traits;
mod weight;

use ringlane::monitor::{Monitor, Sample, Watchable};

/// A monitor of one channel.
fn watching(handle: &impl Watchable) -> Monitor {
    support::prepare();
    let monitor = Monitor::new();
    monitor.watch("queue", handle);
    monitor
}

/// The sample of a monitor's only name.
#[track_caller]
fn sample(monitor: &Monitor) -> Sample {
    let [only] = monitor.sample().try_into().expect("there is one name");
    only
}
