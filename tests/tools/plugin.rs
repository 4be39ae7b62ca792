//! A library for `host.rs` to load. It has its own copy of every static and thread-local.

use std::pin::Pin;

use ringlane::{error::SendError, mpmc, mpsc, spsc};

type Drained = Pin<Box<dyn Future<Output = Result<(), SendError<()>>>>>;

macro_rules! exports {
    ($flavor:ident, $drained:ident, $receive:ident) => {
        // SAFETY: nothing else in the process has this name.
        #[unsafe(no_mangle)]
        pub fn $drained(tx: $flavor::Sender<u32>) -> Drained {
            Box::pin(async move { tx.drained().await })
        }

        // SAFETY: nothing else in the process has this name.
        #[unsafe(no_mangle)]
        pub fn $receive(rx: &mut $flavor::Receiver<u32>) -> Option<u32> {
            rx.try_recv().ok()
        }
    };
}

exports!(spsc, spsc_drained, spsc_receive);
exports!(mpsc, mpsc_drained, mpsc_receive);
exports!(mpmc, mpmc_drained, mpmc_receive);
