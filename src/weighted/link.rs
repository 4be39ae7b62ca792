//! What the handles of one channel share, and the weight of messages that no receiver is left for.
//!
//! A queued message has its weight beside it, but no pointer to the quota, which would cost two updates
//! of a count. So the inner receiver must never be the one to drop it. It outlives the public one for
//! as long as a slot is reserved, and a sender that fills such a slot uses it to clear up.

use alloc::{boxed::Box, sync::Arc};
use core::panic::{RefUnwindSafe, UnwindSafe};

use super::{
    account::{Account, Held},
    quota::Quota,
    waiting::Waiting,
};
use crate::{
    channel::{Chan, Mpsc, Probe, Stats},
    error::TryRecvError,
    lock::Lock,
    typed,
    wait::Panics,
};

// The inner channel carries each message with its weight.
pub(super) type Tx<T> = typed::Tx<(T, usize), Mpsc>;
pub(super) type Rx<T> = typed::Rx<(T, usize), Mpsc>;
pub(super) type Slot<'a, T> = typed::Reserved<'a, (T, usize), Mpsc>;

type Weigh<T> = dyn Fn(&T) -> usize + Send + Sync;

pub(super) struct Link<T> {
    pub(super) quota: Quota,
    pub(super) weigh: Box<Weigh<T>>,
    pub(super) waiting: Waiting,
    /// The inner receiver after the public one has gone, unless a thread is discarding with it.
    orphan: Lock<Option<Rx<T>>>,
}

// Foreign code runs only while the channel's state is whole.
impl<T> UnwindSafe for Link<T> {}
impl<T> RefUnwindSafe for Link<T> {}

impl<T> Link<T> {
    pub(super) fn new(quota: Quota, weigh: impl Fn(&T) -> usize + Send + Sync + 'static) -> Self {
        Self { quota, weigh: Box::new(weigh), waiting: Waiting::default(), orphan: Lock::default() }
    }

    #[inline]
    pub(super) fn account(&self) -> &Account {
        &self.quota.0
    }

    /// The counters of the inner channel `chan`, with the senders that wait for weight.
    pub(super) fn stats(&self, chan: &Chan<Mpsc>) -> Stats {
        chan.stats().with_sender_parks(self.waiting.parks(self.account()))
    }

    /// Adds the senders that wait for weight to the inner channel's `probe`.
    pub(super) fn complete(&self, probe: Arc<Probe>) -> Arc<Probe> {
        self.waiting.report_to(&probe, self.account());
        probe
    }

    /// Answers for `weight` that is already in use.
    #[inline]
    pub(super) fn hold(&self, weight: usize) -> Held<'_> {
        Held { account: self.account(), weight }
    }

    /// Sends a message whose weight has been taken.
    #[inline]
    pub(super) fn fill(&self, slot: Slot<'_, T>, message: T, weight: usize) {
        /// Runs even if the receiver's waker panics.
        struct Afterwards<'a, T> {
            link: &'a Link<T>,
            chan: &'a Chan<Mpsc>,
        }

        impl<T> Drop for Afterwards<'_, T> {
            #[inline]
            fn drop(&mut self) {
                // The send and the close update one word. If the close is later, it finds the message.
                if self.chan.is_closed() {
                    self.link.discard_if_orphaned();
                }
            }
        }

        let _afterwards = Afterwards { link: self, chan: slot.chan() };
        slot.send((message, weight));
    }

    /// Takes a message if there is one, and leaves its weight to `held`.
    #[inline]
    pub(super) fn try_recv(rx: &mut Rx<T>, held: &mut Held<'_>) -> Result<T, TryRecvError> {
        rx.exclusive().try_recv(|(message, weight)| {
            held.weight = weight;
            Ok(message)
        })
    }

    pub(super) fn close(&self, rx: &Rx<T>) {
        let mut panics = Panics::default();
        panics.catch(|| rx.chan().close());
        panics.catch(|| self.waiting.close(rx.chan(), self.account()));
        panics.resume();
    }

    #[cold]
    fn discard_if_orphaned(&self) {
        if let Some(rx) = self.orphan.with(Option::take) {
            self.discard(rx);
        }
    }

    /// Drops the messages of a closed channel, and gives back their weight.
    pub(super) fn discard(&self, mut rx: Rx<T>) {
        let mut panics = Panics::default();
        loop {
            // It stays `None` if a message is taken, also if its destructor or a waker then panics.
            let mut stop = None;
            panics.catch(|| {
                let mut held = self.hold(0);
                stop = Self::try_recv(&mut rx, &mut held).err();
            });
            match stop {
                None => {}
                Some(TryRecvError::Disconnected) => {
                    panics.catch(|| drop(rx));
                    break;
                }
                Some(TryRecvError::Empty) => match self.try_orphan(rx) {
                    Ok(()) => break,
                    Err(returned) => rx = returned,
                },
            }
        }
        panics.resume();
    }

    /// Leaves `rx` for the senders that still have slots, or returns it if a message has come.
    fn try_orphan(&self, rx: Rx<T>) -> Result<(), Rx<T>> {
        self.orphan.with(|orphan| {
            // A sender that came to the lock before this has left its message to this thread.
            if rx.chan().len() > 0 {
                return Err(rx);
            }
            *orphan = Some(rx);
            Ok(())
        })
    }
}
