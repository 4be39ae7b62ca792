//! Carries out the differential test's steps on one unbounded channel.

use std::{pin::pin, task::Poll};

use futures::{FutureExt, Stream, StreamExt, future::LocalBoxFuture};
use tokio_test::task::{self, Spawn};

use super::{
    UnboundedReceiverStream,
    mpsc::{self, UnboundedSender, WeakUnboundedSender},
    player::{choose, show, take},
};
use crate::differential::{Action, Seen, Step};

pub struct Player {
    senders: Vec<UnboundedSender<u32>>,
    weak: Vec<WeakUnboundedSender<u32>>,
    /// The tasks that wait in `closed`.
    watchers: Vec<Spawn<LocalBoxFuture<'static, ()>>>,
    stream: Option<UnboundedReceiverStream<u32>>,
    /// The task whose poll of the receiver was the last, if that parked.
    receiving: Option<Spawn<()>>,
    message: u32,
}

impl Player {
    pub fn new() -> Self {
        let (tx, rx) = mpsc::unbounded_channel();
        Self {
            senders: vec![tx],
            weak: Vec::new(),
            watchers: Vec::new(),
            stream: Some(rx.into()),
            receiving: None,
            message: 0,
        }
    }

    pub fn play(&mut self, step: Step) -> Seen {
        let result = self.act(step).unwrap_or_default();
        let watchers = self.watchers.iter().map(Spawn::is_woken);
        let woken = watchers.chain(self.receiving.iter().map(Spawn::is_woken)).collect();
        Seen { result, counts: self.counts(), woken, is_receiving: self.receiving.is_some() }
    }

    fn counts(&self) -> String {
        let of_tx =
            self.senders.first().map(|tx| (tx.is_closed(), tx.strong_count(), tx.weak_count()));
        let of_rx = self.stream.as_ref().map(|stream| {
            let rx = stream.as_ref();
            let senders = (rx.sender_strong_count(), rx.sender_weak_count());
            (rx.len(), rx.is_empty(), rx.is_closed(), stream.size_hint(), senders)
        });
        let of_weak = self.weak.first().map(|weak| (weak.strong_count(), weak.weak_count()));
        show((of_tx, of_rx, of_weak))
    }

    /// Returns `None` if the step has no result, or nothing to act on.
    fn act(&mut self, step: Step) -> Option<String> {
        let Step { action, pick, size } = step;
        match action {
            Action::Send | Action::TrySend => return self.send(pick, 1),
            Action::Burst => return self.send(pick, size),
            Action::CloneSender => self.senders.push(choose(&self.senders, pick)?.clone()),
            Action::Downgrade => self.weak.push(choose(&self.senders, pick)?.downgrade()),
            Action::Upgrade => self.senders.push(choose(&self.weak, pick)?.upgrade()?),
            Action::DropSender => drop(take(&mut self.senders, pick)),
            Action::DropWeak => drop(take(&mut self.weak, pick)),
            Action::Closed => {
                let tx = choose(&self.senders, pick)?.clone();
                self.watchers.push(task::spawn(async move { tx.closed().await }.boxed_local()));
                return self.poll_watcher(self.watchers.len() - 1);
            }
            Action::PollSender => return self.poll_watcher(pick.checked_rem(self.watchers.len())?),
            Action::CancelSender => drop(take(&mut self.watchers, pick)),
            Action::TryRecv => return Some(show(self.stream.as_mut()?.as_mut().try_recv())),
            Action::Close => self.stream.as_mut()?.close(),
            Action::DropReceiver => (self.stream, self.receiving) = (None, None),
            Action::Recv | Action::RecvMany | Action::PollRecv | Action::PollRecvMany => {
                return self.receive(step);
            }
            // The rest need permits.
            _ => {}
        }
        None
    }

    fn send(&mut self, pick: usize, count: usize) -> Option<String> {
        let (tx, first) = (choose(&self.senders, pick)?, self.message);
        self.message += count as u32;
        Some(show((first..self.message).try_for_each(|n| tx.send(n)).map_err(|error| error.0)))
    }

    fn poll_watcher(&mut self, index: usize) -> Option<String> {
        let poll = self.watchers[index].poll();
        if poll.is_ready() {
            drop(self.watchers.remove(index));
        }
        Some(show(poll))
    }

    fn receive(&mut self, Step { action, pick, size }: Step) -> Option<String> {
        let (stream, mut task, mut buffer) = (self.stream.as_mut()?, task::spawn(()), vec![0]);
        let poll: Poll<String> = task.enter(|cx, _| match action {
            Action::Recv => pin!(stream.as_mut().recv()).poll(cx).map(show),
            Action::RecvMany => {
                pin!(stream.as_mut().recv_many(&mut buffer, size)).poll(cx).map(show)
            }
            Action::PollRecv if pick % 2 == 0 => stream.poll_next_unpin(cx).map(show),
            Action::PollRecv => stream.as_mut().poll_recv(cx).map(show),
            _ => stream.as_mut().poll_recv_many(cx, &mut buffer, size).map(show),
        });
        self.receiving = poll.is_pending().then_some(task);
        Some(show((poll, buffer)))
    }
}
