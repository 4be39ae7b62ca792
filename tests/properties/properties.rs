//! Seeded random operations against a reference, on every flavour and fairness.
//!
//! The channels are made as in `tests/channels`, whose prelude and allocator this shares.

#![cfg(feature = "std")]
// The flavours differ in which handles must be `mut`.
#![allow(unused_mut, clippy::duplicate_mod)]

#[allow(dead_code, reason = "the checklists use the rest")]
#[path = "../channels/allocator.rs"]
mod allocator;
#[allow(dead_code, reason = "the prelude imports it")]
#[path = "../channels/hooks.rs"]
mod hooks;
mod reference;
#[path = "../support/mod.rs"]
mod support;

/// A module for a flavour and a fairness, which holds the model and the names that it uses.
macro_rules! flavor {
    ($name:ident($flavor:ident, $fairness:ident)) => {
        #[allow(dead_code, unused_imports, reason = "the checklists use the rest of the prelude")]
        #[path = "."]
        mod $name {
            use ringlane::{Builder, Fairness, $flavor as flavor};

            const IS_STRICT: bool = matches!(Fairness::$fairness, Fairness::Strict);

            fn build<T>(capacity: usize) -> Result<(Sender<T>, Receiver<T>), CapacityError> {
                Builder::new(capacity).fairness(Fairness::$fairness).$flavor()
            }

            include!("../channels/prelude.rs");

            #[warn(dead_code, unused_imports)]
            mod model;
        }
    };
}

flavor!(spsc(spsc, Strict));
flavor!(mpsc(mpsc, Strict));
flavor!(mpmc(mpmc, Strict));
flavor!(eventual_mpsc(mpsc, Eventual));
flavor!(eventual_mpmc(mpmc, Eventual));
