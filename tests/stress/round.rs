//! One channel's life, written once for all flavours.

use std::{future::poll_fn, ops::Range, time::Duration};

use futures::{SinkExt, StreamExt, future::try_join_all};

use super::flavor::{Receiver, Sender, channel, error::*};
use crate::{
    accounts::{Fate, Message, Outcome, Report},
    plan::{Ending, Plan, Worker},
    support::flavors::{Evicting, Handle},
};

const MOMENT: Duration = Duration::from_micros(20);

/// Returns the senders too, so that the audit shows that no message waits for them to be dropped.
pub async fn play(plan: Plan) -> (Vec<Report>, Box<dyn Send>) {
    let mut rng = fastrand::Rng::with_seed(!plan.seed);
    let (tx, rx) = channel(plan.capacity);
    let (senders, receivers) = (tx.up_to(plan.senders), rx.up_to(plan.receivers));
    let share = plan.messages / senders.len() as u32;

    let receivers = Vec::from_iter(
        receivers
            .into_iter()
            .map(|rx| Worker::spawn(&mut rng, |worker| receive_all(worker, rx, plan, share))),
    );
    let senders = Vec::from_iter(senders.into_iter().zip(0..).map(|(tx, index)| {
        let ids = index * share..(index + 1) * share;
        Worker::spawn(&mut rng, |worker| send_all(worker, tx, plan, ids))
    }));
    let joined = futures::try_join!(try_join_all(senders), try_join_all(receivers));
    let (senders, received) = joined.unwrap_or_else(|error| panic!("{error} in {plan:?}"));

    let (reports, senders): (Vec<Report>, Vec<_>) = senders.into_iter().unzip();
    let outcomes = reports.iter().flat_map(|report| &report.outcomes);
    let sent = outcomes.filter(|&&outcome| outcome == Outcome::Sent).count() as u64;
    let stats = senders[0].stats();
    assert_eq!((stats.sent, stats.received), (sent, received.iter().sum()), "{plan:?}");
    assert_eq!(senders[0].capacity(), plan.capacity, "a slot was lost in {plan:?}");
    assert_eq!((stats.senders_parked, stats.receivers_parked), (0, 0), "{plan:?}");
    (reports, Box::new(senders))
}

async fn send_all(
    mut worker: Worker,
    mut tx: Sender<Message>,
    plan: Plan,
    ids: Range<u32>,
) -> (Report, Sender<Message>) {
    let close_at = (plan.ending == Ending::SenderCloses).then(|| worker.rng.usize(..=ids.len()));
    let (mut outcomes, mut batch) = (Vec::with_capacity(ids.len()), Vec::new());
    while outcomes.len() < ids.len() {
        if close_at.is_some_and(|count| outcomes.len() >= count) {
            tx.close_channel();
        }
        let next = ids.start + outcomes.len() as u32;
        if worker.way(4) == 0 {
            let len = worker.rng.u32(1..=40).min(ids.end - next);
            batch.extend((next..next + len).map(Message::new));
            send_batch(&mut worker, &mut tx, &mut batch).await;
            outcomes.resize(outcomes.len() + len as usize - batch.len(), Outcome::Sent);
            outcomes.extend(batch.drain(..).map(|unsent| outcome_of(Err(unsent))));
        } else {
            outcomes.push(send_one(&mut worker, &mut tx, Message::new(next)).await);
        }
        // Only a failure is a reason to stop, so that sends do race with the close.
        if outcomes.last() != Some(&Outcome::Sent) {
            if tx.is_closed() {
                break;
            }
            worker.pause().await;
        }
    }
    if plan.ending != Ending::Abandoned && worker.rng.bool() {
        // A permit that is out while others close.
        let permit = tx.try_reserve();
        worker.pause().await;
        drop(permit);
    }
    tx.close().await.unwrap();
    (Report { first_id: ids.start, outcomes }, tx)
}

fn outcome_of(sent: Result<(), Message>) -> Outcome {
    sent.map_err(|unsent| unsent.end(Fate::Returned)).map_or(Outcome::Returned, |()| Outcome::Sent)
}

