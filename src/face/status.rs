//! Looking at a channel, and closing it.

/// What both ends report. The examples call the handle `$name`.
macro_rules! status_methods {
    ($handle:ident, $name:literal) => {
        /// # Looking at the channel
        ///
        /// While other threads use the channel, each answer may be out of date when it arrives.
        impl<T> $handle<T> {
            /// The number of messages in the channel. Permits do not count.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(4)]
            /// tx.try_send(1).unwrap();
            #[doc = concat!("assert_eq!(", $name, ".len(), 1);")]
            /// ```
            pub fn len(&self) -> usize {
                self.0.chan().len()
            }

            /// Whether the channel holds no message.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(4)]
            #[doc = concat!("assert!(", $name, ".is_empty());")]
            /// ```
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// Whether every slot holds a message or is reserved.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            /// tx.try_send(1).unwrap();
            #[doc = concat!("assert!(", $name, ".is_full());")]
            /// ```
            pub fn is_full(&self) -> bool {
                self.capacity() == 0
            }

            /// The number of free slots: those that hold no message and are not reserved.
            ///
            /// This is tokio's meaning. The bound itself is [`max_capacity`](Self::max_capacity).
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(4)]
            /// tx.try_send(1).unwrap();
            #[doc = concat!("assert_eq!(", $name, ".capacity(), 3);")]
            /// ```
            pub fn capacity(&self) -> usize {
                self.0.chan().capacity()
            }

            /// The capacity that the channel was made with, or `usize::MAX` if it has no bound.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(5)]
            #[doc = concat!("assert_eq!(", $name, ".max_capacity(), 5);")]
            /// ```
            #[inline]
            pub fn max_capacity(&self) -> usize {
                self.0.chan().queue.capacity()
            }

            /// The channel's counters, for logs and metrics.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(4)]
            /// tx.try_send(1).unwrap();
            #[doc = concat!("assert_eq!(", $name, ".stats().sent, 1);")]
            /// ```
            pub fn stats(&self) -> crate::Stats {
                self.0.chan().stats()
            }

            pub(crate) fn channel_probe(&self) -> std::sync::Arc<crate::channel::Probe> {
                self.0.probe()
            }
        }

        impl<T> core::fmt::Debug for $handle<T> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                self.0.chan().describe(stringify!($handle), f)
            }
        }
    };
}

/// Closing from either end. The argument is `mut` if the receiver's `close` takes `&mut self`.
macro_rules! closing_methods {
    ($($mut:ident)?) => {
        /// # Closing
        impl<T> Sender<T> {
            /// Closes the channel for everyone, as [`Receiver::close`] does.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(2)]
            /// tx.try_send(1).unwrap();
            /// tx.close_channel();
            /// assert!(tx.try_send(2).is_err());
            /// assert_eq!(rx.try_recv(), Ok(1));
            /// ```
            #[doc(alias = "close")]
            pub fn close_channel(&self) {
                self.0.chan().close();
            }

            /// Whether sends fail: the channel is closed, or this handle was closed as a `Sink`.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            /// drop(rx);
            /// assert!(tx.is_closed());
            /// ```
            #[doc(alias = "is_disconnected")]
            #[inline]
            pub fn is_closed(&self) -> bool {
                self.0.is_closed()
            }

            /// Waits until [`is_closed`](Self::is_closed), so that a producer can stop work that
            /// nobody wants. Unlike tokio's, it costs a unit of the task's budget when it completes.
            ///
            /// # Cancel safety
            ///
            /// Cancel-safe: a closed channel stays closed.
            ///
            /// # Examples
            ///
            /// ```
            /// # futures::executor::block_on(async {
            #[doc = new_channel!(1)]
            /// std::thread::spawn(move || drop(rx));
            /// tx.closed().await;
            /// # });
            /// ```
            pub fn closed(&self) -> impl Future<Output = ()> {
                self.0.closed()
            }
        }

        /// # Closing
        impl<T> Receiver<T> {
            /// Closes the channel for everyone, without dropping this handle.
            ///
            /// Sends fail from now on, including those that are waiting. Queued messages and
            /// permits that are already out still deliver, and then the channel ends. For a clean
            /// shutdown, close and then receive until the end.
            ///
            /// # Examples
            ///
            /// ```
            /// # futures::executor::block_on(async {
            #[doc = new_channel!(2)]
            /// tx.send(1).await.unwrap();
            /// rx.close();
            /// assert!(tx.send(2).await.is_err());
            /// assert_eq!(rx.recv().await, Some(1));
            /// assert_eq!(rx.recv().await, None);
            /// # });
            /// ```
            pub fn close(&$($mut)? self) {
                self.0.chan().close();
            }

            /// Whether the channel was closed or has no sender left. It may still hold messages.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(1)]
            /// tx.try_send(1).unwrap();
            /// drop(tx);
            /// assert!(rx.is_closed() && !rx.is_empty());
            /// ```
            #[doc(alias = "is_disconnected")]
            #[inline]
            pub fn is_closed(&self) -> bool {
                self.0.chan().is_closed()
            }
        }
    };
}

pub(crate) use {closing_methods, status_methods};
