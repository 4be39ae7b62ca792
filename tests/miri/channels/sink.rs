//! The steps of a `Sink`, as futures.

use std::{future::poll_fn, pin::Pin};

use futures_sink::Sink;

pub async fn ready<T, S: Sink<T> + Unpin>(sink: &mut S) -> Result<(), S::Error> {
    poll_fn(|cx| Pin::new(&mut *sink).poll_ready(cx)).await
}

pub async fn feed<T, S: Sink<T> + Unpin>(sink: &mut S, message: T) -> Result<(), S::Error> {
    ready(sink).await?;
    Pin::new(sink).start_send(message)
}

pub async fn flush<T, S: Sink<T> + Unpin>(sink: &mut S) -> Result<(), S::Error> {
    poll_fn(|cx| Pin::new(&mut *sink).poll_flush(cx)).await
}

pub async fn close<T, S: Sink<T> + Unpin>(sink: &mut S) -> Result<(), S::Error> {
    poll_fn(|cx| Pin::new(&mut *sink).poll_close(cx)).await
}
