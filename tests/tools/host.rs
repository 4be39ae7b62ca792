//! A channel with one end in this program, and the other in a `cdylib` from the same build.

use std::{
    env,
    pin::{Pin, pin},
    sync::{
        Arc, LazyLock,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    task::{Context, Poll, Wake, Waker},
};

use libloading::Library;
use ringlane::error::SendError;

type Outcome = Result<(), SendError<()>>;

/// It is never unloaded, so its functions stay valid.
static PLUGIN: LazyLock<Library> = LazyLock::new(|| {
    let program = env::current_exe().unwrap();
    let examples = program.parent().unwrap().with_file_name("examples");
    let path = examples.join(libloading::library_filename("plugin"));
    // SAFETY: `plugin.rs` runs no code of its own as it is loaded.
    unsafe { Library::new(path) }.expect("`scripts/check tools` builds the library")
});

/// The function that `plugin.rs` exports as `name`.
///
/// # Safety
///
/// `F` must be a pointer to a function of that signature.
unsafe fn export<F: Copy>(name: &str) -> F {
    // SAFETY: the caller vouches for the signature. One build gives both sides the same ABI.
    *unsafe { PLUGIN.get::<F>(name.as_bytes()) }.unwrap()
}

#[derive(Default)]
struct Wakes(AtomicUsize);

impl Wake for Wakes {
    fn wake(self: Arc<Self>) {
        self.0.fetch_add(1, SeqCst);
    }
}

/// Parks `drained`, checks that `event` wakes it, and returns its output.
#[track_caller]
fn woken_by(drained: impl Future<Output = Outcome>, event: impl FnOnce()) -> Poll<Outcome> {
    let wakes = Arc::new(Wakes::default());
    let waker = Waker::from(wakes.clone());
    let mut cx = Context::from_waker(&waker);
    let mut drained = pin!(drained);

    assert_eq!(drained.as_mut().poll(&mut cx), Poll::Pending);
    assert_eq!(wakes.0.load(SeqCst), 0);
    event();
    assert_eq!(wakes.0.load(SeqCst), 1, "the waiter is woken once");
    drained.poll(&mut cx)
}

macro_rules! cases {
    ($flavor:ident) => {
        // Only some flavours need `mut` on a handle.
        #[allow(unused_mut)]
        mod $flavor {
            use ringlane::$flavor::{Receiver, Sender, channel};

            use super::*;

            fn drained_in_plugin(tx: Sender<u32>) -> impl Future<Output = Outcome> {
                type Drained = fn(Sender<u32>) -> Pin<Box<dyn Future<Output = Outcome>>>;
                let name = concat!(stringify!($flavor), "_drained");
                // SAFETY: `plugin.rs` gives it this signature.
                let drained = unsafe { export::<Drained>(name) };
                drained(tx)
            }

            fn receive_in_plugin(rx: &mut Receiver<u32>) -> Option<u32> {
                type Receive = fn(&mut Receiver<u32>) -> Option<u32>;
                let name = concat!(stringify!($flavor), "_receive");
                // SAFETY: `plugin.rs` gives it this signature.
                let receive = unsafe { export::<Receive>(name) };
                receive(rx)
            }

            #[test]
            fn the_hosts_receive_wakes_the_plugins_drained() {
                let (mut tx, mut rx) = channel(4);
                tx.try_send(1).unwrap();
                let outcome = woken_by(drained_in_plugin(tx), || assert_eq!(rx.try_recv(), Ok(1)));
                assert_eq!(outcome, Poll::Ready(Ok(())));
            }

            #[test]
            fn dropping_the_hosts_receiver_wakes_the_plugins_drained() {
                let (mut tx, rx) = channel(4);
                tx.try_send(1).unwrap();
                let outcome = woken_by(drained_in_plugin(tx), || drop(rx));
                assert_eq!(outcome, Poll::Ready(Err(SendError(()))));
            }

            #[test]
            fn the_plugins_receive_wakes_the_hosts_drained() {
                let (mut tx, mut rx) = channel(4);
                tx.try_send(1).unwrap();
                let receive = || assert_eq!(receive_in_plugin(&mut rx), Some(1));
                assert_eq!(woken_by(tx.drained(), receive), Poll::Ready(Ok(())));
            }
        }
    };
}

cases!(spsc);
cases!(mpsc);
cases!(mpmc);
