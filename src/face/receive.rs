//! Receiving messages.

/// The ways to receive. The arguments are `exclusive, mut` for `&mut self`, or `shared` for `&self`.
macro_rules! receive_methods {
    ($access:ident $(, $mut:ident)?) => {
        /// # Receiving
        ///
        /// A channel *ends* when it is closed or has no sender, and no message or permit is left.
        /// The end is final.
        impl<T> Receiver<T> {
            /// Waits for the next message. Returns `None` at the end.
            ///
            /// # Cancel safety
            ///
            /// Cancel-safe: a future that is dropped has taken no message. Among many receivers, one that
            /// is woken and then kept or forgotten, but never polled again, keeps its turn: that message
            /// waits for the next receiver that asks.
            ///
            /// # Examples
            ///
            /// ```
            /// # futures::executor::block_on(async {
            #[doc = new_channel!(4)]
            /// tx.send(1).await.unwrap();
            /// drop(tx);
            /// assert_eq!(rx.recv().await, Some(1));
            /// assert_eq!(rx.recv().await, None);
            /// # });
            /// ```
            #[doc(alias = "recv_async")]
            #[inline]
            pub fn recv(&$($mut)? self) -> impl Future<Output = Option<T>> {
                self.0.$access().recv()
            }

            /// Takes the next message if there is one now.
            ///
            /// It never parks. To give a true answer, it may wait for another thread to finish
            /// copying a message in, so it is not safe in a signal handler.
            ///
            /// # Errors
            ///
            /// `Empty` if a message may still come, and `Disconnected` at the end.
            ///
            /// # Examples
            ///
            /// ```
            /// # use ringlane::error::TryRecvError;
            #[doc = new_channel!(4)]
            /// assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
            /// tx.try_send(1).unwrap();
            /// assert_eq!(rx.try_recv(), Ok(1));
            /// ```
            #[inline]
            pub fn try_recv(&$($mut)? self) -> Result<T, error::TryRecvError> {
                self.0.$access().try_recv(Ok)
            }

            /// Like [`recv`](Self::recv), but waits for at most `timeout` on tokio's clock.
            ///
            /// # Errors
            ///
            /// `Timeout` if the time passes, and `Disconnected` at the end.
            ///
            /// # Panics
            ///
            /// If polled outside a tokio runtime that has time enabled.
            ///
            /// # Cancel safety
            ///
            /// Cancel-safe: a future that is dropped or times out has taken no message.
            ///
            /// # Examples
            ///
            /// ```
            /// # use {ringlane::error::RecvTimeoutError, std::time::Duration};
            /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() {
            #[doc = new_channel!(1)]
            /// let late = rx.recv_timeout(Duration::from_secs(1)).await;
            /// assert_eq!(late, Err(RecvTimeoutError::Timeout));
            /// # }
            /// ```
            #[cfg(feature = "tokio")]
            pub async fn recv_timeout(
                &$($mut)? self,
                timeout: core::time::Duration,
            ) -> Result<T, error::RecvTimeoutError> {
                match crate::runtime::timeout(timeout, self.0.$access().recv()).await {
                    Ok(Some(message)) => Ok(message),
                    Ok(None) => Err(error::RecvTimeoutError::Disconnected),
                    Err(_) => Err(error::RecvTimeoutError::Timeout),
                }
            }

            /// Waits for a message, and then appends all that are there, up to `limit`, to `buffer`.
            ///
            /// Returns how many, which is zero only at the end, or at once if `limit` is zero. It grows
            /// `buffer` if that has no room for them.
            ///
            /// It does not wait for a second message.
            #[cfg_attr(
                feature = "tokio",
                doc = "On `spsc` and `mpsc`, [`recv_batch`](crate::mpsc::Receiver::recv_batch) does."
            )]
            ///
            /// # Cancel safety
            ///
            /// Cancel-safe: a future that is dropped has taken no message.
            ///
            /// # Examples
            ///
            /// ```
            /// # futures::executor::block_on(async {
            #[doc = new_channel!(8)]
            /// tx.send_many(&mut vec![1, 2, 3]).await.unwrap();
            /// let mut batch = Vec::new();
            /// assert_eq!(rx.recv_many(&mut batch, 2).await, 2);
            /// assert_eq!(batch, [1, 2]);
            /// # });
            /// ```
            #[inline]
            pub fn recv_many(
                &$($mut)? self,
                buffer: &mut std::vec::Vec<T>,
                limit: usize,
            ) -> impl Future<Output = usize> {
                self.0.$access().recv_many(buffer, limit)
            }

            /// Takes the messages that are there, as [`try_recv`](Self::try_recv) does, until it finds
            /// none.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(8)]
            /// tx.try_send_many(&mut vec![1, 2]).unwrap();
            /// assert_eq!(rx.try_iter().sum::<i32>(), 3);
            /// ```
            pub fn try_iter(&$($mut)? self) -> impl Iterator<Item = T> {
                core::iter::from_fn(move || self.try_recv().ok())
            }

            /// Appends the messages that are there now, up to `limit`, to `buffer`. Returns how many.
            ///
            /// A `limit` of zero gives `Ok(0)`.
            ///
            /// # Errors
            ///
            /// As for [`try_recv`](Self::try_recv), if there is not even one message.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(8)]
            /// tx.try_send_many(&mut vec![1, 2]).unwrap();
            /// assert_eq!(rx.try_recv_many(&mut Vec::new(), 10), Ok(2));
            /// ```
            #[doc(alias = "drain", alias = "try_recv_batch")]
            #[inline]
            pub fn try_recv_many(
                &$($mut)? self,
                buffer: &mut std::vec::Vec<T>,
                limit: usize,
            ) -> Result<usize, error::TryRecvError> {
                self.0.$access().try_recv_many(buffer, limit)
            }
        }

        /// # Receiving on a plain thread
        ///
        /// These park the thread, and need no runtime. A thread's first wait allocates its waker.
        impl<T> Receiver<T> {
            /// Like [`recv`](Self::recv), but blocks the thread.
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
            /// std::thread::spawn(move || tx.try_send(1));
            /// assert_eq!(rx.blocking_recv(), Some(1));
            /// ```
            #[doc(alias = "recv_blocking")]
            #[inline]
            #[track_caller]
            pub fn blocking_recv(&$($mut)? self) -> Option<T> {
                self.0.$access().blocking_recv(None, Some, |_| None)
            }

            /// Like [`blocking_recv`](Self::blocking_recv), but waits for at most `timeout`.
            ///
            /// # Errors
            ///
            /// `Timeout` if the time passes, and `Disconnected` at the end.
            ///
            /// # Panics
            ///
            /// As for [`blocking_recv`](Self::blocking_recv).
            ///
            /// # Examples
            ///
            /// ```
            /// # use {ringlane::error::RecvTimeoutError, std::time::Duration};
            #[doc = new_channel!(1)]
            /// let late = rx.blocking_recv_timeout(Duration::from_millis(1));
            /// assert_eq!(late, Err(RecvTimeoutError::Timeout));
            /// ```
            #[doc(alias = "recv_deadline")]
            #[inline]
            #[track_caller]
            pub fn blocking_recv_timeout(
                &$($mut)? self,
                timeout: core::time::Duration,
            ) -> Result<T, error::RecvTimeoutError> {
                self.0.$access().blocking_recv(Some(timeout), Ok, Err)
            }

            /// Takes every message until the end, as [`blocking_recv`](Self::blocking_recv) does.
            ///
            /// # Panics
            ///
            /// The iterator panics where `blocking_recv` does.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            /// std::thread::spawn(move || (1..=3).try_for_each(|n| tx.blocking_send(n)));
            /// assert_eq!(rx.iter().sum::<i32>(), 6);
            /// ```
            pub fn iter(&$($mut)? self) -> impl core::iter::FusedIterator<Item = T> {
                core::iter::from_fn(move || self.blocking_recv()).fuse()
            }

            /// Like [`recv_many`](Self::recv_many), but blocks the thread.
            ///
            /// # Panics
            ///
            /// As for [`blocking_recv`](Self::blocking_recv).
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(8)]
            /// std::thread::spawn(move || tx.try_send_many(&mut vec![1, 2]));
            /// assert_eq!(rx.blocking_recv_many(&mut Vec::new(), 1), 1);
            /// ```
            #[doc(alias = "recv_many_blocking")]
            #[track_caller]
            pub fn blocking_recv_many(
                &$($mut)? self,
                buffer: &mut std::vec::Vec<T>,
                limit: usize,
            ) -> usize {
                self.0.$access().blocking_recv_many(buffer, limit)
            }
        }
    };
}

