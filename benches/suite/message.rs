//! What the workloads send.

use std::hint::black_box;

use tokio::sync::oneshot;

/// What every contestant can carry.
pub trait Message: Send + Unpin + 'static {}

impl<T: Send + Unpin + 'static> Message for T {}

/// A message that stands for a number, so that a run can be checked by its sum.
pub trait Numbered: Message {
    fn new(value: u64) -> Self;
    fn value(self) -> u64;
}

impl Numbered for u64 {
    #[inline(always)]
    fn new(value: u64) -> Self {
        value
    }

    #[inline(always)]
    fn value(self) -> u64 {
        self
    }
}

pub type Bytes32 = [u64; 4];
pub type Bytes64 = [u64; 8];
pub type Bytes128 = [u64; 16];
pub type Bytes256 = [u64; 32];
pub type Bytes1024 = [u64; 128];

impl<const WORDS: usize> Numbered for [u64; WORDS] {
    #[inline(always)]
    fn new(value: u64) -> Self {
        [value; WORDS]
    }

    #[inline(always)]
    fn value(self) -> u64 {
        // Makes the receiver copy all of it out of the channel.
        black_box(&self)[WORDS - 1]
    }
}

/// 64 bytes, of which 8 say where the answer goes.
pub struct Request {
    body: [u64; 7],
    reply: oneshot::Sender<u64>,
}

impl Request {
    #[inline]
    pub fn new(value: u64) -> (Self, oneshot::Receiver<u64>) {
        let (reply, answer) = oneshot::channel();
        (Self { body: Numbered::new(value), reply }, answer)
    }

    /// Sends the request's number back. A failure shows in the sum.
    #[inline]
    pub fn answer(self) {
        _ = self.reply.send(self.body.value());
    }
}
