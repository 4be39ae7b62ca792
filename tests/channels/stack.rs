//! An unoptimised build copies a message into every frame that it passes through. On no path may
//! that take more stack than tokio's channel does.

use std::{hint::black_box, pin::Pin, ptr, thread};

use futures::{SinkExt, StreamExt};
use tokio_stream::wrappers::{ReceiverStream, UnboundedReceiverStream};
use tokio_util::sync::PollSender;

const SIZE: usize = 64 << 10;
type Large = [u8; SIZE];

/// The most stack that `path` uses, in messages.
fn depth(path: fn()) -> usize {
    const PAINTED: usize = 64 * SIZE;
    static PAINT: [u8; 4096] = [0xa5; 4096];
    let measure = move || {
        // The gap is for the frames of the calls that paint and compare.
        let top = black_box(&raw const path).expose_provenance();
        let bottom = ptr::with_exposed_provenance_mut::<[u8; 4096]>((top - PAINTED) & !4095);
        let pages = (PAINTED - SIZE / 4) / 4096;
        // SAFETY: these pages are in this thread's stack, below every live frame.
        let untouched = unsafe {
            bottom.write_bytes(PAINT[0], pages);
            path();
            (0..pages).take_while(|&page| *bottom.add(page) == PAINT).count()
        };
        assert!(untouched > 0, "the path is deeper than the paint");
        (PAINTED - untouched * 4096) / SIZE
    };
    crate::support::prepare();
    thread::Builder::new().stack_size(2 * PAINTED).spawn(measure).unwrap().join().unwrap()
}

/// Runs a future that is on the heap, as a task's is.
fn run(make: fn() -> Pin<Box<dyn Future<Output = ()>>>) {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
    runtime.block_on(make());
}

/// Each path's name and code. The closures turn a handle into a `Sink` and a `Stream`.
macro_rules! paths {
    ($channel:expr, $sink:expr, $into_sink:expr, $stream:expr, $recv_timeout:ident) => {
        paths! { $channel, tx, rx;
            "async": async {
                tx.send([1; SIZE]).await.unwrap();
                assert!(rx.recv().await.is_some());
            }
            "waiting": async {
                tx.try_send([1; SIZE]).unwrap();
                let receive = async { assert!(rx.recv().await.is_some()) };
                tokio::join!(async { tx.send([1; SIZE]).await.unwrap() }, receive);
            }
            "closed": async {
                rx.close();
                assert!(tx.send([1; SIZE]).await.is_err());
            }
            "permit": async {
                tx.reserve().await.unwrap().send([1; SIZE]);
                assert_eq!(rx.recv_many(&mut Vec::new(), 1).await, 1);
            }
            "owned permit": async {
                tx.reserve_owned().await.unwrap().send([1; SIZE]);
                assert_eq!(rx.len(), 1);
            }
            "Sink": async {
                assert!($sink(tx).send([1; SIZE]).await.is_ok());
                assert_eq!(rx.len(), 1);
            }
            "into_sink": async {
                assert!($into_sink(tx).send([1; SIZE]).await.is_ok());
                assert_eq!(rx.len(), 1);
            }
            "Stream": async {
                tx.try_send([1; SIZE]).unwrap();
                assert!($stream(rx).next().await.is_some());
            }
            #[cfg(feature = "tokio")]
            "timeouts": async {
                tx.send_timeout([1; SIZE], std::time::Duration::MAX).await.unwrap();
                assert!($recv_timeout!(rx).await.is_ok());
            };
            "try_": {
                tx.try_send([1; SIZE]).unwrap();
                assert!(rx.try_recv().is_ok());
            }
            "blocking": {
                tx.blocking_send([1; SIZE]).unwrap();
                assert!(rx.blocking_recv().is_some());
            }
        }
    };
    (
        $channel:expr, $tx:ident, $rx:ident;
        $($(#[$only:meta])? $task:literal: async $future:block)+;
        $($name:literal: $body:block)+
    ) => {
        Vec::<(&str, fn())>::from([
            $($(#[$only])? ($task, (|| run(|| Box::pin(async {
                let (mut $tx, mut $rx) = $channel;
                $future
            }))) as fn()),)+
            $(($name, || {
                let (mut $tx, mut $rx) = $channel;
                $body
            }),)+
        ])
    };
}

macro_rules! unbounded_paths {
    ($channel:path, $stream:expr) => {
        paths! { $channel(), tx, rx;
            "async": async {
                (0..40).for_each(|_| tx.send([1; SIZE]).unwrap());
                assert!(rx.recv().await.is_some());
            }
            "Stream": async {
                tx.send([1; SIZE]).unwrap();
                assert!($stream(rx).next().await.is_some());
            };
            "try_": {
                tx.send([1; SIZE]).unwrap();
                assert!(rx.try_recv().is_ok());
            }
            "blocking": {
                tx.send([1; SIZE]).unwrap();
                assert!(rx.blocking_recv().is_some());
            }
        }
    };
}

#[allow(unused_macros)]
macro_rules! within_a_timeout {
    ($rx:ident) => {
        tokio::time::timeout(std::time::Duration::MAX, $rx.recv())
    };
}

#[allow(unused_macros)]
macro_rules! recv_timeout {
    ($rx:ident) => {
        $rx.recv_timeout(std::time::Duration::MAX)
    };
}

#[track_caller]
fn assert_no_deeper(ours: Vec<(&str, fn())>, tokios: Vec<(&str, fn())>) {
    let measure = |((name, ours), (_, tokios))| (name, depth(ours), depth(tokios));
    let table = Vec::from_iter(ours.into_iter().zip(tokios).map(measure));
    assert!(table.iter().all(|(_, ours, tokios)| ours <= tokios), "ours, then tokio's: {table:?}");
}

fn tokios_paths() -> Vec<(&'static str, fn())> {
    use tokio::sync::mpsc::channel;
    paths!(
        channel::<Large>(1),
        PollSender::new,
        PollSender::new,
        ReceiverStream::new,
        within_a_timeout
    )
}

macro_rules! flavors {
    ($($flavor:ident: $stream:expr),+) => {$(
        #[test]
        fn $flavor() {
            use ringlane::$flavor::{Sender, channel};
            let ours = paths!(channel::<Large>(1), Box::new, Sender::into_sink, $stream, recv_timeout);
            assert_no_deeper(ours, tokios_paths());
        }
    )+};
}

flavors!(spsc: Box::new, mpsc: Box::new, mpmc: ringlane::Receiver::into_stream);

#[test]
fn unbounded() {
    let ours = unbounded_paths!(ringlane::mpsc::unbounded_channel::<Large>, Box::new);
    let tokios = unbounded_paths!(
        tokio::sync::mpsc::unbounded_channel::<Large>,
        UnboundedReceiverStream::new
    );
    assert_no_deeper(ours, tokios);
}
