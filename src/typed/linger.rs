//! Receiving a batch by size or time: a wait that takes nothing, and then a `recv_many`.

use alloc::vec::Vec;
use core::time::Duration;

use super::handle::Rx;
use crate::{channel::OneReceiver, runtime};

impl<T, F: OneReceiver> Rx<T, F> {
    #[cfg_attr(not(feature = "tokio"), allow(dead_code, reason = "its public face needs a timer"))]
    pub(crate) async fn recv_batch(
        &mut self,
        buffer: &mut Vec<T>,
        limit: usize,
        linger: Duration,
    ) -> usize {
        let mut promised = 0;
        if limit > 1 && !linger.is_zero() {
            promised = self.chan().await_batch(limit, || runtime::timer(linger)).await;
        }
        let receive = self.exclusive().recv_many(buffer, limit);
        let mut count = receive.await;

        // That stops at a message that is still being copied in. The rest is waited for in this poll,
        // since a call that has taken a message must not be cancelled.
        while count < promised {
            let Ok(more) = self.exclusive().try_recv_many(buffer, promised - count) else { break };
            count += more;
        }
        count
    }
}