/// The `poll_` methods, `Stream` and `FusedStream`.
macro_rules! stream_methods {
    () => {
        /// # Polling
        ///
        /// Of this handle's polls, only the latest one's waker is woken. An `mpmc` handle allocates once,
        /// when a poll first has to wait or yield.
        impl<T> Receiver<T> {
            /// Polls for the next message, as [`recv`](Self::recv) does.
            ///
            /// # Examples
            ///
            /// ```
            /// # futures::executor::block_on(async {
            #[doc = new_channel!(1)]
            /// # let mut rx = rx;
            /// tx.send(1).await.unwrap();
            /// assert_eq!(std::future::poll_fn(|cx| rx.poll_recv(cx)).await, Some(1));
            /// # });
            /// ```
            #[inline]
            pub fn poll_recv(
                &mut self,
                cx: &mut core::task::Context<'_>,
            ) -> core::task::Poll<Option<T>> {
                self.0.poll_recv(crate::channel::Wake::InPassing, cx, crate::typed::received)
            }

            /// Polls for a batch of messages, as [`recv_many`](Self::recv_many) does.
            ///
            /// # Examples
            ///
            /// ```
            /// # futures::executor::block_on(async {
            #[doc = new_channel!(4)]
            /// # let mut rx = rx;
            /// tx.send_many(&mut vec![1, 2]).await.unwrap();
            /// let mut batch = Vec::new();
            /// std::future::poll_fn(|cx| rx.poll_recv_many(cx, &mut batch, 10)).await;
            /// assert_eq!(batch, [1, 2]);
            /// # });
            /// ```
            #[inline]
            pub fn poll_recv_many(
                &mut self,
                cx: &mut core::task::Context<'_>,
                buffer: &mut std::vec::Vec<T>,
                limit: usize,
            ) -> core::task::Poll<usize> {
                self.0.poll_recv_many(cx, buffer, limit)
            }
        }

        crate::face::stream_impls!(Receiver, InPassing);
    };
}

