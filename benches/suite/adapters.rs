//! The peers' handles in the suite's vocabulary, with their own batch and blocking calls if any.

use std::{future::ready, sync::Arc};

use chenal::{capacity::ConstCapacity, mpsc::Array};
use crossbeam_queue::ArrayQueue;
use crossfire::{AsyncRx, AsyncTx, MAsyncRx, MAsyncTx, MTx, Tx, flavor::Flavor};

use crate::{
    ends::{Outcome, Put, Take, TryPut, TryTake},
    message::Message,
    put_with, take_with, try_ends,
};

try_ends!(Arc<ArrayQueue<T>> => push, Arc<ArrayQueue<T>> => pop);
try_ends!(rtrb::Producer<T> => push, rtrb::Consumer<T> => pop);

try_ends!(tokio::sync::mpsc::Sender<T> => try_send, tokio::sync::mpsc::Receiver<T> => try_recv);

impl<T: Message> Put<T> for tokio::sync::mpsc::Sender<T> {
    put_with!(send);

    #[inline(always)]
    fn put_many<'a>(&'a mut self, batch: &'a mut Vec<T>) -> impl Future + Send {
        async move {
            if let Ok(permits) = self.reserve_many(batch.len()).await {
                permits.zip(batch.drain(..)).for_each(|(permit, message)| permit.send(message));
            }
        }
    }

    fn blocking_put(self) -> impl FnMut(T) -> bool {
        move |message| self.blocking_send(message).is_ok()
    }
}

impl<T: Message> Take<T> for tokio::sync::mpsc::Receiver<T> {
    take_with!(recv, recv_many);

    fn blocking_take(mut self) -> impl FnMut() -> Option<T> {
        move || self.blocking_recv()
    }
}

try_ends!(async_channel::Sender<T> => try_send, async_channel::Receiver<T> => try_recv);

impl<T: Message> Put<T> for async_channel::Sender<T> {
    put_with!(send);

    fn blocking_put(self) -> impl FnMut(T) -> bool {
        move |message| self.send_blocking(message).is_ok()
    }
}

impl<T: Message> Take<T> for async_channel::Receiver<T> {
    take_with!(recv);

    fn blocking_take(self) -> impl FnMut() -> Option<T> {
        move || self.recv_blocking().ok()
    }
}

try_ends!(flume::Sender<T> => try_send, flume::Receiver<T> => try_recv);

impl<T: Message> Put<T> for flume::Sender<T> {
    put_with!(send_async);

    fn blocking_put(self) -> impl FnMut(T) -> bool {
        move |message| self.send(message).is_ok()
    }
}

impl<T: Message> Take<T> for flume::Receiver<T> {
    take_with!(recv_async);

    /// flume's batch call takes no limit, so it may take more than the others.
    #[inline(always)]
    fn take_queued(&mut self, batch: &mut Vec<T>, _limit: usize) {
        batch.extend(self.drain());
    }

    fn blocking_take(self) -> impl FnMut() -> Option<T> {
        move || self.recv().ok()
    }
}

impl<T: Message> TryPut<T> for kanal::AsyncSender<T> {
    #[inline(always)]
    fn try_put(&mut self, message: T) -> bool {
        self.try_send(message).unwrap_or(false)
    }
}

impl<T: Message> TryTake<T> for kanal::AsyncReceiver<T> {
    #[inline(always)]
    fn try_take(&mut self) -> Option<T> {
        self.try_recv().unwrap_or(None)
    }
}

impl<T: Message> Put<T> for kanal::AsyncSender<T> {
    put_with!(send);

    fn blocking_put(self) -> impl FnMut(T) -> bool {
        move |message| self.as_sync().send(message).is_ok()
    }
}

impl<T: Message> Take<T> for kanal::AsyncReceiver<T> {
    take_with!(recv);

    /// kanal's batch call takes no limit, so it may take more than the others.
    #[inline(always)]
    fn take_queued(&mut self, batch: &mut Vec<T>, _limit: usize) {
        // An error means the end, which the next `take` reports.
        _ = self.drain_into(batch);
    }

    fn blocking_take(self) -> impl FnMut() -> Option<T> {
        move || self.as_sync().recv().ok()
    }
}

try_ends!(tachyonix::Sender<T> => try_send, tachyonix::Receiver<T> => try_recv);

impl<T: Message> Put<T> for tachyonix::Sender<T> {
    put_with!(send);
}

impl<T: Message> Take<T> for tachyonix::Receiver<T> {
    take_with!(recv);
}

