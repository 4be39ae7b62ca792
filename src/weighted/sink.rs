//! A sender as a `Sink`.
//!
//! A fair one waits as `send` does. Any other waits for a slot or for weight, never both, and for either
//! as an offer. Once it has one it tries for the other, and if that fails it gives the first back. So
//! between polls it has neither.

use alloc::boxed::Box;
use core::{
    fmt, mem,
    pin::Pin,
    task::{Context, Poll, ready},
};

use futures_sink::Sink;

use super::{
    account::Account,
    place::Place,
    request::QuotaLine,
    sender::Sender,
    unshared::Unshared,
    wait::{SlotFate, Wait},
    waiting::Watch,
};
use crate::{
    error::{SendError, TrySendError},
    sync::Arc,
    typed::Turn,
    wait::{Line, Panics},
};

type Outcome = Result<(), SendError<()>>;
type OwnedWait = Wait<Arc<Account>, Arc<QuotaLine>, Arc<Line<Watch>>>;

/// A `Sink` for a weighted channel, from [`Sender::into_sink`].
///
/// It holds at most one message outside the channel and the quota. Flush or close it to deliver that:
/// dropping it drops the message.
#[must_use = "a sink does nothing unless it is polled"]
pub struct IntoSink<T> {
    sender: Sender<T>,
    /// The message that could not be sent at once, and its weight.
    held: Unshared<Option<(T, usize)>>,
    wait: Unshared<Pin<Box<OwnedWait>>>,
}

impl<T> Sender<T> {
    /// Makes a `Sink`, which holds a message until there is both a slot and weight for it.
    ///
    /// A `Sink` cannot tell that its wait was cancelled, and a cancelled wait must block nobody. So its
    /// claim is weaker than that of [`send`](Self::send), and **other senders can starve it** in two
    /// cases. Where either may last, make it [`fair`](IntoSink::fair).
    ///
    /// - While its message does not fit, a sender whose message does may pass it. It then comes first
    ///   again, and holds the others back for as long as weight keeps coming back: at least once in two
    ///   polls of a waiting sender, in 128 attempts, and in 10 ms. Receivers that are slower than that
    ///   let light messages pass a heavy one again and again.
    /// - It keeps no slot while it waits for weight, and no weight while it waits for a slot. So it may
    ///   wait for as long as others are waiting for both.
    ///
    /// While a `Sink` is first in line, each return of weight wakes all the senders that wait for it.
    /// So a crowd of them costs polls.
    ///
    /// # Examples
    ///
    /// ```
    /// # use futures::SinkExt;
    /// # futures::executor::block_on(async {
    #[doc = new_channel!(8)]
    /// let mut sink = tx.into_sink();
    /// sink.feed("hello").await.unwrap();
    /// sink.feed("world").await.unwrap(); // held, since it does not fit
    /// assert_eq!(rx.recv().await, Some("hello"));
    /// sink.flush().await.unwrap();
    /// assert_eq!(rx.recv().await, Some("world"));
    /// # });
    /// ```
    pub fn into_sink(self) -> IntoSink<T> {
        let account = self.link.quota.0.clone();
        let line = account.line.clone();
        let mut wait =
            Box::pin(Wait::new(Place::new(account, line), self.link.waiting.line.clone()));
        wait.as_mut().place().set_losses(Some(0));
        IntoSink { sender: self, held: Unshared::new(None), wait: Unshared::new(wait) }
    }
}

impl<T> IntoSink<T> {
    /// Makes this `Sink` wait exactly as [`Sender::send`] does: for a slot and then for weight, each in
    /// order. No other sender can starve it, and it wakes nobody else.
    ///
    /// The price is that of a `send` that is kept and never polled. After a cancelled wait it keeps its
    /// place, and then its slot and its weight, until it is flushed or dropped. A close takes its slot if
    /// it is still waiting for weight.
    ///
    /// # Examples
    ///
    /// ```
    /// # use futures::{FutureExt, SinkExt};
    #[doc = new_channel!(8)]
    /// let mut sink = tx.clone().into_sink().fair();
    /// tx.try_send("hello").unwrap();
    /// assert!(sink.send("world").now_or_never().is_none()); // cancelled, but still in line
    /// assert!(tx.try_send("!").is_err());
    /// ```
    pub fn fair(mut self) -> Self {
        if !self.place().is_fair() {
            self.abort();
            self.place().set_losses(None);
        }
        self
    }

    fn place(&mut self) -> Pin<&mut Place<Arc<Account>, Arc<QuotaLine>>> {
        self.wait.get().as_mut().place()
    }

    /// Gives up its places in line, its weight, and its slot unless a close has taken that.
    fn abort(&mut self) {
        let mut panics = Panics::default();
        let fate = self.wait.get().as_mut().cancel(&mut panics);
        if fate == SlotFate::Revoked {
            mem::forget(self.sender.tx.take_sink_slot());
        }
        panics.catch(|| _ = self.sender.tx.abort_send());
        panics.resume();
    }