/// `Stream` and `FusedStream` for `$handle`, which is woken as `$wake` says.
macro_rules! stream_impls {
    ($handle:ident, $wake:ident) => {
        /// Yields the messages, and then `None` for ever.
        impl<T> futures_core::Stream for $handle<T> {
            type Item = T;

            #[inline]
            fn poll_next(
                self: core::pin::Pin<&mut Self>,
                cx: &mut core::task::Context<'_>,
            ) -> core::task::Poll<Option<T>> {
                self.get_mut().0.poll_recv(crate::channel::Wake::$wake, cx, crate::typed::received)
            }

            /// At least the queued messages, while there is no other receiver. After a close, at most
            /// those and the permits.
            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.chan().size_hint()
            }
        }

        /// Terminated once a poll of this handle has reported the end, so that `select!` sees the
        /// `None`.
        impl<T> futures_core::FusedStream for $handle<T> {
            #[inline]
            fn is_terminated(&self) -> bool {
                self.0.has_ended()
            }
        }
    };
}

/// `try_peek`, for a receiver that is alone.
macro_rules! peek_method {
    () => {
        /// # Peeking
        impl<T> Receiver<T> {
            /// Returns the next message and leaves it in the channel, where it keeps its slot.
            ///
            /// # Errors
            ///
            /// As for [`try_recv`](Self::try_recv).
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            /// tx.try_send(1).unwrap();
            /// assert_eq!(rx.try_peek(), Ok(&1));
            /// assert_eq!(rx.try_recv(), Ok(1));
            /// ```
            #[doc(alias = "peek")]
            #[inline]
            pub fn try_peek(&mut self) -> Result<&T, error::TryRecvError> {
                self.0.try_peek()
            }
        }
    };
}

pub(crate) use {peek_method, receive_methods, stream_impls, stream_methods};
