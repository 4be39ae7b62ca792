//! The peers' handles in the suite's vocabulary, with their own blocking calls if they have any.

use std::future::ready;

use chenal::{capacity::ConstCapacity, mpsc::Array};
use crossfire::{AsyncRx, AsyncTx, MAsyncRx, MAsyncTx, MTx, Tx, flavor::Flavor};

use crate::{
    ends::{Outcome, Put, SyncTake, Take, TryPut},
    impl_put, impl_take, impl_try_put,
    message::Message,
};

impl_put!(tokio::sync::mpsc::Sender<T> => send, blocking blocking_send);
impl_try_put!(tokio::sync::mpsc::Sender<T> => try_send);
impl_try_put!(tokio::sync::mpsc::UnboundedSender<T> => send);
impl_take!(tokio::sync::mpsc::Receiver<T> => recv);
impl_take!(tokio::sync::mpsc::UnboundedReceiver<T> => recv);

impl<T: Message> SyncTake<T> for tokio::sync::mpsc::Receiver<T> {
    #[inline(always)]
    fn try_take(&mut self) -> Option<T> {
        self.try_recv().ok()
    }

    fn blocking_take(mut self) -> impl FnMut() -> Option<T> {
        move || self.blocking_recv()
    }
}

impl_put!(async_channel::Sender<T> => send, blocking send_blocking);
impl_try_put!(async_channel::Sender<T> => try_send);
impl_take!(async_channel::Receiver<T> => recv);

impl_put!(flume::Sender<T> => send_async, blocking send);
impl_try_put!(flume::Sender<T> => try_send);
impl_take!(flume::Receiver<T> => recv_async);

impl_put!(kanal::AsyncSender<T> => send, blocking send after to_sync);
impl_take!(kanal::AsyncReceiver<T> => recv);

impl<T: Message> TryPut<T> for kanal::AsyncSender<T> {
    #[inline(always)]
    fn try_put(&mut self, message: T) -> bool {
        self.try_send(message).unwrap_or(false)
    }
}

impl_put!(tachyonix::Sender<T> => send);
impl_take!(tachyonix::Receiver<T> => recv);

impl_put!(chenal::MTx<T, Array<1>> => send, blocking send_blocking);
impl_take!(chenal::Rx<T, Array<1>> => recv);
impl_put!(chenal::MTx<T, Array<4>> => send, blocking send_blocking);
impl_take!(chenal::Rx<T, Array<4>> => recv);
impl_put!(chenal::MTx<T, Array<16>> => send, blocking send_blocking);
impl_take!(chenal::Rx<T, Array<16>> => recv);
impl_put!(chenal::MTx<T, Array<1, ConstCapacity<1>>> => send, blocking send_blocking);
impl_take!(chenal::Rx<T, Array<1, ConstCapacity<1>>> => recv);

impl_put!(AsyncTx<F> => send, blocking send after into_blocking; where F: Flavor<Item = T>);
impl_put!(MAsyncTx<F> => send, blocking send after into_blocking; where F: Flavor<Item = T>);
impl_take!(AsyncRx<F> => recv; where F: Flavor<Item = T>);
impl_take!(MAsyncRx<F> => recv; where F: Flavor<Item = T>);
// crossfire's unbounded channels pair its blocking senders with the receivers above.
impl_try_put!(Tx<F> => try_send; where F: Flavor<Item = T>);
impl_try_put!(MTx<F> => try_send; where F: Flavor<Item = T>);

impl_put!(fibre::spsc::BoundedAsyncSender<T> => send, blocking send after to_sync);
impl_take!(fibre::spsc::BoundedAsyncReceiver<T> => recv);
impl_put!(fibre::mpsc::BoundedAsyncSender<T> => send, blocking send after to_sync);
impl_take!(fibre::mpsc::BoundedAsyncReceiver<T> => recv);
impl_put!(fibre::mpmc::AsyncSender<T> => send, blocking send after to_sync);
impl_take!(fibre::mpmc::AsyncReceiver<T> => recv);
impl_put!(fibre::mpmc_exp::AsyncSender<T> => send, blocking send after to_sync);
impl_take!(fibre::mpmc_exp::AsyncReceiver<T> => recv);
impl_try_put!(fibre::mpsc::UnboundedAsyncSender<T> => try_send);
impl_take!(fibre::mpsc::UnboundedAsyncReceiver<T> => recv);
impl_try_put!(fibre::mpmc::UnboundedAsyncSender<T> => try_send);
impl_take!(fibre::mpmc::UnboundedAsyncReceiver<T> => recv);
impl_try_put!(fibre::mpsc::BoundedAsyncSender<T> => try_send);

/// A sender whose `put` is its `try_put`, for a cell in which the channel is never full.
pub struct Trying<S>(pub S);

impl<T: Message, S: TryPut<T>> Put<T> for Trying<S> {
    #[inline(always)]
    fn put(&mut self, message: T) -> impl Future<Output: Outcome<()>> + Send {
        ready(self.0.try_put(message).then_some(()))
    }
}
