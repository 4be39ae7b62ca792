//! The channels' behaviour, through their public API.
//!
//! Each checklist is written once, and compiled for every flavour that it applies to. Tests that
//! leak on purpose have `leaks` in their name.

#![cfg(all(feature = "std", not(any(ringlane_loom, ringlane_shuttle))))]
// The flavours differ in which handles must be `mut`.
#![allow(unused_mut, clippy::duplicate_mod)]

mod allocator;
mod builder;
#[cfg(not(miri))]
#[path = "../support/child.rs"]
mod child;
mod errors;
mod hooks;
mod polling;
mod probe;
#[cfg(debug_assertions)]
mod stack;
#[path = "../support/mod.rs"]
mod support;
mod unbounded;

/// A module for a flavour and a fairness, which holds the checklists and the names that they use.
macro_rules! flavor {
    ($name:ident($flavor:ident, $fairness:ident): $($checklist:ident),+) => {
        #[path = "."]
        mod $name {
            use ringlane::{$flavor as flavor, Builder, Fairness};

            const IS_STRICT: bool = matches!(Fairness::$fairness, Fairness::Strict);

            fn build<T>(capacity: usize) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
                Builder::new(capacity).fairness(Fairness::$fairness).$flavor()
            }

            include!("prelude.rs");

            $(mod $checklist;)+
        }
    };
}

flavor!(spsc(spsc, Strict): every, storage, footprint, one_receiver, recv_batch);
flavor!(mpsc(mpsc, Strict): every, storage, footprint, one_receiver, recv_batch, recv_batch_many_senders, many_senders, strict);
flavor!(mpmc(mpmc, Strict): every, storage, footprint, many_receivers, many_senders, strict);
flavor!(eventual_mpsc(mpsc, Eventual): every, one_receiver, recv_batch, recv_batch_many_senders, many_senders, eventual);
flavor!(eventual_mpmc(mpmc, Eventual): every, many_receivers, many_senders, eventual);
