//! Carries out the differential test's steps on one channel.

use std::{cell::RefCell, fmt::Debug, pin::pin, rc::Rc, task::Poll};

use futures::{FutureExt, future::LocalBoxFuture, pending};
use tokio_test::task::{self, Spawn};

use super::{
    mpsc::{self, OwnedPermit, Permit, Receiver, Sender, WeakSender},
    wrapper_player::Wrappers,
};
use crate::differential::{Action, Seen, Step};

pub struct Player {
    /// A task shares the sender that it was started on.
    senders: Vec<Rc<Sender<u32>>>,
    weak: Vec<WeakSender<u32>>,
    owned: Rc<RefCell<Vec<OwnedPermit<u32>>>>,
    tasks: Vec<Spawn<LocalBoxFuture<'static, String>>>,
    wrappers: Wrappers,
    receiver: Option<Receiver<u32>>,
    /// The task whose poll of the receiver was the last, if that parked.
    receiving: Option<Spawn<()>>,
    message: u32,
}

pub fn show(value: impl Debug) -> String {
    format!("{value:?}")
}

pub fn take<T>(items: &mut Vec<T>, pick: usize) -> Option<T> {
    Some(items.remove(pick.checked_rem(items.len())?))
}

pub fn choose<T>(items: &[T], pick: usize) -> Option<&T> {
    items.get(pick.checked_rem(items.len())?)
}

/// Spends one permit in each later poll.
async fn spend(permits: impl Iterator<Item = Permit<'_, u32>>, message: u32) {
    for permit in permits {
        pending!();
        permit.send(message);
    }
}

impl Player {
    pub fn new(capacity: usize) -> Self {
        let (tx, rx) = mpsc::channel(capacity);
        Self {
            senders: vec![Rc::new(tx)],
            weak: Vec::new(),
            owned: Rc::default(),
            tasks: Vec::new(),
            wrappers: Wrappers::default(),
            receiver: Some(rx),
            receiving: None,
            message: 0,
        }
    }

    pub fn play(&mut self, step: Step) -> Seen {
        self.message += 1;
        let result = self.act(step).unwrap_or_default();
        let tasks = self.tasks.iter().map(Spawn::is_woken).chain(self.wrappers.woken());
        let woken = tasks.chain(self.receiving.iter().map(Spawn::is_woken)).collect();
        Seen { result, counts: self.counts(), woken, is_receiving: self.receiving.is_some() }
    }

    fn counts(&self) -> String {
        let of_tx = self.senders.first().map(|tx| {
            // A message sent by permit to no receiver keeps its slot in tokio, and is dropped here.
            let capacity = self.receiver.is_some().then(|| tx.capacity());
            (capacity, tx.is_closed(), tx.strong_count(), tx.weak_count())
        });
        let of_rx = self.receiver.as_ref().map(|rx| {
            let senders = (rx.sender_strong_count(), rx.sender_weak_count());
            (rx.len(), rx.is_empty(), rx.capacity(), rx.is_closed(), senders)
        });
        let of_weak = self.weak.first().map(|weak| (weak.strong_count(), weak.weak_count()));
        show((of_tx, of_rx, of_weak, self.wrappers.states()))
    }

    /// Returns `None` if the step has no result, or nothing to act on.
    fn act(&mut self, step: Step) -> Option<String> {
        let Step { action, pick, .. } = step;
        let take_owned = || take(&mut self.owned.borrow_mut(), pick);
        let new_sender = match action {
            Action::CloneSender => Sender::clone(choose(&self.senders, pick)?),
            Action::Upgrade => choose(&self.weak, pick)?.upgrade()?,
            Action::SpendOwned => take_owned()?.send(self.message),
            Action::ReleaseOwned => take_owned()?.release(),
            Action::DropOwned => return take_owned().and(None),
            Action::DropSender => return take(&mut self.senders, pick).and(None),
            Action::DropWeak => return take(&mut self.weak, pick).and(None),
            Action::CancelSender => return take(&mut self.tasks, pick).and(None),
            Action::PollSender => return self.poll_task(pick.checked_rem(self.tasks.len())?),
            Action::TryRecv => return Some(show(self.receiver.as_mut()?.try_recv())),
            Action::Close => return self.receiver.as_mut().map(Receiver::close).and(None),
            Action::DropReceiver => {
                return self.receiver.take().and(self.receiving.take()).and(None);
            }
            Action::Recv | Action::RecvMany | Action::PollRecv | Action::PollRecvMany => {
                return self.receive(step);
            }
            Action::Wrap => {
                self.wrappers.wrap(Sender::clone(choose(&self.senders, pick)?));
                return None;
            }
            Action::Wrapper(call) => return self.wrappers.act(call, pick, self.message),
            Action::Burst => {
                let (tx, first) = (choose(&self.senders, pick)?, self.message << 16);
                let sent = (first..).take(step.size).take_while(|&n| tx.try_send(n).is_ok());
                return Some(show(sent.count()));
            }
            _ => return self.use_sender(step),
        };
        self.senders.push(Rc::new(new_sender));
        Some(show("a new sender"))
    }

    fn use_sender(&mut self, Step { action, pick, size }: Step) -> Option<String> {
        let tx = choose(&self.senders, pick)?.clone();
        let (message, owned) = (self.message, self.owned.clone());
        if let Action::Downgrade = action {
            self.weak.push(tx.downgrade());
            return None;
        }
        let operation = async move {
            let keep = |permit| owned.borrow_mut().push(permit);
            let many = match action {
                Action::Send => return show(tx.send(message).await.map_err(|error| error.0)),
                Action::TrySend => return show(tx.try_send(message).map_err(|e| e.to_string())),
                Action::Closed => return tx.closed().map(show).await,
                Action::Reserve => match tx.reserve().await {
                    Ok(permit) => return spend([permit].into_iter(), message).map(show).await,
                    Err(error) => return show(error),
                },
                Action::ReserveOwned => {
                    return show(Sender::clone(&tx).reserve_owned().await.map(keep));
                }
                Action::TryReserveOwned => {
                    let permit = Sender::clone(&tx).try_reserve_owned();
                    return show(permit.map(keep).map_err(|error| error.to_string()));
                }
                Action::ReserveMany => tx.reserve_many(size).await.map_err(|e| e.to_string()),
                _ => tx.try_reserve_many(size).map_err(|error| error.to_string()),
            };
            match many {
                Ok(permits) => spend(permits, message).map(show).await,
                Err(error) => error,
            }
        };
        self.tasks.push(task::spawn(operation.boxed_local()));
        self.poll_task(self.tasks.len() - 1)
    }

    fn poll_task(&mut self, index: usize) -> Option<String> {
        let poll = self.tasks[index].poll();
        if poll.is_ready() {
            drop(self.tasks.remove(index));
        }
        Some(show(poll))
    }

    fn receive(&mut self, Step { action, size, .. }: Step) -> Option<String> {
        let (rx, mut task, mut buffer) = (self.receiver.as_mut()?, task::spawn(()), vec![0]);
        let poll: Poll<String> = task.enter(|cx, _| match action {
            Action::Recv => pin!(rx.recv()).poll(cx).map(show),
            Action::RecvMany => pin!(rx.recv_many(&mut buffer, size)).poll(cx).map(show),
            Action::PollRecv => rx.poll_recv(cx).map(show),
            _ => rx.poll_recv_many(cx, &mut buffer, size).map(show),
        });
        self.receiving = poll.is_pending().then_some(task);
        Some(show((poll, buffer)))
    }
}