async fn send_one(worker: &mut Worker, tx: &mut Sender<Message>, message: Message) -> Outcome {
    let sent = match (worker.way(9), Sender::FORCE_SEND) {
        (0, _) => tx.try_send(message).map_err(TrySendError::into_inner),
        // A habit of evicting would leave the receivers little to do.
        (1, Some(force_send)) if worker.rng.bool() => force_send(tx, message)
            .map(|evicted| evicted.into_iter().for_each(|evicted| evicted.end(Fate::Evicted)))
            .map_err(TrySendError::into_inner),
        (2, _) if worker.is_thread => tx.blocking_send(message).map_err(SendError::into_inner),
        (3, _) if worker.is_thread => {
            tx.blocking_send_timeout(message, MOMENT).map_err(SendTimeoutError::into_inner)
        }
        #[cfg(feature = "tokio")]
        (3, _) => {
            Box::pin(tx.send_timeout(message, MOMENT)).await.map_err(SendTimeoutError::into_inner)
        }
        (4, _) => match worker.run_or_cancel(tx.reserve()).await {
            Some(Ok(permit)) => {
                permit.send(message);
                Ok(())
            }
            _ => Err(message),
        },
        (5, _) => {
            if worker.run_or_cancel(tx.feed(message)).await == Some(Ok(())) {
                return Outcome::Sent;
            }
            tx.abort_send();
            return Outcome::Lost;
        }
        _ => match worker.run_or_cancel(Sender::send(tx, message)).await {
            Some(sent) => sent.map_err(SendError::into_inner),
            None => return Outcome::Lost,
        },
    };
    outcome_of(sent)
}

/// Leaves the unsent messages in `batch`.
async fn send_batch(worker: &mut Worker, tx: &mut Sender<Message>, batch: &mut Vec<Message>) {
    match worker.way(5) {
        0 => _ = tx.try_send_many(batch),
        1 if worker.is_thread => _ = tx.blocking_send_many(batch),
        2 => {
            let count = worker.rng.usize(1..=tx.max_capacity().min(batch.len() + 1));
            if let Some(Ok(permits)) = worker.run_or_cancel(tx.reserve_many(count)).await {
                let messages = batch.drain(..count.min(batch.len()));
                permits.zip(messages).for_each(|(permit, message)| permit.send(message));
            }
        }
        _ => _ = worker.run_or_cancel(tx.send_many(batch)).await,
    }
}

/// Returns how many messages it received. Each sender has `share` consecutive ids.
async fn receive_all(mut worker: Worker, mut rx: Receiver<Message>, plan: Plan, share: u32) -> u64 {
    let stop_at = worker.rng.u64(..=u64::from(plan.messages) / plan.receivers as u64);
    let (mut count, mut got, mut latest) = (0, Vec::new(), vec![None; plan.senders]);
    loop {
        match plan.ending {
            Ending::Abandoned if count >= stop_at => return count,
            Ending::ReceiverCloses if count >= stop_at => rx.close(),
            _ => {}
        }
        let has_ended = receive_some(&mut worker, &mut rx, &mut got).await;
        if has_ended {
            assert_eq!(rx.try_recv().err(), Some(TryRecvError::Disconnected), "the end is final");
            return count;
        }
        if got.is_empty() {
            worker.pause().await;
        }
        for message in got.drain(..) {
            let before = latest[(message.id / share) as usize].replace(message.id);
            assert!(before < Some(message.id), "{} came after {before:?}", message.id);
            message.end(Fate::Received);
            count += 1;
        }
    }
}

/// Appends to `got`, and returns whether the channel has ended.
async fn receive_some(
    worker: &mut Worker,
    rx: &mut Receiver<Message>,
    got: &mut Vec<Message>,
) -> bool {
    let limit = worker.rng.usize(1..=40);
    let in_time = |received: Result<Message, RecvTimeoutError>| match received {
        Err(RecvTimeoutError::Timeout) => None,
        received => Some(received.ok()),
    };
    let received = match worker.way(11) {
        0 => {
            return rx.try_recv().map(|message| got.push(message))
                == Err(TryRecvError::Disconnected);
        }
        1 => return rx.try_recv_many(got, limit) == Err(TryRecvError::Disconnected),
        2 if worker.is_thread => return rx.blocking_recv_many(got, limit) == 0,
        2 | 3 => return worker.run_or_cancel(rx.recv_many(got, limit)).await == Some(0),
        4 => {
            let receive = poll_fn(|cx| rx.poll_recv_many(cx, got, limit));
            return worker.run_or_cancel(receive).await == Some(0);
        }
        5 if worker.is_thread => Some(rx.blocking_recv()),
        6 if worker.is_thread => in_time(rx.blocking_recv_timeout(MOMENT)),
        #[cfg(feature = "tokio")]
        6 => in_time(Box::pin(rx.recv_timeout(MOMENT)).await),
        7 | 8 => worker.run_or_cancel(rx.next()).await,
        _ => worker.run_or_cancel(rx.recv()).await,
    };
    received.is_some_and(|message| message.map(|message| got.push(message)).is_none())
}
