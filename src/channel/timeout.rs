//! The async calls with a time limit.

use core::time::Duration;

use super::{Flavor, Reserved, Tx, blocking::slot_in_time, receive::Receiving};
use crate::{
    error::{RecvTimeoutError, SendTimeoutError},
    runtime,
};

impl<F: Flavor> Tx<F> {
    pub(crate) async fn reserve_timeout(
        &self,
        timeout: Duration,
    ) -> Result<Reserved<'_, F>, SendTimeoutError<()>> {
        slot_in_time(runtime::timeout(timeout, self.reserve(1)).await.ok())
    }
}

impl<F: Flavor> Receiving<'_, F> {
    pub(crate) async fn recv_timeout(self, timeout: Duration) -> Result<F::Item, RecvTimeoutError> {
        match runtime::timeout(timeout, self.recv()).await {
            Ok(Some(message)) => Ok(message),
            Ok(None) => Err(RecvTimeoutError::Disconnected),
            Err(_) => Err(RecvTimeoutError::Timeout),
        }
    }
}
