//! `ringlane::mpsc` as a drop-in for tokio's: the same source is compiled against both.

#![cfg(all(feature = "tokio", not(any(ringlane_loom, ringlane_shuttle))))]
#![allow(clippy::duplicate_mod)]

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[path = "../support/child.rs"]
mod child;
mod differential;
#[cfg(unix)]
mod lag;
#[cfg(unix)]
#[path = "../support/meters.rs"]
mod meters;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[path = "../support/seccomp.rs"]
mod seccomp;
#[path = "../support/mod.rs"]
mod support;
mod surface;

#[path = "."]
mod with_tokio {
    use tokio::sync::mpsc;
    use tokio_stream::wrappers::{ReceiverStream, UnboundedReceiverStream};
    use tokio_util::sync::{PollSendError, PollSender};

    mod api;
    mod compat;
    #[cfg(unix)]
    pub mod loads;
    #[cfg(unix)]
    mod neighbours;
    pub mod player;
    mod real_code;
    mod unbounded;
    pub mod unbounded_player;
    pub mod wrapper_player;
}

#[path = "."]
mod with_ringlane {
    use ringlane::compat::{PollSendError, PollSender, ReceiverStream, UnboundedReceiverStream};
    use ringlane::mpsc;

    mod api;
    mod compat;
    #[cfg(unix)]
    pub mod loads;
    #[cfg(unix)]
    mod neighbours;
    pub mod player;
    mod real_code;
    mod unbounded;
    pub mod unbounded_player;
    pub mod wrapper_player;
}
