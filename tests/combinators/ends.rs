//! The handles of each flavour, and tokio's, behind boxes, so that a test is compiled only once.

use std::{fmt, pin::Pin, time::Duration};

use futures::{FutureExt, Sink, SinkExt, Stream, StreamExt, future::BoxFuture, stream};
use ringlane::{compat, mpmc, mpsc, spsc, weighted};
use tokio::sync::mpsc as tokios;
use tokio_stream::wrappers::ReceiverStream;
use tokio_util::sync::PollSender;

use crate::support::flavors::Handle;

/// The receiving end of a channel.
pub trait Inbox: Stream<Item = usize> + Send + Unpin {
    /// The handle's own `recv`, or `next` if it is only a `Stream`.
    fn receive(&mut self) -> BoxFuture<'_, Option<usize>> {
        self.next().boxed()
    }
}

macro_rules! inboxes_with_recv {
    ($($receiver:ty),+) => {$(
        impl Inbox for $receiver {
            fn receive(&mut self) -> BoxFuture<'_, Option<usize>> {
                self.recv().boxed()
            }
        }
    )+};
}

inboxes_with_recv!(spsc::Receiver<usize>, mpsc::Receiver<usize>, mpmc::Receiver<usize>);
inboxes_with_recv!(mpsc::UnboundedReceiver<usize>, weighted::Receiver<usize>);

impl Inbox for mpmc::IntoStream<usize> {}
impl Inbox for compat::ReceiverStream<usize> {}
impl Inbox for compat::UnboundedReceiverStream<usize> {}

impl Inbox for ReceiverStream<usize> {
    fn receive(&mut self) -> BoxFuture<'_, Option<usize>> {
        self.as_mut().recv().boxed()
    }
}

/// Sends without waiting or using budget, unless the receiver has gone. Dropping it closes the channel.
pub type Feed = Box<dyn FnMut(usize) + Send>;

/// A way to receive, and how to make a channel of some capacity for it.
#[derive(Clone, Copy)]
pub struct Receiving {
    pub name: &'static str,
    pub channel: fn(usize) -> (Feed, Box<dyn Inbox>),
}

impl fmt::Debug for Receiving {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

impl Receiving {
    /// A closed channel that holds `0..count`.
    pub fn backlog(self, count: usize) -> Box<dyn Inbox> {
        let (feed, inbox) = (self.channel)(count);
        (0..count).for_each(feed);
        inbox
    }
}

macro_rules! receiving {
    ($name:literal, $make:expr, $send:ident, $wrap:expr) => {
        Receiving {
            name: $name,
            channel: |capacity| {
                #[allow(unused_mut)]
                let (mut tx, rx) = $make(capacity);
                (Box::new(move |n: usize| _ = tx.$send(n)), Box::new($wrap(rx)))
            },
        }
    };
}

/// Each message weighs one, and the quota runs out only when the slots do.
fn weighted(capacity: usize) -> (weighted::Sender<usize>, weighted::Receiver<usize>) {
    weighted::channel(capacity, &weighted::Quota::new(capacity), |_| 1)
}

fn unbounded_mpsc(_: usize) -> (mpsc::UnboundedSender<usize>, mpsc::UnboundedReceiver<usize>) {
    mpsc::unbounded_channel()
}

fn unbounded_mpmc(_: usize) -> (mpmc::Sender<usize>, mpmc::Receiver<usize>) {
    mpmc::unbounded()
}

fn itself<T>(handle: T) -> T {
    handle
}

pub const TOKIO_RECEIVER: Receiving =
    receiving!("tokio", tokios::channel, try_send, ReceiverStream::new);

pub const RECEIVERS: [Receiving; 9] = [
    receiving!("spsc", spsc::channel, try_send, itself),
    receiving!("mpsc", mpsc::channel, try_send, itself),
    receiving!("mpmc", mpmc::channel, try_send, itself),
    receiving!("mpmc's IntoStream", mpmc::channel, try_send, mpmc::Receiver::into_stream),
    receiving!("unbounded mpmc", unbounded_mpmc, try_send, itself),
    receiving!("unbounded mpsc", unbounded_mpsc, send, itself),
    receiving!("weighted", weighted, try_send, itself),
    receiving!("ReceiverStream", mpsc::channel, try_send, compat::ReceiverStream::new),
    receiving!(
        "UnboundedReceiverStream",
        unbounded_mpsc,
        send,
        compat::UnboundedReceiverStream::new
    ),
];

/// The sending end of a channel whose receiver outlives it.
pub trait Outbox: Send {
    fn deliver(&mut self, message: usize) -> BoxFuture<'_, ()>;

