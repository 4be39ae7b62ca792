//! Dropping a receiver drops its messages, which may hold receivers in turn. In a debug build, each
//! link of such a chain may take half as much stack again as with tokio's channel.

use std::{cell::RefCell, hint::black_box};

use crate::alone;

const LINKS: usize = 50;

thread_local!(static DEPTHS: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) });

/// Records where the stack is when it is dropped.
struct Mark;

impl Drop for Mark {
    fn drop(&mut self) {
        let local = 0_u8;
        let address = black_box(&raw const local).addr();
        DEPTHS.with_borrow_mut(|depths| depths.push(address));
    }
}

/// The bytes of stack for each link. The senders have gone by then.
macro_rules! stack_per_link {
    ($receiver:ty, $channel:expr, $send:ident) => {{
        struct Link {
            _mark: Mark,
            _next: Option<$receiver>,
        }

        let link = |next, _| {
            let (mut tx, rx) = $channel;
            assert!(tx.$send(Link { _mark: Mark, _next: next }).is_ok());
            Some(rx)
        };
        drop((0..LINKS).fold(None, link));
        let depths = DEPTHS.take();
        assert_eq!(depths.len(), LINKS);
        depths[0].abs_diff(depths[LINKS - 1]) / (LINKS - 1)
    }};
}

macro_rules! compare {
    ($($name:ident: $receiver:ty, $channel:expr, $send:ident;)+) => {$(
        #[test]
        fn $name() {
            use tokio::sync::mpsc::{Receiver, channel};

            let _alone = alone();
            let tokios = stack_per_link!(Receiver<Link>, channel(1), try_send);
            let ours = stack_per_link!($receiver, $channel, $send);
            assert!(2 * ours <= 3 * tokios, "{ours} bytes for each link, and tokio {tokios}");
        }
    )+};
}

compare! {
    spsc: ringlane::spsc::Receiver<Link>, ringlane::spsc::channel(1), try_send;
    mpsc: ringlane::mpsc::Receiver<Link>, ringlane::mpsc::channel(1), try_send;
    mpmc: ringlane::mpmc::Receiver<Link>, ringlane::mpmc::channel(1), try_send;
    unbounded: ringlane::mpsc::UnboundedReceiver<Link>, ringlane::mpsc::unbounded_channel(), send;
}