/// Adapts chenal's handles for each of these layouts.
macro_rules! chenal {
    ($($array:ty),*) => {$(
        try_ends!(chenal::MTx<T, $array> => try_send, chenal::Rx<T, $array> => try_recv);

        impl<T: Message> Put<T> for chenal::MTx<T, $array> {
            put_with!(send);

            fn blocking_put(self) -> impl FnMut(T) -> bool {
                move |message| self.send_blocking(message).is_ok()
            }
        }

        impl<T: Message> Take<T> for chenal::Rx<T, $array> {
            take_with!(recv);

            fn blocking_take(mut self) -> impl FnMut() -> Option<T> {
                move || self.recv_blocking().ok()
            }
        }
    )*};
}

chenal!(Array<1>, Array<4>, Array<16>, Array<1, ConstCapacity<1>>);

/// Adapts a pair of handles that turn into blocking ones, as crossfire's and fibre's do.
macro_rules! convertible {
    (
        $sender:ty, $receiver:ty, $convert:ident
        $(, batches $send_many:ident $recv_many:ident)? $(, where $f:ident: $bound:path)?
    ) => {
        try_ends!($sender => try_send, $receiver => try_recv $(, where $f: $bound)?);

        impl<T: Message $(, $f: $bound)?> Put<T> for $sender {
            put_with!(send $(, $send_many)?);

            fn blocking_put(self) -> impl FnMut(T) -> bool {
                let sender = self.$convert();
                move |message| sender.send(message).is_ok()
            }
        }

        impl<T: Message $(, $f: $bound)?> Take<T> for $receiver {
            take_with!(recv $(, $recv_many)?);

            fn blocking_take(self) -> impl FnMut() -> Option<T> {
                let receiver = self.$convert();
                move || receiver.recv().ok()
            }
        }
    };
}

convertible!(AsyncTx<F>, AsyncRx<F>, into_blocking, where F: Flavor<Item = T>);
convertible!(MAsyncTx<F>, MAsyncRx<F>, into_blocking, where F: Flavor<Item = T>);

macro_rules! fibre {
    ($($module:ident: $sender:ident, $receiver:ident;)*) => {$(
        convertible!(
            fibre::$module::$sender<T>, fibre::$module::$receiver<T>, to_sync,
            batches send_batch_mut recv_batch_mut
        );
    )*};
}

fibre! {
    spsc: BoundedAsyncSender, BoundedAsyncReceiver;
    mpsc: BoundedAsyncSender, BoundedAsyncReceiver;
    mpmc: AsyncSender, AsyncReceiver;
    mpmc_exp: AsyncSender, AsyncReceiver;
}

/// A sender whose `put` is its `try_put`, for a cell in which the channel is never full.
pub struct Trying<S>(pub S);

impl<T, S: TryPut<T>> TryPut<T> for Trying<S> {
    #[inline(always)]
    fn try_put(&mut self, message: T) -> bool {
        self.0.try_put(message)
    }
}

impl<T: Message, S: TryPut<T>> Put<T> for Trying<S> {
    #[inline(always)]
    fn put(&mut self, message: T) -> impl Future<Output: Outcome<()>> + Send {
        ready(self.try_put(message).then_some(()))
    }
}

/// Adapts unbounded channels' handles, which only ever send without waiting.
macro_rules! unbounded {
    ($($sender:ty => $send:ident, $receiver:ty;)*) => {$(
        try_ends!($sender => $send, $receiver => try_recv);

        impl<T: Message> Take<T> for $receiver {
            take_with!(recv);
        }
    )*};
}

unbounded! {
    tokio::sync::mpsc::UnboundedSender<T> => send, tokio::sync::mpsc::UnboundedReceiver<T>;
    fibre::mpsc::UnboundedAsyncSender<T> => try_send, fibre::mpsc::UnboundedAsyncReceiver<T>;
    fibre::mpmc::UnboundedAsyncSender<T> => try_send, fibre::mpmc::UnboundedAsyncReceiver<T>;
}

// crossfire's unbounded channels pair its blocking senders with the receivers above.
impl<T: Message, F: Flavor<Item = T>> TryPut<T> for Tx<F> {
    #[inline(always)]
    fn try_put(&mut self, message: T) -> bool {
        self.try_send(message).is_ok()
    }
}

impl<T: Message, F: Flavor<Item = T>> TryPut<T> for MTx<F> {
    #[inline(always)]
    fn try_put(&mut self, message: T) -> bool {
        self.try_send(message).is_ok()
    }
}