    /// Sends the message that is held, if any. If the channel is closed, drops it.
    fn poll_deliver(&mut self, cx: &mut Context<'_>) -> Poll<Outcome> {
        while let Some((_, weight)) = *self.held.get() {
            let attempt = if self.place().is_fair() {
                self.poll_in_order(weight, cx)
            } else {
                self.poll_attempt(weight, cx)
            };
            if let Err(closed) = ready!(attempt) {
                self.abort();
                *self.held.get() = None;
                return Poll::Ready(Err(closed));
            }
        }
        Poll::Ready(Ok(()))
    }

    /// Waits for a slot, keeps that while it waits for weight, and sends the held message.
    fn poll_in_order(&mut self, weight: usize, cx: &mut Context<'_>) -> Poll<Outcome> {
        let Sender { tx, link } = &mut self.sender;
        let mut wait = self.wait.get().as_mut();
        ready!(tx.poll_ready(Turn::Kept, cx))?;
        let is_new = wait.as_mut().place().is_idle();
        let has_weight = is_new && link.account().take_quickly(weight);
        if !has_weight {
            ready!(wait.poll(weight, &link.waiting, || tx.is_closed(), cx))?;
        }
        let (message, _) = self.held.get().take().expect("a message is held");
        link.fill(tx.take_sink_slot(), message, weight);
        Poll::Ready(Ok(()))
    }

    /// Waits for a slot or for weight, and sends the held message if the other can be had too.
    fn poll_attempt(&mut self, weight: usize, cx: &mut Context<'_>) -> Poll<Outcome> {
        let Sender { tx, link } = &mut self.sender;
        let mut wait = self.wait.get().as_mut();
        let slot = if wait.as_mut().place().is_idle() {
            ready!(tx.poll_ready(Turn::Offered, cx))?;
            let slot = tx.take_sink_slot();
            if !link.account().take_quickly(weight) {
                ready!(wait.as_mut().poll(weight, &link.waiting, || slot.chan().is_closed(), cx))?;
            }
            slot
        } else {
            ready!(wait.as_mut().poll(weight, &link.waiting, || tx.is_closed(), cx))?;
            let taken = link.hold(weight);
            let Ok(slot) = tx.try_reserve(1) else {
                // Its message has had its turn, so its next wait begins at the front.
                wait.place().set_losses(Some(1));
                return Poll::Ready(Ok(()));
            };
            taken.keep();
            slot
        };
        wait.place().set_losses(Some(0));
        let (message, _) = self.held.get().take().expect("a message is held");
        link.fill(slot, message, weight);
        Poll::Ready(Ok(()))
    }
}

/// It is ready whenever it holds no message. `poll_close` ends this handle alone, as dropping it would:
/// its sends fail, and the channel closes if it was the last.
///
/// # Errors
///
/// If the channel is closed. A message that was held is then dropped.
///
/// # Cancel safety
///
/// A cancelled wait blocks nobody, unless the `Sink` is [`fair`](IntoSink::fair). The message stays held,
/// until the next flush.
///
/// # Panics
///
/// `start_send` panics if a message is held, which it is not after a ready `poll_ready`.
impl<T> Sink<T> for IntoSink<T> {
    type Error = SendError<()>;

    fn poll_ready(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Outcome> {
        let this = self.get_mut();
        ready!(this.poll_deliver(cx))?;
        this.sender.tx.poll_ready_to_hold(cx)
    }

    #[track_caller]
    fn start_send(self: Pin<&mut Self>, value: T) -> Outcome {
        let Self { sender: Sender { tx, link }, held, .. } = self.get_mut();
        assert!(held.get().is_none(), "`start_send` without a ready `poll_ready`");
        tx.take_readiness();
        let weight = (link.weigh)(&value);
        match tx.try_reserve(1) {
            Ok(slot) if link.account().take_quickly(weight) => link.fill(slot, value, weight),
            Err(TrySendError::Closed(())) => return Err(SendError(())),
            _ => *held.get() = Some((value, weight)),
        }
        Ok(())
    }

    fn poll_flush(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Outcome> {
        self.get_mut().poll_deliver(cx)
    }

    fn poll_close(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Outcome> {
        let this = self.get_mut();
        let delivered = ready!(this.poll_deliver(cx));
        let closed = ready!(this.sender.tx.poll_close(cx));
        Poll::Ready(delivered.and(closed))
    }
}

impl<T> Drop for IntoSink<T> {
    fn drop(&mut self) {
        self.abort();
    }
}

impl<T> fmt::Debug for IntoSink<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.sender.tx.chan().describe("IntoSink", f)
    }
}
