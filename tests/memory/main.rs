//! What a capacity costs, in bytes and in calls to the allocator.
//!
//! All channels in a process share one allowance for reserved memory, so these tests are apart from
//! the others, and take turns.

#![cfg(all(feature = "std", not(any(ringlane_loom, ringlane_shuttle))))]
// The flavours differ in which handles must be `mut`.
#![allow(unused_mut, clippy::duplicate_mod)]

#[allow(dead_code)]
#[path = "../channels/allocator.rs"]
mod allocator;
#[cfg(debug_assertions)]
mod chain;
#[cfg(target_os = "linux")]
#[path = "../support/child.rs"]
mod child;
#[cfg(target_os = "linux")]
mod fault;
#[path = "../support/mod.rs"]
mod support;
mod unbounded;

use std::sync::{Mutex, MutexGuard, PoisonError};

use support::Wide;

/// The most that `channel` reserves in one process, apart from small channels.
const ALLOWANCE: isize = 32 << 20;
/// The largest reservation that is always made, and never counted.
const SMALL: isize = 8 << 10;
/// A capacity at which a dozen channels of [`Wide`] messages use up the allowance.
const ROOMY: usize = 10_000;
/// The bytes of `Wide` messages in such a channel.
const ROOMY_BYTES: isize = (ROOMY * size_of::<Wide>()) as isize;
/// A page of `Wide` messages, with their stamps and its header.
const PAGE: isize = 32 * (256 + 8) + 256;

/// Keeps the other tests from the allowance. It must outlive the test's channels.
fn alone() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    support::prepare();
    turn
}

/// Channels that leave too little of the allowance for any other that counts against it.
fn use_up_the_allowance() -> Vec<ringlane::mpsc::Receiver<Wide>> {
    let (mut hoard, mut total) = (Vec::new(), 0);
    for capacity in [ROOMY, 1000, 100, 33] {
        loop {
            let (usage, (_, rx)) = allocator::measure(|| ringlane::mpsc::channel(capacity));
            if usage.held <= SMALL {
                break;
            }
            hoard.push(rx);
            total += usage.held;
            assert!(total < 2 * ALLOWANCE, "`channel` reserves without limit");
        }
    }
    hoard
}

/// A module for a flavour, which holds the checklists and the names that they use.
macro_rules! flavor {
    ($flavor:ident: $($(#[$only:meta])? $checklist:ident),+) => {
        #[path = "."]
        mod $flavor {
            use ringlane::$flavor::{Receiver, Sender, channel, try_channel};

            fn build<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
                ringlane::Builder::new(capacity).$flavor().unwrap()
            }

            mod allowance;
            mod growing;
            $($(#[$only])? mod $checklist;)+
        }
    };
}

flavor!(spsc: #[cfg(target_os = "linux")] limits);
flavor!(mpsc: #[cfg(target_os = "linux")] limits, #[cfg(target_os = "linux")] first_touch, weak);
flavor!(
    mpmc: #[cfg(target_os = "linux")] limits, #[cfg(target_os = "linux")] first_touch, weak,
    force_send
);
