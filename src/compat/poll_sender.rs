//! A sender under tokio-util's name.

use core::{
    error::Error,
    fmt, mem,
    pin::Pin,
    task::{Context, Poll, ready},
};

use futures_sink::Sink;

use crate::{error::SendError, mpsc::Sender, typed::Turn};

/// [`Sender`] as tokio-util's `PollSender`: it reserves a slot by polling, and then fills it.
///
/// It waits in line as [`Sender::reserve`] does, and keeps its place or its slot until it sends, is
/// aborted or is dropped. Unlike a plain sender's `Sink`, it does so through a flush, and when it is
/// no longer polled. So call [`abort_send`](Self::abort_send) after a cancelled operation.
///
/// While it is open it counts as two senders, as tokio-util's does. It allocates once, when it first
/// has to wait.
pub struct PollSender<T> {
    /// For `get_ref` and `clone`, until `close`.
    lent: Option<Sender<T>>,
    /// Holds the place or the slot. It is never lent, since its own `send` would take that slot.
    own: Option<Sender<T>>,
    stage: Stage,
}

/// How far the next send has come. It is `Idle` once `own` has gone.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Idle,
    Waiting,
    Reserved,
}

impl<T> PollSender<T> {
    /// Wraps `sender`.
    pub fn new(mut sender: Sender<T>) -> Self {
        sender.abort_send();
        Self { lent: Some(sender.clone()), own: Some(sender), stage: Stage::Idle }
    }

    /// Polls for a slot for [`send_item`](Self::send_item). While it has one, it is ready at once.
    ///
    /// # Errors
    ///
    /// If it has no slot, and it or the channel is closed. Every later call fails too.
    #[inline]
    pub fn poll_reserve(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), PollSendError<T>>> {
        if let Some(own) = &mut self.own {
            self.stage = Stage::Waiting;
            if ready!(own.0.poll_ready(Turn::Kept, cx)).is_ok() {
                self.stage = Stage::Reserved;
                return Poll::Ready(Ok(()));
            }
        }
        self.end();
        Poll::Ready(Err(PollSendError(None)))
    }

    /// Sends `value` into the reserved slot, even if there has been a close since it was reserved.
    ///
    /// # Errors
    ///
    /// Hands `value` back if there is no slot and it [`is_closed`](Self::is_closed).
    ///
    /// # Panics
    ///
    /// If there is no slot and it is open. That leaves it closed.
    #[inline]
    #[track_caller]
    pub fn send_item(&mut self, value: T) -> Result<(), PollSendError<T>> {
        let Some(own) = &mut self.own else { return Err(PollSendError(Some(value))) };
        if mem::replace(&mut self.stage, Stage::Idle) != Stage::Reserved {
            self.end();
            panic!("`send_item` without a ready `poll_reserve`");
        }
        let sent = own.0.start_send(value);
        debug_assert!(sent.is_ok(), "a reserved slot always takes its message");
        if self.lent.is_none() {
            self.end();
        }
        Ok(())
    }

    /// Gives back the slot or the place in line, and returns whether a send had been begun.
    pub fn abort_send(&mut self) -> bool {
        let stage = mem::replace(&mut self.stage, Stage::Idle);
        match (&self.lent, &mut self.own) {
            (Some(_), Some(own)) => _ = own.abort_send(),
            _ => self.end(),
        }
        stage != Stage::Idle
    }

    /// Closes this sender alone. A slot that it has reserved stays, for one last
    /// [`send_item`](Self::send_item) or until [`abort_send`](Self::abort_send).
    pub fn close(&mut self) {
        self.lent = None;
        if self.stage != Stage::Reserved {
            self.end();
        }
    }

    /// Whether it was closed, or [`poll_reserve`](Self::poll_reserve) has failed. It does not look at
    /// the channel.
    pub fn is_closed(&self) -> bool {
        self.lent.is_none() || self.own.is_none()
    }

    /// A sender for the same channel, until [`close`](Self::close). It cannot use the reserved slot.
    pub fn get_ref(&self) -> Option<&Sender<T>> {
        self.lent.as_ref()
    }

    #[cold]
    fn end(&mut self) {
        self.stage = Stage::Idle;
        self.own = None;
    }
}

impl<T> Sink<T> for PollSender<T> {
    type Error = PollSendError<T>;

    #[inline]
    fn poll_ready(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        self.get_mut().poll_reserve(cx)
    }

    #[inline]
    #[track_caller]
    fn start_send(self: Pin<&mut Self>, value: T) -> Result<(), Self::Error> {
        self.get_mut().send_item(value)
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        Poll::Ready(Ok(()))
    }

    fn poll_close(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Result<(), Self::Error>> {
        self.get_mut().close();
        Poll::Ready(Ok(()))
    }
}

impl<T> Clone for PollSender<T> {
    /// The clone has no slot and no place in line. It is closed if `close` was called on this one.
    fn clone(&self) -> Self {
        Self { lent: self.lent.clone(), own: self.lent.clone(), stage: Stage::Idle }
    }
}

impl<T> fmt::Debug for PollSender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { lent, stage, .. } = self;
        f.debug_struct("PollSender").field("sender", lent).field("state", stage).finish()
    }
}

/// A [`PollSender`], or its channel, is closed.
#[derive(Debug)]
pub struct PollSendError<T>(Option<T>);

impl<T> PollSendError<T> {
    /// Returns the message that was not sent, or `None` if it was a reservation that failed.
    pub fn into_inner(self) -> Option<T> {
        self.0
    }
}

impl<T> fmt::Display for PollSendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&SendError(()), f)
    }
}

impl<T: fmt::Debug> Error for PollSendError<T> {}
