//! Sending: weigh the message, get a slot, get the weight, and fill the slot.

use core::{
    fmt,
    future::poll_fn,
    mem,
    pin::{Pin, pin},
};

use super::{
    account::Account,
    link::{Link, Slot, Tx},
    place::Place,
    quota::Lease,
    request::QuotaLine,
    wait::{SlotFate, Wait},
    waiting::Watch,
};
use crate::{
    channel::{Chan, Mpsc, Probe},
    error::{SendError, TrySendError},
    sync::Arc,
    typed::debug_assert_may_block,
    wait::{Line, Panics, block_on},
};

/// A sending end, from [`channel`](super::channel). Clone or share it freely. Dropping the last closes
/// the channel.
pub struct Sender<T> {
    pub(super) tx: Tx<T>,
    pub(super) link: Arc<Link<T>>,
}

impl<T> Sender<T> {
    /// Sends `value`, waiting first for a slot and then for its weight.
    ///
    /// `Ok` means that the message is in the channel, not that it has been received.
    ///
    /// # Errors
    ///
    /// Hands `value` back if the channel is closed, or closes during either wait.
    ///
    /// # Cancel safety
    ///
    /// Dropping the future sends nothing. It drops `value`, and gives up its slot, its place in line and
    /// any weight that it was granted. A future that is kept and never polled again keeps those. A close
    /// takes the slot of one that is still waiting for weight, so that the channel can end.
    ///
    /// # Examples
    ///
    /// ```
    /// # futures::executor::block_on(async {
    #[doc = new_channel!(100)]
    /// tx.send("hello").await.unwrap();
    /// drop(rx);
    /// assert_eq!(tx.send("world").await.unwrap_err().0, "world");
    /// # });
    /// ```
    #[inline]
    #[allow(clippy::manual_async_fn, reason = "an `async fn` would hold the message twice")]
    pub fn send(&self, value: T) -> impl Future<Output = Result<(), SendError<T>>> {
        async move {
            let weight = (self.link.weigh)(&value);
            match self.admit(weight).await {
                Ok(slot) => self.link.fill(slot, value, weight),
                Err(_) => return Err(SendError(value)),
            }
            Ok(())
        }
    }

    /// Sends `value` with the weight of `lease`, so that it waits only for a slot. The channel's own
    /// function does not weigh it.
    ///
    /// The weight stays in use throughout: during the wait, and until the message is received.
    ///
    /// A [`send`](Self::send) takes the two in the other order. So if sends that wait for weight hold
    /// every slot, and leases that wait for a slot hold the weight, all wait for ever. To use both calls
    /// on one channel, make it with [`Quota::channel`](super::Quota::channel), or give it more slots than
    /// there can be waiting sends.
    ///
    /// # Errors
    ///
    /// Hands `value` back if the channel is closed, or closes during the wait. The lease is dropped.
    ///
    /// # Panics
    ///
    /// If the lease is of another quota.
    ///
    /// # Cancel safety
    ///
    /// Dropping the future sends nothing. It drops `value` and the lease, and gives up its place in line.
    ///
    /// # Examples
    ///
    /// ```
    /// # futures::executor::block_on(async {
    #[doc = new_channel!(100)]
    /// let mut lease = quota.acquire(64).await; // before the frame is read
    /// lease.shrink_to(5);
    /// tx.send_leased("hello", lease).await.unwrap();
    /// assert_eq!(quota.used(), 5);
    /// # });
    /// ```
    #[track_caller]
    pub fn send_leased(
        &self,
        value: T,
        mut lease: Lease,
    ) -> impl Future<Output = Result<(), SendError<T>>> {
        let is_ours = Arc::ptr_eq(&lease.account, &self.link.quota.0);
        assert!(is_ours, "the lease is of another quota");
        async move {
            let Ok(slot) = self.tx.reserve(1).await else {
                // A waker may panic here. Once the message is the return value, that would leak it.
                drop(lease);
                return Err(SendError(value));
            };
            self.link.fill(slot, value, lease.take_weight());
            Ok(())
        }
    }

    /// Sends `value` if there is a slot for it now, and room for its weight.
    ///
    /// # Errors
    ///
    /// Hands `value` back as `Closed` if the channel is closed. Otherwise it is `Full` if no slot is
    /// free, if the weight does not fit, or if a sender of any channel is waiting for the quota. A
    /// waiting [`Sink`](Self::into_sink) counts only for a limited number of attempts. A slot is not free
    /// while another sender has it to ask for weight, even if that one is then refused.
    ///
    /// # Examples
    ///
    /// ```
    /// # use ringlane::error::TrySendError;
    #[doc = new_channel!(8)]
    /// assert_eq!(tx.try_send("hello"), Ok(()));
    /// assert_eq!(tx.try_send("world"), Err(TrySendError::Full("world")));
    /// assert_eq!(tx.try_send("!"), Ok(()));
    /// ```
    #[inline]
    pub fn try_send(&self, value: T) -> Result<(), TrySendError<T>> {
        let weight = (self.link.weigh)(&value);
        match self.try_admit(weight) {
            Ok(slot) => self.link.fill(slot, value, weight),
            Err(error) => return Err(error.with(value)),
        }
        Ok(())
    }

