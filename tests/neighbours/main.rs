//! What each flavour costs the tasks and threads around it, in messages, polls and bytes.
//!
//! The counts that tokio's channel can also be put through are in `tokio_parity`.

#![cfg(all(unix, feature = "tokio", not(any(ringlane_loom, ringlane_shuttle))))]
// The flavours differ in which handles must be `mut`.
#![allow(unused_mut, clippy::duplicate_mod)]

#[allow(dead_code)]
#[path = "../channels/allocator.rs"]
mod allocator;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[path = "../support/child.rs"]
mod child;
#[path = "../support/meters.rs"]
mod meters;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[path = "../support/seccomp.rs"]
mod seccomp;
#[path = "../support/mod.rs"]
mod support;
mod tokio_internals;
mod tokios;
mod unbounded_mpsc;

/// A module for a kind of channel, which holds the checklists and the names that they use.
macro_rules! flavor {
    ($name:ident($flavor:ident, $make:expr): $($checklist:ident),+) => {
        #[path = "."]
        mod $name {
            use ringlane::$flavor::{self as flavor, Receiver, Sender};

            fn channel<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
                crate::support::prepare();
                $make(capacity)
            }

            /// A channel that holds `count` messages, and has no room for more if it is bounded.
            fn full(count: usize) -> (Sender<usize>, Receiver<usize>) {
                let (mut tx, rx) = channel(count);
                (0..count).for_each(|n| tx.try_send(n).unwrap());
                (tx, rx)
            }

            #[allow(dead_code)]
            fn build(builder: ringlane::Builder) -> (Sender<usize>, Receiver<usize>) {
                crate::support::prepare();
                builder.$flavor().unwrap()
            }

            $(mod $checklist;)+
        }
    };
}

flavor!(spsc(spsc, flavor::channel): lag, nested, bounded, yield_every);
flavor!(mpsc(mpsc, flavor::channel): lag, nested, bounded, yield_every, crowds);
flavor!(mpmc(mpmc, flavor::channel): lag, nested, bounded, yield_every, crowds);
flavor!(unbounded_mpmc(mpmc, |_| flavor::unbounded()): lag, nested);
