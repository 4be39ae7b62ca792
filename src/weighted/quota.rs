//! A limit on weight, and weight that is kept after its message was received.

use core::fmt;

use super::account::Account;
use crate::sync::Arc;

/// A limit on the total weight of the messages in any number of channels.
///
/// A clone is the same quota. It may outlive its channels, and they keep it alive.
#[derive(Clone)]
pub struct Quota(pub(super) Arc<Account>);

impl Quota {
    /// Makes a quota with no weight in use.
    ///
    /// Any `limit` is valid. Zero does not stop a channel: messages that weigh anything go one at a time.
    ///
    /// # Examples
    ///
    /// ```
    /// let quota = ringlane::weighted::Quota::new(64 << 20);
    /// assert_eq!(quota.used(), 0);
    /// ```
    #[must_use]
    pub fn new(limit: usize) -> Self {
        Self(Arc::new(Account::new(limit)))
    }

    /// The limit that applies to new messages.
    ///
    /// # Examples
    ///
    /// ```
    /// assert_eq!(ringlane::weighted::Quota::new(100).limit(), 100);
    /// ```
    pub fn limit(&self) -> usize {
        self.0.limit()
    }

    /// The weight of the queued messages and the [`Lease`]s, and what waiting senders have been
    /// granted and not yet picked up.
    ///
    /// It is above the limit only for a message that went alone, or after the limit was lowered.
    ///
    /// # Examples
    ///
    /// ```
    #[doc = new_channel!(100)]
    /// tx.try_send("hello").unwrap();
    /// assert_eq!(quota.used(), 5);
    /// ```
    pub fn used(&self) -> usize {
        self.0.used()
    }

    /// Changes the limit.
    ///
    /// A higher one wakes the senders that now fit, in order. A lower one drops nothing and takes back
    /// no grant, and new sends wait until they fit under it. With a weight of 1 for every message, this
    /// is a capacity that can change.
    ///
    /// # Examples
    ///
    /// ```
    #[doc = new_channel!(5)]
    /// tx.try_send("hello").unwrap();
    /// assert!(tx.try_send("world").is_err());
    /// quota.set_limit(10);
    /// assert!(tx.try_send("world").is_ok());
    /// ```
    pub fn set_limit(&self, limit: usize) {
        self.0.set_limit(limit);
    }
}

impl fmt::Debug for Quota {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Quota").field("used", &self.used()).field("limit", &self.limit()).finish()
    }
}

/// The weight of a received message, from [`recv_leased`](super::Receiver::recv_leased). It stays in
/// use until this is dropped, even if the channel has gone.
#[must_use = "dropping a lease gives its weight back"]
pub struct Lease {
    pub(super) account: Arc<Account>,
    pub(super) weight: usize,
}

impl Lease {
    /// What the message weighed when it was sent.
    ///
    /// # Examples
    ///
    /// ```
    /// # futures::executor::block_on(async {
    #[doc = new_channel!(100)]
    /// tx.send("hello").await.unwrap();
    /// let (_, lease) = rx.recv_leased().await.unwrap();
    /// assert_eq!(lease.weight(), 5);
    /// # });
    /// ```
    pub fn weight(&self) -> usize {
        self.weight
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.account.give_back(self.weight);
    }
}

impl fmt::Debug for Lease {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Lease").field("weight", &self.weight).finish()
    }
}
