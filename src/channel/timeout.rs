//! The async calls with a time limit.

use core::time::Duration;

use super::{
    blocking::{received_in_time, send_in_time},
    flavor::Flavor,
    receive::Receiving,
    send::Sending,
};
use crate::{
    error::{RecvTimeoutError, SendTimeoutError},
    runtime,
};

impl<F: Flavor> Sending<'_, F> {
    pub(crate) async fn send_timeout(
        self,
        value: F::Item,
        timeout: Duration,
    ) -> Result<(), SendTimeoutError<F::Item>> {
        send_in_time(runtime::timeout(timeout, self.reserve(1)).await, value)
    }
}

impl<F: Flavor> Receiving<'_, F> {
    pub(crate) async fn recv_timeout(self, timeout: Duration) -> Result<F::Item, RecvTimeoutError> {
        received_in_time(runtime::timeout(timeout, self.recv()).await)
    }
}
