//! The loads on tokio's channel that ours are compared with.

use futures::{FutureExt, future::BoxFuture};
use tokio::sync::mpsc;

use crate::meters::{MESSAGES, Tally};

async fn receive_all(mut rx: mpsc::Receiver<usize>, tally: Tally) {
    while rx.recv().await.is_some() {
        tally.add(1);
    }
}

/// One task, whose operations never have to wait.
pub fn backlog(tally: Tally) -> Vec<BoxFuture<'static, ()>> {
    let (tx, rx) = mpsc::channel(MESSAGES);
    (0..MESSAGES).for_each(|n| tx.try_send(n).unwrap());
    vec![receive_all(rx, tally).boxed()]
}

pub fn pair(tally: Tally) -> Vec<BoxFuture<'static, ()>> {
    let (tx, rx) = mpsc::channel(1024);
    let sender = async move {
        for n in 0..MESSAGES {
            tx.send(n).await.unwrap();
        }
    };
    vec![sender.boxed(), receive_all(rx, tally).boxed()]
}
