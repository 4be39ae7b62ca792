//! `ringlane::mpsc` as a drop-in for tokio's: the same source is compiled against both.

#![cfg(all(feature = "tokio", not(any(ringlane_loom, ringlane_shuttle))))]
#![allow(clippy::duplicate_mod)]

mod differential;
#[path = "../support/mod.rs"]
mod support;

#[path = "."]
mod with_tokio {
    use tokio::sync::mpsc;

    mod api;
    pub mod player;
}

#[path = "."]
mod with_ringlane {
    use ringlane::mpsc;

    mod api;
    pub mod player;
}
