//! Every flavour behind one pair of traits, so that a test is compiled only once.

use futures::{FutureExt, future::LocalBoxFuture};
use ringlane::{
    Builder, Fairness,
    monitor::Monitor,
    mpmc, mpsc, spsc,
    weighted::{self, Quota},
};

use crate::support::{Tracked, prepare};

/// It is `None` unless the test follows its drop.
pub type Message = Option<Tracked>;

pub type Tx = Box<dyn AnySender>;
pub type Rx = Box<dyn AnyReceiver>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flavour {
    Spsc,
    Mpsc,
    Eventual,
    Mpmc,
    /// Its quota is never what holds a sender up.
    Weighted,
    UnboundedMpsc,
    UnboundedMpmc,
}

use Flavour::*;

pub const ALL: &[Flavour] = &[Spsc, Mpsc, Eventual, Mpmc, Weighted, UnboundedMpsc, UnboundedMpmc];
pub const BOUNDED: &[Flavour] = &[Spsc, Mpsc, Eventual, Mpmc, Weighted];

/// Runs `case` on each flavour. The output of a test that fails ends with the one at fault.
pub fn each(flavours: &[Flavour], case: impl Fn(Flavour)) {
    for &flavour in flavours {
        println!("{flavour:?}");
        case(flavour);
    }
}

impl Flavour {
    /// An unbounded flavour ignores `capacity`.
    pub fn channel(self, capacity: usize) -> (Tx, Rx) {
        fn boxed((tx, rx): (impl AnySender, impl AnyReceiver)) -> (Tx, Rx) {
            (Box::new(tx), Box::new(rx))
        }

        prepare();
        match self {
            Spsc => boxed(spsc::channel(capacity)),
            Mpsc => boxed(mpsc::channel(capacity)),
            Eventual => boxed(Builder::new(capacity).fairness(Fairness::Eventual).mpsc().unwrap()),
            Mpmc => boxed(mpmc::channel(capacity)),
            Weighted => boxed(weighted::channel(capacity, &Quota::new(1 << 20), |_| 1)),
            UnboundedMpsc => boxed(mpsc::unbounded_channel()),
            UnboundedMpmc => boxed(mpmc::unbounded()),
        }
    }

    /// A channel that holds `len` messages, and a monitor of it.
    pub fn watched(self, len: usize, capacity: usize) -> (Monitor, Tx, Rx) {
        let (mut tx, rx) = self.channel(capacity);
        let monitor = Monitor::new();
        tx.watch(&monitor, "queue");
        tx.put(len);
        (monitor, tx, rx)
    }
}

pub trait AnyHandle: Send + 'static {
    fn watch(&self, monitor: &Monitor, name: &'static str);
}

impl<H: ringlane::monitor::Watchable + Send + 'static> AnyHandle for H {
    fn watch(&self, monitor: &Monitor, name: &'static str) {
        monitor.watch(name, self);
    }
}

/// Each way to send says whether it did.
pub trait AnySender: AnyHandle {
    fn try_send(&mut self, message: Message) -> bool;

    fn send(&mut self) -> LocalBoxFuture<'_, bool>;

    /// A clone, if there may be many senders.
    fn another(&self) -> Option<Tx>;

    /// Sends `count` messages, for which there has to be room.
    fn put(&mut self, count: usize) {
        for _ in 0..count {
            assert!(self.try_send(None), "there is no room");
        }
    }
}

macro_rules! any_sender {
    ($sender:ty, $another:expr) => {
        impl AnySender for $sender {
            fn try_send(&mut self, message: Message) -> bool {
                Self::try_send(self, message).is_ok()
            }

            fn send(&mut self) -> LocalBoxFuture<'_, bool> {
                Self::send(self, None).map(|result| result.is_ok()).boxed_local()
            }

            fn another(&self) -> Option<Tx> {
                $another(self)
            }
        }
    };
}

fn cloned(tx: &(impl AnySender + Clone)) -> Option<Tx> {
    Some(Box::new(tx.clone()))
}

any_sender!(spsc::Sender<Message>, |_| None);
any_sender!(mpsc::Sender<Message>, cloned);
any_sender!(mpmc::Sender<Message>, cloned);
any_sender!(weighted::Sender<Message>, cloned);

impl AnySender for mpsc::UnboundedSender<Message> {
    fn try_send(&mut self, message: Message) -> bool {
        Self::send(self, message).is_ok()
    }

    fn send(&mut self) -> LocalBoxFuture<'_, bool> {
        async { self.try_send(None) }.boxed_local()
    }

    fn another(&self) -> Option<Tx> {
        cloned(self)
    }
}

/// Each way to receive says how many messages it got.
#[cfg_attr(not(feature = "tokio"), allow(dead_code, reason = "some are only timed"))]
pub trait AnyReceiver: AnyHandle {
    fn try_recv(&mut self) -> usize;

    fn recv(&mut self) -> LocalBoxFuture<'_, usize>;

    fn recv_many(&mut self, limit: usize) -> LocalBoxFuture<'_, usize>;

    fn poll_recv(&mut self) -> LocalBoxFuture<'_, usize>;

    fn blocking_recv(&mut self) -> usize;

    fn close(&mut self);

    /// Receives `count` messages, which have to be there.
    fn take(&mut self, count: usize) {
        for _ in 0..count {
            assert_eq!(self.try_recv(), 1, "there is no message");
        }
    }
}

fn count(message: Option<Message>) -> usize {
    usize::from(message.is_some())
}

macro_rules! any_receiver {
    ($($receiver:ty),+) => {$(
        impl AnyReceiver for $receiver {
            fn try_recv(&mut self) -> usize {
                count(Self::try_recv(self).ok())
            }

            fn recv(&mut self) -> LocalBoxFuture<'_, usize> {
                Self::recv(self).map(count).boxed_local()
            }

            fn recv_many(&mut self, limit: usize) -> LocalBoxFuture<'_, usize> {
                async move { Self::recv_many(self, &mut Vec::new(), limit).await }.boxed_local()
            }

            fn poll_recv(&mut self) -> LocalBoxFuture<'_, usize> {
                std::future::poll_fn(|cx| Self::poll_recv(self, cx)).map(count).boxed_local()
            }

            fn blocking_recv(&mut self) -> usize {
                count(Self::blocking_recv(self))
            }

            fn close(&mut self) {
                Self::close(self);
            }
        }
    )+};
}

any_receiver!(
    spsc::Receiver<Message>,
    mpsc::Receiver<Message>,
    mpsc::UnboundedReceiver<Message>,
    mpmc::Receiver<Message>,
    weighted::Receiver<Message>
);
