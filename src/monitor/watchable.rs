//! The handles that a monitor accepts.

use crate::{mpmc, mpsc, spsc, weighted};

/// A sender or a receiver of any flavour, for [`Monitor::watch`](super::Monitor::watch). Only ringlane
/// can implement it.
pub trait Watchable: sealed::HasProbe {}

pub(super) mod sealed {
    use alloc::sync::Arc;

    use crate::channel::Probe;

    #[allow(missing_debug_implementations, reason = "users cannot name it")]
    pub struct Handle(pub(in crate::monitor) Arc<Probe>);

    pub trait HasProbe {
        fn probe(&self) -> Handle;
    }
}

macro_rules! watchable {
    ($($handle:ty),+ $(,)?) => {$(
        impl<T> Watchable for $handle {}

        impl<T> sealed::HasProbe for $handle {
            fn probe(&self) -> sealed::Handle {
                sealed::Handle(self.channel_probe())
            }
        }
    )+};
}

watchable!(
    spsc::Sender<T>,
    spsc::Receiver<T>,
    mpsc::Sender<T>,
    mpsc::Receiver<T>,
    mpsc::UnboundedSender<T>,
    mpsc::UnboundedReceiver<T>,
    mpmc::Sender<T>,
    mpmc::Receiver<T>,
    weighted::Sender<T>,
    weighted::Receiver<T>,
);
