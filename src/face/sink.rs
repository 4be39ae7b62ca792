//! A sender as a `Sink`.

/// `Sink` for `$handle`, whose `poll_ready` is `$poll_ready` with the sender and the context.
macro_rules! sink_impl {
    ($(#[$doc:meta])* $handle:ident, $poll_ready:expr) => {
        $(#[$doc])*
        impl<T> futures_sink::Sink<T> for $handle<T> {
            type Error = error::SendError<()>;

            #[inline]
            fn poll_ready(
                self: core::pin::Pin<&mut Self>,
                cx: &mut core::task::Context<'_>,
            ) -> core::task::Poll<Result<(), Self::Error>> {
                $poll_ready(&mut self.get_mut().0, cx)
            }

            #[inline]
            #[track_caller]
            fn start_send(self: core::pin::Pin<&mut Self>, value: T) -> Result<(), Self::Error> {
                self.get_mut().0.start_send(value)
            }

            #[inline]
            fn poll_flush(
                self: core::pin::Pin<&mut Self>,
                cx: &mut core::task::Context<'_>,
            ) -> core::task::Poll<Result<(), Self::Error>> {
                self.get_mut().0.poll_flush(cx)
            }

            fn poll_close(
                self: core::pin::Pin<&mut Self>,
                cx: &mut core::task::Context<'_>,
            ) -> core::task::Poll<Result<(), Self::Error>> {
                self.get_mut().0.poll_close(cx)
            }
        }
    };
}

/// `Sink`, `abort_send` and `into_sink`.
macro_rules! sink_methods {
    () => {
        /// # As a `Sink`
        impl<T> Sender<T> {
            /// Gives back the slot, or the place in line, that `Sink::poll_ready` took. Returns
            /// whether there was one.
            ///
            /// A cancelled wait needs no such call, since it blocks nobody. A slot that the `Sink`
            /// was ready with is out of use, and keeps a closed channel from ending, until the handle
            /// sends, is flushed, is aborted or is dropped.
            ///
            /// # Examples
            ///
            /// ```
            /// # use futures::{SinkExt, future::poll_fn};
            /// # futures::executor::block_on(async {
            #[doc = new_channel!(1)]
            /// let mut sink = tx;
            /// poll_fn(|cx| sink.poll_ready_unpin(cx)).await.unwrap();
            /// assert_eq!(rx.capacity(), 0);
            /// assert!(sink.abort_send());
            /// assert_eq!(rx.capacity(), 1);
            /// # });
            /// ```
            pub fn abort_send(&mut self) -> bool {
                self.0.abort_send()
            }

            /// Makes a `Sink` that takes a slot only for a message that it has.
            ///
            /// Use it with `fanout`, and wherever else a task waits for one `Sink` while another is
            /// ready. Plain senders would each hold a slot then, and two such tasks can deadlock.
            ///
            /// # Examples
            ///
            /// ```
            /// # use futures::SinkExt;
            /// # futures::executor::block_on(async {
            #[doc = new_channel!(1)]
            /// let mut sink = tx.into_sink();
            /// sink.feed(1).await.unwrap();
            /// sink.feed(2).await.unwrap(); // held, since the channel is full
            /// assert_eq!(rx.recv().await, Some(1));
            /// sink.flush().await.unwrap();
            /// assert_eq!(rx.recv().await, Some(2));
            /// # });
            /// ```
            pub fn into_sink(mut self) -> IntoSink<T> {
                self.abort_send();
                IntoSink(self.0)
            }
        }

        crate::face::sink_impl! {
            /// `poll_ready` reserves a slot, which `start_send` fills and a flush gives back.
            /// `poll_close` ends this handle alone, as dropping it would: its sends fail, and the
            /// channel closes if it was the last. For `fanout`, use [`into_sink`](Sender::into_sink).
            ///
            /// A `Sink` cannot tell that its wait was cancelled. So a slot that comes free is only
            /// offered to it, and another sender that has to wait may take that slot first. A `Sink`
            /// that is still being polled then comes next, and keeps that offer through a few
            /// attempts by others: more each time it loses, up to 32, and for at most 10 ms.
            ///
            /// So **it can starve** beside a busy sender, if its task takes longer than that to be
            /// polled. And each offer wakes all the waiting senders, so **a crowd of them costs polls**:
            /// about 4 for each message with 100 `Sink`s, and 32 with 1,000. [`IntoSink::fair`] has
            /// neither fault.
            ///
            /// After a ready `poll_ready`, `start_send` always accepts the message. If the slot has
            /// gone meanwhile, to a flush, to `abort_send` or to a `send` on this handle, and the
            /// channel is full, the handle holds the message until it is flushed. A handle allocates
            /// once, when it first waits, yields or holds a message.
            ///
            /// # Panics
            ///
            /// `start_send` panics if `poll_ready` has not been ready and no slot is free.
            Sender, |tx, cx| Tx::poll_ready(tx, crate::typed::Turn::Offered, cx)
        }

        /// A `Sink` that takes a slot only for a message that it has, from [`Sender::into_sink`].
        ///
        /// It holds at most one message outside the channel. Flush or close it to deliver that:
        /// dropping it drops the message.
        ///
        /// Unless it is made [`fair`](Self::fair), it waits as a [`Sender`] does as a `Sink`: a cancelled
        /// wait blocks nobody, but it can starve, and a crowd of them costs polls.
        #[must_use = "a sink does nothing unless it is polled"]
        pub struct IntoSink<T>(Tx<T, Flavor>);

        impl<T> IntoSink<T> {
            /// Makes this `Sink` wait exactly as [`Sender::send`] does: in order, with one wake for
            /// each message. No other sender can starve it, and a crowd of them costs no extra polls.
            ///
            /// The price is that of a `send` that is kept and never polled. After a cancelled wait it
            /// keeps its place, and then its slot, until it is flushed or dropped. That slot is out of
            /// use, and keeps a closed channel from ending.
            ///
            /// # Examples
            ///
            /// ```
            /// # use futures::{FutureExt, SinkExt};
            #[doc = new_channel!(1)]
            /// let mut sink = tx.into_sink().fair();
            /// sink.send(1).now_or_never().unwrap().unwrap();
            /// assert!(sink.send(2).now_or_never().is_none()); // cancelled, but still in line
            /// assert_eq!(rx.try_recv(), Ok(1));
            /// sink.flush().now_or_never().unwrap().unwrap();
            /// assert_eq!(rx.try_recv(), Ok(2));
            /// ```
            pub fn fair(mut self) -> Self {
                self.0.make_fair();
                self
            }
        }

        crate::face::sink_impl! {
            /// It is ready whenever it holds no message. Otherwise it is as a [`Sender`].
            IntoSink, Tx::poll_ready_to_hold
        }

        impl<T> core::fmt::Debug for IntoSink<T> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                self.0.chan().describe("IntoSink", f)
            }
        }
    };
}

pub(crate) use {sink_impl, sink_methods};
