//! The shapes in which libraries use the channel, where a type's inside can leak into a signature.

use std::{error::Error, io, sync::Arc};

use futures::{SinkExt, StreamExt, future::BoxFuture};
use tokio::sync::{Mutex, oneshot};

use super::{PollSender, ReceiverStream, mpsc};

type BoxError = Box<dyn Error + Send + Sync>;
/// An actor's mail. The lifetimes in it are erased when the compiler asks whether a task is `Send`.
type Mail = Box<dyn for<'a> FnOnce(&'a mut Vec<&'static str>) -> BoxFuture<'a, ()> + Send>;

fn mail(word: &'static str) -> Mail {
    Box::new(move |state| Box::pin(async move { state.push(word) }))
}

#[tokio::test]
async fn tasks_hold_handles_and_futures_of_trait_objects() {
    let (tx, mut rx) = mpsc::channel::<Mail>(1);
    let (urgent_tx, mut urgent) = mpsc::unbounded_channel::<Mail>();
    let actor = tokio::spawn(async move {
        let (mut state, mut batch) = (Vec::new(), Vec::new());
        loop {
            tokio::select! {
                biased;
                Some(mail) = urgent.recv() => batch.push(mail),
                1.. = rx.recv_many(&mut batch, 8) => {}
                else => break state,
            }
            for mail in batch.drain(..) {
                mail(&mut state).await;
            }
        }
    });
    let client = tokio::spawn(async move {
        urgent_tx.send(mail("a")).ok()?;
        tx.send(mail("b")).await.ok()?;
        tx.reserve().await.ok()?.send(mail("c"));
        let tx = tx.reserve_owned().await.ok()?.send(mail("d"));
        PollSender::new(tx).send(mail("e")).await.ok()
    });
    client.await.unwrap().unwrap();
    assert_eq!(actor.await.unwrap(), ["a", "b", "c", "d", "e"]);
}

#[tokio::test]
async fn requests_carry_their_replies_to_a_shared_stream() -> Result<(), BoxError> {
    let (tx, rx) = mpsc::channel::<oneshot::Sender<u8>>(u32::MAX as usize);
    let requests = Arc::new(Mutex::new(ReceiverStream::new(rx).fuse().boxed()));
    tokio::spawn(async move { requests.lock().await.next().await.map(|reply| reply.send(7)) });
    let (reply, answer) = oneshot::channel();
    PollSender::new(tx.clone()).sink_map_err(io::Error::other).send(reply).await?;
    assert_eq!(answer.await?, 7);
    tx.closed().await;
    let refused: BoxError = tx.send(oneshot::channel().0).await.unwrap_err().into();
    assert!(refused.is::<mpsc::error::SendError<oneshot::Sender<u8>>>());
    Ok(())
}

/// Compiles only if a message may borrow, and may be neither `Send` nor `Unpin`.
#[expect(dead_code)]
async fn local_messages(text: &str) {
    let (tx, rx) = mpsc::channel(1);
    let _ = tx.send((text, std::rc::Rc::new(()), std::marker::PhantomPinned)).await;
    ReceiverStream::new(rx).next().await;
}

/// Compiles only if a pending receive can be stored, as a hand-written future stores it.
#[expect(dead_code)]
fn stored_futures<T: Send>(rx: &mut mpsc::Receiver<T>) -> BoxFuture<'_, Option<T>> {
    Box::pin(rx.recv())
}

/// Compiles only if a match on each error needs no wildcard.
#[expect(dead_code)]
fn exhaustive_errors<T>(
    mpsc::error::SendError(_): mpsc::error::SendError<T>,
    tried: mpsc::error::TrySendError<T>,
    timed: mpsc::error::SendTimeoutError<T>,
    received: mpsc::error::TryRecvError,
) {
    use mpsc::error::{SendTimeoutError, TryRecvError, TrySendError};
    let (TrySendError::Full(_) | TrySendError::Closed(_)) = tried;
    let (SendTimeoutError::Timeout(_) | SendTimeoutError::Closed(_)) = timed;
    let (TryRecvError::Empty | TryRecvError::Disconnected) = received;
}
