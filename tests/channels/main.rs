//! The channels' behaviour, through their public API.
//!
//! Each checklist is written once, and compiled for every flavour that it applies to. Tests that
//! leak on purpose have `leaks` in their name.

#![cfg(all(feature = "std", not(any(ringlane_loom, ringlane_shuttle))))]
// The flavours differ in which handles must be `mut`.
#![allow(unused_mut, clippy::duplicate_mod)]

mod allocator;
mod hooks;
mod probe;
mod reference;
#[path = "../support/mod.rs"]
mod support;

/// A module named after a flavour, which holds the checklists and the names that they use.
macro_rules! flavor {
    ($flavor:ident: $($checklist:ident),+) => {
        #[path = "."]
        mod $flavor {
            use ringlane::$flavor as flavor;

            include!("prelude.rs");

            $(mod $checklist;)+
        }
    };
}

flavor!(spsc: every, one_receiver);
flavor!(mpsc: every, one_receiver, many_senders);
flavor!(mpmc: every, many_receivers, many_senders);
