//! Sending messages.

/// The ways to send. The arguments are `exclusive, mut` for `&mut self`, or `shared` for `&self`.
macro_rules! send_methods {
    ($access:ident $(, $mut:ident)?) => {
        /// # Sending
        impl<T> Sender<T> {
            /// Sends `value`, waiting for a slot if the channel is full.
            ///
            /// `Ok` means that the message is in the channel, not that it has been received.
            ///
            /// # Errors
            ///
            /// Hands `value` back if the channel is closed, or closes during the wait.
            ///
            /// # Cancel safety
            ///
            /// Dropping the future sends nothing. It drops `value` and gives up its place in line.
            /// To keep the value, wait with [`reserve`](Self::reserve) instead.
            ///
            /// # Examples
            ///
            /// ```
            /// # futures::executor::block_on(async {
            #[doc = new_channel!(1)]
            /// tx.send(1).await.unwrap();
            /// drop(rx);
            /// assert_eq!(tx.send(2).await.unwrap_err().0, 2);
            /// # });
            /// ```
            #[doc(alias = "send_async")]
            #[inline]
            pub fn send(
                &$($mut)? self,
                value: T,
            ) -> impl Future<Output = Result<(), error::SendError<T>>> {
                self.0.$access().send(value)
            }

            /// Sends `value` if there is a slot for it now.
            ///
            /// It never parks. To give a true answer, it may wait for another thread to finish
            /// copying a message out.
            ///
            /// # Errors
            ///
            /// Hands `value` back as `Closed` if the channel is closed, or else as `Full` if no slot
            /// is free. Senders that are waiting get free slots first.
            ///
            /// # Examples
            ///
            /// ```
            /// # use ringlane::error::TrySendError;
            #[doc = new_channel!(1)]
            /// assert_eq!(tx.try_send(1), Ok(()));
            /// assert_eq!(tx.try_send(2), Err(TrySendError::Full(2)));
            /// ```
            #[inline]
            pub fn try_send(&$($mut)? self, value: T) -> Result<(), error::TrySendError<T>> {
                self.0.$access().try_send(value)
            }

            /// Like [`send`](Self::send), but waits for at most `timeout` on tokio's clock.
            ///
            /// # Errors
            ///
            /// Hands `value` back if the time passes or the channel is closed.
            ///
            /// # Panics
            ///
            /// If polled outside a tokio runtime that has time enabled.
            ///
            /// # Cancel safety
            ///
            /// As for [`send`](Self::send).
            ///
            /// # Examples
            ///
            /// ```
            /// # use {ringlane::error::SendTimeoutError, std::time::Duration};
            /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() {
            #[doc = new_channel!(1)]
            /// tx.send(1).await.unwrap();
            /// let late = tx.send_timeout(2, Duration::from_secs(1)).await;
            /// assert_eq!(late, Err(SendTimeoutError::Timeout(2)));
            /// # }
            /// ```
            #[cfg(feature = "tokio")]
            pub async fn send_timeout(
                &$($mut)? self,
                value: T,
                timeout: core::time::Duration,
            ) -> Result<(), error::SendTimeoutError<T>> {
                self.0.$access().send_timeout(value, timeout).await
            }

            /// Sends every message in `messages`, from the front, waiting for slots as needed.
            ///
            /// Each run of free slots costs one claim and one wake check. Other senders' messages
            /// may come between the runs. An empty `Vec` always succeeds.
            ///
            /// # Errors
            ///
            /// If the channel closes first. The unsent messages are still in `messages`, in order.
            ///
            /// # Cancel safety
            ///
            /// Dropping the future loses nothing: each message is either in the channel or still in
            /// `messages`, in order.
            ///
            /// # Examples
            ///
            /// ```
            /// # futures::executor::block_on(async {
            #[doc = new_channel!(8)]
            /// let mut batch = vec![1, 2, 3];
            /// tx.send_many(&mut batch).await.unwrap();
            /// assert_eq!((batch.len(), rx.len()), (0, 3));
            /// # });
            /// ```
            #[doc(alias = "send_batch")]
            #[inline]
            pub fn send_many(
                &$($mut)? self,
                messages: &mut std::vec::Vec<T>,
            ) -> impl Future<Output = Result<(), error::SendError<()>>> {
                self.0.$access().send_many(messages)
            }

            /// Sends as many messages from the front of `messages` as fit now, and returns how many.
            ///
            /// The rest move to the front. An empty `Vec` gives `Ok(0)`.
            ///
            /// # Errors
            ///
            /// As for [`try_send`](Self::try_send), if not even one message could be sent.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(2)]
            /// let mut batch = vec![1, 2, 3];
            /// assert_eq!(tx.try_send_many(&mut batch), Ok(2));
            /// assert_eq!(batch, [3]);
            /// ```
            #[doc(alias = "try_send_batch")]
            #[inline]
            pub fn try_send_many(
                &$($mut)? self,
                messages: &mut std::vec::Vec<T>,
            ) -> Result<usize, error::TrySendError<()>> {
                self.0.$access().try_send_many(messages)
            }
        }

        /// # Sending from a plain thread
        ///
        /// These park the thread, and need no runtime.
        impl<T> Sender<T> {
            /// Like [`send`](Self::send), but blocks the thread.
            ///
            /// # Errors
            ///
            /// Hands `value` back if the channel is closed.
            ///
            /// # Panics
            ///
            /// With the `tokio` feature, on a thread that is running tokio's tasks: always in a debug
            /// build, and before really blocking in a release build.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            /// std::thread::spawn(move || (1..=3).try_for_each(|n| tx.blocking_send(n)));
            /// assert_eq!(std::iter::from_fn(|| rx.blocking_recv()).sum::<i32>(), 6);
            /// ```
            #[doc(alias = "send_blocking")]
            #[inline]
            #[track_caller]
            pub fn blocking_send(&$($mut)? self, value: T) -> Result<(), error::SendError<T>> {
                let sent = self.0.$access().blocking_send(value, None);
                sent.map_err(|closed| error::SendError(closed.into_inner()))
            }

            /// Like [`blocking_send`](Self::blocking_send), but waits for at most `timeout`.
            ///
            /// # Errors
            ///
            /// Hands `value` back if the time passes or the channel is closed.
            ///
            /// # Panics
            ///
            /// As for [`blocking_send`](Self::blocking_send).
            ///
            /// # Examples
            ///
            /// ```
            /// # use {ringlane::error::SendTimeoutError, std::time::Duration};
            #[doc = new_channel!(1)]
            /// tx.blocking_send(1).unwrap();
            /// let late = tx.blocking_send_timeout(2, Duration::from_millis(1));
            /// assert_eq!(late, Err(SendTimeoutError::Timeout(2)));
            /// ```
            #[doc(alias = "send_deadline")]
            #[inline]
            #[track_caller]
            pub fn blocking_send_timeout(
                &$($mut)? self,
                value: T,
                timeout: core::time::Duration,
            ) -> Result<(), error::SendTimeoutError<T>> {
                self.0.$access().blocking_send(value, Some(timeout))
            }

            /// Like [`send_many`](Self::send_many), but blocks the thread.
            ///
            /// # Errors
            ///
            /// If the channel closes first. The unsent messages are still in `messages`, in order.
            ///
            /// # Panics
            ///
            /// With the `tokio` feature, on a thread that is running tokio's tasks.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(2)]
            /// std::thread::spawn(move || tx.blocking_send_many(&mut vec![1, 2, 3]));
            /// assert_eq!(std::iter::from_fn(|| rx.blocking_recv()).sum::<i32>(), 6);
            /// ```
            #[track_caller]
            pub fn blocking_send_many(
                &$($mut)? self,
                messages: &mut std::vec::Vec<T>,
            ) -> Result<(), error::SendError<()>> {
                self.0.$access().blocking_send_many(messages)
            }
        }
    };
}

/// `Sink`, and `abort_send`.
macro_rules! sink_methods {
    () => {
        /// # As a `Sink`
        impl<T> Sender<T> {
            /// Gives back the slot, or the place in line, that `Sink::poll_ready` took. Returns
            /// whether there was one.
            ///
            /// Call it after cancelling a `Sink` operation on a handle that you keep. Until then, or
            /// until the handle sends or is dropped, the slot is out of use, and a closed channel
            /// does not end.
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
        }

        /// `poll_ready` reserves a slot, so `start_send` never finds the channel full. A message is
        /// flushed once it is in the channel. `poll_close` ends this handle alone, as dropping it
        /// would: its sends fail, and the channel closes if it was the last.
        ///
        /// A handle never waits on its own reservation. If `send` or `reserve` would have to wait,
        /// they use it up, and `poll_ready` must be called again. The `try_` methods leave it alone.
        ///
        /// # Panics
        ///
        /// `start_send` panics if `poll_ready` has not reserved a slot and none is free.
        impl<T> futures_sink::Sink<T> for Sender<T> {
            type Error = error::SendError<()>;

            #[inline]
            fn poll_ready(
                self: core::pin::Pin<&mut Self>,
                cx: &mut core::task::Context<'_>,
            ) -> core::task::Poll<Result<(), Self::Error>> {
                self.get_mut().0.poll_ready(cx)
            }

            #[inline]
            #[track_caller]
            fn start_send(self: core::pin::Pin<&mut Self>, value: T) -> Result<(), Self::Error> {
                self.get_mut().0.start_send(value)
            }

            #[inline]
            fn poll_flush(
                self: core::pin::Pin<&mut Self>,
                _: &mut core::task::Context<'_>,
            ) -> core::task::Poll<Result<(), Self::Error>> {
                core::task::Poll::Ready(Ok(()))
            }

            fn poll_close(
                self: core::pin::Pin<&mut Self>,
                _: &mut core::task::Context<'_>,
            ) -> core::task::Poll<Result<(), Self::Error>> {
                self.get_mut().0.retire();
                core::task::Poll::Ready(Ok(()))
            }
        }
    };
}

pub(crate) use {send_methods, sink_methods};
