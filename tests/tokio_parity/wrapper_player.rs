//! Carries out the differential test's steps on `PollSender`s.

use futures::{FutureExt, SinkExt};
use tokio_test::task::{self, Spawn};

use super::{
    PollSendError, PollSender,
    mpsc::Sender,
    player::{show, take},
};
use crate::differential::Call;

struct Wrapper {
    sender: PollSender<u32>,
    /// The task of its latest `poll_reserve`.
    task: Spawn<()>,
    has_slot: bool,
}

#[derive(Default)]
pub struct Wrappers(Vec<Wrapper>);

impl Wrappers {
    pub fn wrap(&mut self, sender: Sender<u32>) {
        self.add(PollSender::new(sender));
    }

    fn add(&mut self, sender: PollSender<u32>) {
        self.0.push(Wrapper { sender, task: task::spawn(()), has_slot: false });
    }

    pub fn woken(&self) -> impl Iterator<Item = bool> {
        self.0.iter().map(|wrapper| wrapper.task.is_woken())
    }

    pub fn states(&self) -> Vec<(bool, Option<usize>)> {
        let senders = self.0.iter().map(|wrapper| &wrapper.sender);
        senders.map(|tx| (tx.is_closed(), tx.get_ref().map(Sender::strong_count))).collect()
    }

    pub fn act(&mut self, call: Call, pick: usize, message: u32) -> Option<String> {
        let index = pick.checked_rem(self.0.len())?;
        let Wrapper { sender, task, has_slot } = &mut self.0[index];
        match call {
            Call::Reserve => {
                *task = task::spawn(());
                let poll = task.enter(|cx, _| sender.poll_reserve(cx));
                *has_slot = poll.is_ready();
                return Some(show(poll));
            }
            Call::SendItem if std::mem::take(has_slot) || sender.is_closed() => {
                return Some(show(sender.send_item(message).map_err(PollSendError::into_inner)));
            }
            Call::SendItem => {}
            Call::Flush => return Some(show(sender.flush().now_or_never())),
            Call::Abort => {
                *has_slot = false;
                return Some(show(sender.abort_send()));
            }
            Call::Close => sender.close(),
            Call::Clone => {
                let clone = sender.clone();
                self.add(clone);
            }
            Call::Drop => drop(take(&mut self.0, pick)),
            Call::SendBeside => return Some(show(sender.get_ref()?.send(message).now_or_never())),
        }
        None
    }
}
