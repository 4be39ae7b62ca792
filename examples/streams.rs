//! Channels in the futures combinators: every `Receiver` is a `Stream` and every `Sender` a `Sink`,
//! with no wrapper.
//!
//! ```text
//! cargo run --example streams
//! ```

use std::time::Duration;

use futures::{StreamExt, stream};
use ringlane::{error::SendError, mpmc, mpsc, spsc};

#[tokio::main]
async fn main() -> Result<(), SendError<()>> {
    forward().await?;
    ready_chunks().await?;
    buffer_unordered().await;
    select_all().await;
    select_with_permits().await;
    Ok(())
}

/// A channel that a new task fills with `items`, and that ends after the last.
fn source(items: impl Iterator<Item = u64> + Send + 'static) -> spsc::Receiver<u64> {
    let (tx, rx) = spsc::channel(2);
    tokio::spawn(stream::iter(items).map(Ok).forward(tx));
    rx
}

/// Pipes one channel into another. The pipe waits whenever `tx` is full, and closes it at the end.
async fn forward() -> Result<(), SendError<()>> {
    let (tx, rx) = mpsc::channel(2);
    let pipe = source(1..=5).map(|n| Ok(n * n)).forward(tx);
    let (piped, squares) = tokio::join!(pipe, rx.collect::<Vec<_>>());
    println!("forward: {squares:?}");
    piped
}

/// Takes what is there, up to a limit, and never waits to fill a batch. `recv_many` does the same
/// for less, where a loop will do.
async fn ready_chunks() -> Result<(), SendError<()>> {
    let (tx, rx) = mpsc::channel(16);
    tx.send_many(&mut (1..=7).collect()).await?;
    // The sender is still open, and the short batch comes all the same.
    let batches: Vec<Vec<u64>> = rx.ready_chunks(3).take(3).collect().await;
    println!("ready_chunks: {batches:?}");
    Ok(())
}

/// Works on three messages at a time. The rest stay in the channel, which holds back the sender.
async fn buffer_unordered() {
    let look_up = |id| async move {
        tokio::time::sleep(Duration::from_millis(id % 3 * 5)).await;
        id * 10
    };
    let found: Vec<_> = source(1..=6).map(look_up).buffer_unordered(3).collect().await;
    println!("buffer_unordered: {found:?}");
}

/// Merges channels. Each keeps its own order, and the merge ends when they all have.
async fn select_all() {
    let sources = [10, 20, 30].map(|first| source(first..first + 3));
    let merged: Vec<_> = stream::select_all(sources).collect().await;
    println!("select_all: {merged:?}");
}

/// Gives each job to whichever worker has room first.
///
/// A `send` that lost the `select!` would be dropped along with its job. A `reserve` that loses
/// holds nothing, and the job moves only in the branch that won.
async fn select_with_permits() {
    let [(fast, fast_jobs), (slow, slow_jobs)] = [1, 5].map(|millis| {
        let (tx, rx) = mpmc::channel(1);
        let work = move |job| async move {
            tokio::time::sleep(Duration::from_millis(millis)).await;
            job
        };
        (tx, tokio::spawn(rx.then(work).collect::<Vec<u64>>()))
    });

    let mut jobs = source(1..=12);
    while let Some(job) = jobs.recv().await {
        tokio::select! {
            Ok(permit) = fast.reserve() => permit.send(job),
            Ok(permit) = slow.reserve() => permit.send(job),
            else => break,
        }
    }
    drop((fast, slow));

    println!("select!, fast worker: {:?}", fast_jobs.await.expect("the worker panicked"));
    println!("select!, slow worker: {:?}", slow_jobs.await.expect("the worker panicked"));
}
