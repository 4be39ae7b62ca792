//! Receiving a batch by size or time.

/// `recv_batch`, for a receiver that is alone. The loom models have it too, with a timer that never ends.
macro_rules! batch_method {
    () => {
        /// # A batch by size or time
        #[cfg(any(feature = "tokio", ringlane_loom))]
        #[cfg_attr(docsrs, doc(cfg(feature = "tokio")))]
        impl<T> Receiver<T> {
            /// Waits for a message, and then for up to `linger` more, until `limit` are queued or the
            /// channel is [full](Self::is_full) or closed. Then appends up to `limit` to `buffer`.
            ///
            /// Returns how many, which is zero only at the end, or at once if `limit` is zero. A sender
            /// that waits in `reserve_many` for more slots than are free makes the channel count as full.
            ///
            /// `linger` starts when the call first sees a message, and runs on tokio's clock, which rounds
            /// it up to a millisecond. With `Duration::ZERO` this is [`recv_many`](Self::recv_many), and
            /// with `Duration::MAX` there is no time limit. Neither needs a runtime.
            ///
            /// The messages in between do not wake the task, so a batch takes at most three polls: to
            /// start, for the first message, and to finish. It takes another if the task is out of budget,
            /// if a permit fills the channel and is dropped again, or in a race with a send on another
            /// thread. Like [`try_recv`](Self::try_recv), a poll may wait for such a thread to finish
            /// copying a message in.
            ///
            /// # Panics
            ///
            /// If it has to start a timer outside a tokio runtime that has time enabled.
            ///
            /// # Cancel safety
            ///
            /// Cancel-safe: messages stay in the channel until the poll that returns them. The next call
            /// starts its `linger` afresh, so in a `select!` loop, keep the future across the turns.
            ///
            /// # Examples
            ///
            /// ```
            /// # use std::time::Duration;
            /// # #[tokio::main(flavor = "current_thread", start_paused = true)] async fn main() {
            #[doc = new_channel!(8)]
            /// tx.send_many(&mut vec![1, 2, 3]).await.unwrap();
            /// let linger = Duration::from_millis(50);
            /// let mut rows = Vec::new();
            ///
            /// // Two are there, so this does not wait.
            /// assert_eq!(rx.recv_batch(&mut rows, 2, linger).await, 2);
            /// // This waits 50 ms for a fourth, and makes do with the third.
            /// assert_eq!(rx.recv_batch(&mut rows, 2, linger).await, 1);
            /// assert_eq!(rows, [1, 2, 3]);
            /// # }
            /// ```
            #[doc(alias = "chunks_timeout")]
            pub fn recv_batch(
                &mut self,
                buffer: &mut std::vec::Vec<T>,
                limit: usize,
                linger: core::time::Duration,
            ) -> impl Future<Output = usize> {
                self.0.recv_batch(buffer, limit, linger)
            }
        }
    };
}

pub(crate) use batch_method;