    /// Like [`send`](Self::send), but waits for at most `timeout` in all, on tokio's clock.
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
    #[doc = new_channel!(8)]
    /// tx.send("hello").await.unwrap();
    /// let late = tx.send_timeout("world", Duration::from_secs(1)).await;
    /// assert_eq!(late, Err(SendTimeoutError::Timeout("world")));
    /// # }
    /// ```
    #[cfg(feature = "tokio")]
    pub async fn send_timeout(
        &self,
        value: T,
        timeout: core::time::Duration,
    ) -> Result<(), crate::error::SendTimeoutError<T>> {
        use crate::error::SendTimeoutError::{Closed, Timeout};

        let weight = (self.link.weigh)(&value);
        let error = {
            // Dropping the timer drops a waker, which may panic. It is pinned here so that this comes
            // after the weight has gone into the channel, and before the message is the return value.
            let admission = pin!(crate::runtime::timeout(timeout, self.admit(weight)));
            match admission.await {
                Ok(Ok(slot)) => {
                    self.link.fill(slot, value, weight);
                    return Ok(());
                }
                Ok(Err(_)) => Closed(()),
                Err(_) => Timeout(()),
            }
        };
        Err(error.with(value))
    }

    /// Like [`send`](Self::send), but blocks the thread. It needs no runtime.
    ///
    /// # Errors
    ///
    /// Hands `value` back if the channel is closed.
    ///
    /// # Panics
    ///
    /// With the `tokio` feature, on a thread that is running tokio's tasks: always in a debug build, and
    /// before really blocking in a release build.
    ///
    /// # Examples
    ///
    /// ```
    #[doc = new_channel!(8)]
    /// std::thread::spawn(move || ["hello", "world"].map(|text| tx.blocking_send(text)));
    /// assert_eq!(rx.blocking_recv(), Some("hello"));
    /// assert_eq!(rx.blocking_recv(), Some("world"));
    /// ```
    #[track_caller]
    pub fn blocking_send(&self, value: T) -> Result<(), SendError<T>> {
        debug_assert_may_block();
        let weight = (self.link.weigh)(&value);
        let slot = match self.try_admit(weight) {
            Err(TrySendError::Full(())) => block_on(self.admit(weight), None).and_then(Result::ok),
            settled => settled.ok(),
        };
        let Some(slot) = slot else { return Err(SendError(value)) };
        self.link.fill(slot, value, weight);
        Ok(())
    }

    /// Waits until the receiver has closed the channel or has gone.
    ///
    /// # Cancel safety
    ///
    /// Cancel-safe: dropping the future changes nothing.
    ///
    /// # Examples
    ///
    /// ```
    /// # futures::executor::block_on(async {
    #[doc = new_channel!(100)]
    /// std::thread::spawn(move || drop(rx));
    /// tx.closed().await;
    /// assert!(tx.is_closed());
    /// # });
    /// ```
    pub fn closed(&self) -> impl Future<Output = ()> {
        self.tx.closed()
    }

    /// Whether the receiver has closed the channel or has gone, so that every send fails.
    ///
    /// # Examples
    ///
    /// ```
    #[doc = new_channel!(100)]
    /// assert!(!tx.is_closed());
    /// rx.close();
    /// assert!(tx.is_closed());
    /// ```
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.tx.is_closed()
    }

    pub(super) fn chan(&self) -> &Chan<Mpsc> {
        self.tx.chan()
    }

    pub(crate) fn channel_probe(&self) -> alloc::sync::Arc<Probe> {
        self.link.complete(self.tx.probe())
    }

    /// Gets a slot and takes `weight`, if neither has to be waited for.
    #[inline]
    fn try_admit(&self, weight: usize) -> Result<Slot<'_, T>, TrySendError<()>> {
        let account = self.link.account();
        // A message that is sure to be refused keeps no slot from another sender, even briefly.
        if !account.fits(weight) && !account.may_have_offers() && !self.is_closed() {
            return Err(TrySendError::Full(()));
        }
        let slot = self.tx.try_reserve(1)?;
        if account.try_take(weight) { Ok(slot) } else { Err(TrySendError::Full(())) }
    }

    /// Gets a slot and takes `weight`. The slot is what costs a unit of tokio's budget.
    #[inline]
    async fn admit(&self, weight: usize) -> Result<Slot<'_, T>, SendError<()>> {
        let slot = self.tx.reserve(1).await?;
        let account = self.link.account();
        if account.take_quickly(weight) {
            return Ok(slot);
        }
        let waiting = &self.link.waiting;
        let wait = pin!(Wait::new(Place::new(account, &*account.line), &*waiting.line));
        let mut loan = Loan { slot: Some(slot), wait };
        poll_fn(|cx| loan.wait.as_mut().poll(weight, waiting, || self.is_closed(), cx)).await?;
        Ok(loan.slot.take().expect("the slot stays for the whole wait"))
    }
}

/// A slot whose sender waits for weight. A close may take it meanwhile.
struct Loan<'a, 'w, T> {
    /// `None` once the wait has succeeded.
    slot: Option<Slot<'a, T>>,
    wait: Pin<&'w mut Wait<&'a Account, &'a QuotaLine, &'a Line<Watch>>>,
}

impl<T> Drop for Loan<'_, '_, T> {
    #[inline]
    fn drop(&mut self) {
        let Some(slot) = self.slot.take() else { return };
        let mut panics = Panics::default();
        match self.wait.as_mut().cancel(&mut panics) {
            SlotFate::Kept => panics.catch(|| drop(slot)),
            SlotFate::Revoked => mem::forget(slot),
        }
        panics.resume();
    }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        Self { tx: self.tx.clone(), link: self.link.clone() }
    }
}

impl<T> fmt::Debug for Sender<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tx.chan().describe("Sender", f)
    }
}
