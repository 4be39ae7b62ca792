//! Looking at a channel from either end.

use super::{quota::Quota, receiver::Receiver, sender::Sender};
use crate::Stats;

/// The examples call the handle `$name`.
macro_rules! status_methods {
    ($handle:ident, $name:literal) => {
        /// # Looking at the channel
        ///
        /// While other threads use the channel, each answer may be out of date when it arrives.
        impl<T> $handle<T> {
            /// The quota that the channel's weight counts against.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(100)]
            #[doc = concat!("assert_eq!(", $name, ".quota().limit(), 100);")]
            /// ```
            pub fn quota(&self) -> &Quota {
                &self.link.quota
            }

            /// The number of messages in the channel.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(100)]
            /// tx.try_send("hello").unwrap();
            #[doc = concat!("assert_eq!(", $name, ".len(), 1);")]
            /// ```
            pub fn len(&self) -> usize {
                self.chan().len()
            }

            /// Whether the channel holds no message.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(100)]
            #[doc = concat!("assert!(", $name, ".is_empty());")]
            /// ```
            pub fn is_empty(&self) -> bool {
                self.len() == 0
            }

            /// The most messages that the channel holds, or `usize::MAX` if only weight bounds it.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(100)]
            #[doc = concat!("assert_eq!(", $name, ".max_capacity(), 8);")]
            /// ```
            pub fn max_capacity(&self) -> usize {
                self.chan().queue.capacity()
            }

            /// The channel's counters, for logs and metrics.
            ///
            /// A sender that waits for weight counts as parked, and the slot that it holds meanwhile as
            /// reserved. A `Sink` that is not fair counts until it is next polled.
            ///
            /// # Examples
            ///
            /// ```
            #[doc = new_channel!(100)]
            /// tx.try_send("hello").unwrap();
            #[doc = concat!("assert_eq!(", $name, ".stats().sent, 1);")]
            /// ```
            pub fn stats(&self) -> Stats {
                self.link.stats(self.chan())
            }
        }
    };
}

status_methods!(Sender, "tx");
status_methods!(Receiver, "rx");