    /// Whether `send_timeout` sent the message.
    fn deliver_within(&mut self, message: usize, limit: Duration) -> BoxFuture<'_, bool>;

    /// A clone, if the flavour may have many senders.
    fn another(&self) -> Option<Box<dyn Outbox>>;
}

macro_rules! outboxes {
    ($($sender:ty),+) => {$(
        impl Outbox for $sender {
            fn deliver(&mut self, message: usize) -> BoxFuture<'_, ()> {
                Self::send(self, message).map(Result::unwrap).boxed()
            }

            fn deliver_within(&mut self, message: usize, limit: Duration) -> BoxFuture<'_, bool> {
                self.send_timeout(message, limit).map(|outcome| outcome.is_ok()).boxed()
            }

            fn another(&self) -> Option<Box<dyn Outbox>> {
                let clone = Self::CLONE?;
                Some(Box::new(clone(self)))
            }
        }
    )+};
}

outboxes!(spsc::Sender<usize>, mpsc::Sender<usize>, mpmc::Sender<usize>);
outboxes!(weighted::Sender<usize>, tokios::Sender<usize>);

impl<T> Handle for weighted::Sender<T> {
    const CLONE: Option<fn(&Self) -> Self> = Some(Self::clone);
}

impl<T> Handle for tokios::Sender<T> {
    const CLONE: Option<fn(&Self) -> Self> = Some(Self::clone);
}

pub type BoxSink = Pin<Box<dyn Sink<usize, Error = ()> + Send>>;

/// Takes a message if there is one, without using budget.
pub type Drain = Box<dyn FnMut() -> Option<usize> + Send>;

/// A way to send, and how to make a channel of some capacity for it.
pub struct Sending<End> {
    pub name: &'static str,
    pub channel: fn(usize) -> (End, Drain),
}

impl<End> fmt::Debug for Sending<End> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

macro_rules! sending {
    ($name:literal, $make:expr, $wrap:expr) => {
        Sending {
            name: $name,
            channel: |capacity| {
                #[allow(unused_mut)]
                let (tx, mut rx) = $make(capacity);
                ($wrap(tx), Box::new(move || rx.try_recv().ok()))
            },
        }
    };
}

fn outbox(sender: impl Outbox + 'static) -> Box<dyn Outbox> {
    Box::new(sender)
}

fn sink(sink: impl Sink<usize> + Send + 'static) -> BoxSink {
    Box::pin(sink.sink_map_err(drop))
}

pub const TOKIO_SENDER: Sending<Box<dyn Outbox>> = sending!("tokio", tokios::channel, outbox);

pub const SENDERS: [Sending<Box<dyn Outbox>>; 4] = [
    sending!("spsc", spsc::channel, outbox),
    sending!("mpsc", mpsc::channel, outbox),
    sending!("mpmc", mpmc::channel, outbox),
    sending!("weighted", weighted, outbox),
];

pub const TOKIO_SINK: Sending<BoxSink> =
    sending!("tokio", tokios::channel, |tx| sink(PollSender::new(tx)));

/// The one Sink that keeps a slot as tokio-util's does.
pub const POLL_SENDER: Sending<BoxSink> =
    sending!("PollSender", mpsc::channel, |tx| sink(compat::PollSender::new(tx)));

pub const SINKS: [Sending<BoxSink>; 12] = [
    POLL_SENDER,
    sending!("spsc's Sender", spsc::channel, sink),
    sending!("mpsc's Sender", mpsc::channel, sink),
    sending!("mpmc's Sender", mpmc::channel, sink),
    sending!("spsc's IntoSink", spsc::channel, |tx| sink(spsc::Sender::into_sink(tx))),
    sending!("mpsc's IntoSink", mpsc::channel, |tx| sink(mpsc::Sender::into_sink(tx))),
    sending!("mpmc's IntoSink", mpmc::channel, |tx| sink(mpmc::Sender::into_sink(tx))),
    sending!("weighted's IntoSink", weighted, |tx| sink(weighted::Sender::into_sink(tx))),
    sending!("spsc's fair Sink", spsc::channel, |tx| sink(spsc::Sender::into_sink(tx).fair())),
    sending!("mpsc's fair Sink", mpsc::channel, |tx| sink(mpsc::Sender::into_sink(tx).fair())),
    sending!("mpmc's fair Sink", mpmc::channel, |tx| sink(mpmc::Sender::into_sink(tx).fair())),
    sending!("weighted's fair Sink", weighted, |tx| sink(weighted::Sender::into_sink(tx).fair())),
];

/// `0..count`, as `forward` and `send_all` take them.
pub fn messages(count: usize) -> impl Stream<Item = Result<usize, ()>> + Send + Unpin {
    stream::iter(0..count).map(Ok)
}
