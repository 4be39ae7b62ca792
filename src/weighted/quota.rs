//! A limit on weight, and weight that is in use outside any channel.

use core::{
    fmt,
    future::poll_fn,
    mem,
    pin::pin,
    task::{Poll, ready},
};

use super::{account::Account, place::Place};
use crate::{runtime, sync::Arc};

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

    /// The weight of the queued messages and the [`Lease`]s, and what waiters have been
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

    /// Waits for `weight`, in the same order as sends do, and keeps it in use until the [`Lease`] is
    /// dropped or [sent](super::Sender::send_leased). So it can count a frame before that is read.
    ///
    /// As for a message, more than the limit is granted when no weight is in use. Do not keep one lease
    /// while you wait for another, or for a `send`: the room might never come.
    ///
    /// # Cancel safety
    ///
    /// Dropping the future gives up its place in line, and any weight that it was granted. A future that
    /// is kept and never polled again keeps those.
    ///
    /// # Examples
    ///
    /// ```
    /// # futures::executor::block_on(async {
    /// let quota = ringlane::weighted::Quota::new(100);
    /// let lease = quota.acquire(60).await;
    /// assert_eq!(quota.used(), 60);
    /// # });
    /// ```
    pub async fn acquire(&self, weight: usize) -> Lease {
        let account = &*self.0;
        let mut place = pin!(Place::new(account, &*account.line));
        poll_fn(|cx| {
            ready!(runtime::poll_dump(cx));
            // The budget comes first, so that a task takes no weight only to yield with it.
            ready!(account.budget.poll_admit(cx.waker()));
            ready!(place.as_mut().poll_take(weight, cx.waker()));
            let lease = self.lease(weight);
            account.budget.pay(cx);
            Poll::Ready(lease)
        })
        .await
    }

    /// Takes `weight` if it fits now, and nobody is waiting. A waiting
    /// [`Sink`](super::Sender::into_sink) counts only for a limited number of attempts.
    ///
    /// # Examples
    ///
    /// ```
    /// let quota = ringlane::weighted::Quota::new(100);
    /// let lease = quota.try_acquire(60).unwrap();
    /// assert!(quota.try_acquire(60).is_none());
    /// ```
    pub fn try_acquire(&self, weight: usize) -> Option<Lease> {
        if !self.0.try_take(weight) {
            return None;
        }
        Some(self.lease(weight))
    }

    /// How many sends and [`acquire`](Self::acquire)s wait for weight now.
    ///
    /// # Examples
    ///
    /// ```
    /// # use futures::FutureExt;
    /// let quota = ringlane::weighted::Quota::new(100);
    /// let lease = quota.try_acquire(60).unwrap();
    /// let mut second = Box::pin(quota.acquire(60));
    /// assert!(second.as_mut().now_or_never().is_none());
    /// assert_eq!(quota.waiters(), 1);
    /// ```
    pub fn waiters(&self) -> usize {
        self.0.line.parks().now
    }

    /// Answers for `weight` that is already in use.
    pub(super) fn lease(&self, weight: usize) -> Lease {
        Lease { account: self.0.clone(), weight }
    }
}

impl fmt::Debug for Quota {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Quota").field("used", &self.used()).field("limit", &self.limit()).finish()
    }
}

/// Weight from [`Quota::acquire`], or that of a message from [`recv_leased`](super::Receiver::recv_leased).
/// It stays in use until this is dropped, even if the channel has gone.
#[must_use = "dropping a lease gives its weight back"]
pub struct Lease {
    pub(super) account: Arc<Account>,
    weight: usize,
}

impl Lease {
    /// The weight that it keeps in use.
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

    /// Gives back all but `weight`. A larger weight changes nothing.
    ///
    /// # Examples
    ///
    /// ```
    /// let quota = ringlane::weighted::Quota::new(100);
    /// let mut lease = quota.try_acquire(60).unwrap();
    /// lease.shrink_to(10);
    /// lease.shrink_to(20);
    /// assert_eq!((lease.weight(), quota.used()), (10, 10));
    /// ```
    pub fn shrink_to(&mut self, weight: usize) {
        let surplus = self.weight.saturating_sub(weight);
        // This comes first, since a waker may panic.
        self.weight -= surplus;
        self.account.give_back(surplus);
    }

    /// Leaves the weight in use, for the caller to account for.
    pub(super) fn take_weight(&mut self) -> usize {
        mem::take(&mut self.weight)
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
