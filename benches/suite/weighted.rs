//! A bound by weight: what messages weigh, and how tokio's users build such a bound by hand.

use std::sync::Arc;

use tokio::sync::{Semaphore, mpsc};

use crate::{
    ends::{Outcome, Put, Take},
    message::Bytes64,
};

/// About 64 messages, so that in a channel of 1,024 it is the quota that senders wait for.
pub const QUOTA: usize = 64 * 1_024;

/// From 512 to 1,535, in a scattered order. It stands for the length of a buffer.
#[inline(always)]
pub fn weigh(message: &Bytes64) -> usize {
    512 + (message[0].wrapping_mul(389) % 1_024) as usize
}

/// One end of tokio's channel, and a semaphore with a permit for each unit of weight.
///
/// A permit is forgotten and made anew on receipt. That is faster than sending an owned permit
/// along, which counts references for each message.
#[derive(Clone)]
pub struct ByHand<H>(H, Arc<Semaphore>);

pub fn by_hand(
    capacity: usize,
) -> (ByHand<mpsc::Sender<Bytes64>>, ByHand<mpsc::Receiver<Bytes64>>) {
    let ((sender, receiver), quota) = (mpsc::channel(capacity), Arc::new(Semaphore::new(QUOTA)));
    (ByHand(sender, Arc::clone(&quota)), ByHand(receiver, quota))
}

impl Put<Bytes64> for ByHand<mpsc::Sender<Bytes64>> {
    #[inline(always)]
    fn put(&mut self, message: Bytes64) -> impl Future<Output: Outcome<()>> + Send {
        async move {
            let permit = self.1.acquire_many(weigh(&message) as u32).await.ok()?;
            self.0.send(message).await.ok()?;
            permit.forget();
            Some(())
        }
    }
}

impl Take<Bytes64> for ByHand<mpsc::Receiver<Bytes64>> {
    #[inline(always)]
    fn take(&mut self) -> impl Future<Output: Outcome<Bytes64>> + Send {
        async move { self.0.recv().await.inspect(|message| self.1.add_permits(weigh(message))) }
    }
}
