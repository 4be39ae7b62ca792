//! Sending messages.

/// The ways to send. The argument is `mut` if they take `&mut self`.
macro_rules! send_methods {
    ($($mut:ident)?) => {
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
            /// To keep the value, wait with [`reserve`](Self::reserve) instead. A future that is kept or
            /// forgotten, and never polled again, keeps its place and then the slot that it is given.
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
                self.0.send(value)
            }

            /// Sends `value` if there is a slot for it now.
            ///
            /// It never parks. To give a true answer, it may wait for another thread to finish
            /// copying a message out. So it is not safe in a signal handler, where it could wait for
            /// the thread that it interrupted. A [ring](crate::ring) is.
            ///
            /// # Errors
            ///
            /// Hands `value` back as `Closed` if the channel is closed, or else as `Full` if no slot
            /// is free. Senders that are waiting get free slots first. So does a `Sink` that has just
            /// lost one, for at most 32 attempts and 10 ms.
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
                self.0.try_send(value, error::TrySendError::with)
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
                match crate::runtime::timeout(timeout, self.0.reserve(1)).await {
                    Ok(Ok(slot)) => Ok(slot.send(value)),
                    Ok(Err(_)) => Err(error::SendTimeoutError::Closed(value)),
                    Err(_) => Err(error::SendTimeoutError::Timeout(value)),
                }
            }

            /// Sends every message in `messages`, from the front, waiting for slots as needed.
            ///
            /// Each run of free slots in a page costs one claim and one wake check. Other senders' messages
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
                self.0.send_many(messages)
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
                self.0.try_send_many(messages)
            }
        }

        /// # Waiting for delivery
        impl<T> Sender<T> {
            /// Waits until every message that was sent before this call has left the channel: it has
            /// been received, or evicted. Later messages do not matter, and any number of tasks may
            /// wait.
            ///
            /// It allocates when it has to wait.
            ///
            /// # Errors
            ///
            /// If the last receiver goes first.
            ///
            /// # Cancel safety
            ///
            /// Cancel-safe: dropping the future changes nothing.
            ///
            /// # Examples
            ///
            /// ```
            /// # futures::executor::block_on(async {
            #[doc = new_channel!(4)]
            /// tx.send(1).await.unwrap();
            /// std::thread::spawn(move || rx.blocking_recv());
            /// assert_eq!(tx.drained().await, Ok(()));
            /// # });
            /// ```
            pub fn drained(&self) -> impl Future<Output = Result<(), error::SendError<()>>> {
                self.0.drained()
            }
        }

        /// # Sending from a plain thread
        ///
        /// These park the thread, and need no runtime. A thread's first wait allocates its waker.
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
            /// assert_eq!(rx.iter().sum::<i32>(), 6);
            /// ```
            #[doc(alias = "send_blocking")]
            #[inline]
            #[track_caller]
            pub fn blocking_send(&$($mut)? self, value: T) -> Result<(), error::SendError<T>> {
                self.0.blocking_send(value, None, |_, value| error::SendError(value))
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
                self.0.blocking_send(value, Some(timeout), error::SendTimeoutError::with)
            }

            /// Like [`send_many`](Self::send_many), but blocks the thread.
            ///
            /// # Errors
            ///
            /// If the channel closes first. The unsent messages are still in `messages`, in order.
            ///
            /// # Panics
            ///
            /// As for [`blocking_send`](Self::blocking_send).
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(2)]
            /// std::thread::spawn(move || tx.blocking_send_many(&mut vec![1, 2, 3]));
            /// assert_eq!(rx.iter().sum::<i32>(), 6);
            /// ```
            #[track_caller]
            pub fn blocking_send_many(
                &$($mut)? self,
                messages: &mut std::vec::Vec<T>,
            ) -> Result<(), error::SendError<()>> {
                self.0.blocking_send_many(messages)
            }
        }
    };
}

pub(crate) use send_methods;
