//! The life of one `mpsc::unbounded_channel`, whose handles have methods of their own.

use std::ops::Range;

use futures::{StreamExt, future::try_join_all};
use ringlane::mpsc::{UnboundedReceiver, UnboundedSender, error::TryRecvError, unbounded_channel};

use crate::{
    accounts::{Fate, Inbox, Message, Outcome, Report},
    plan::{Ending, Plan, Worker},
};

/// Returns a weak sender too, so that the audit shows that no message waits for it to be dropped.
pub async fn play(plan: Plan) -> (Vec<Report>, Box<dyn Send>) {
    let mut rng = fastrand::Rng::with_seed(!plan.seed);
    let (tx, rx) = unbounded_channel();
    let (weak, share) = (tx.downgrade(), plan.messages / plan.senders as u32);

    let receiver = Worker::spawn(&mut rng, |worker| receive_all(worker, rx, plan, share));
    let senders = Vec::from_iter(vec![tx; plan.senders].into_iter().zip(0..).map(|(tx, index)| {
        Worker::spawn(&mut rng, |worker| send_all(worker, tx, index * share..(index + 1) * share))
    }));
    let joined = futures::try_join!(try_join_all(senders), receiver);
    (joined.unwrap_or_else(|error| panic!("{error} in {plan:?}")).0, Box::new(weak))
}

async fn send_all(mut worker: Worker, tx: UnboundedSender<Message>, ids: Range<u32>) -> Report {
    let mut report = Report { first_id: ids.start, outcomes: Vec::with_capacity(ids.len()) };
    for id in ids {
        if let Err(unsent) = tx.send(Message::new(id)) {
            unsent.into_inner().end(Fate::Returned);
            report.outcomes.push(Outcome::Returned);
            break;
        }
        report.outcomes.push(Outcome::Sent);
        worker.dawdle().await;
    }
    report
}

async fn receive_all(
    mut worker: Worker,
    mut rx: UnboundedReceiver<Message>,
    plan: Plan,
    share: u32,
) {
    let stop_at = worker.rng.u64(..=u64::from(plan.messages));
    let (mut inbox, mut got) = (Inbox::new(&plan, share), Vec::new());
    loop {
        match plan.ending {
            Ending::Abandoned if inbox.count >= stop_at => return,
            Ending::ReceiverCloses if inbox.count >= stop_at => rx.close(),
            _ => {}
        }
        let limit = worker.rng.usize(1..=400);
        match worker.way(5) {
            0 => got.extend(rx.try_recv()),
            1 if worker.is_thread => got.extend(rx.blocking_recv()),
            2 => _ = worker.run_or_cancel(rx.recv_many(&mut got, limit)).await,
            3 => got.extend(worker.run_or_cancel(rx.next()).await.flatten()),
            _ => got.extend(worker.run_or_cancel(rx.recv()).await.flatten()),
        }
        if got.is_empty() {
            match rx.try_recv() {
                Ok(message) => got.push(message),
                Err(TryRecvError::Empty) => worker.pause().await,
                Err(TryRecvError::Disconnected) => return,
            }
        }
        got.drain(..).for_each(|message| inbox.accept(message));
        worker.dawdle().await;
    }
}
