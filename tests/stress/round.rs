//! One channel's life, written once for all flavours.

use std::{future::poll_fn, ops::Range, time::Duration};

use futures::{
    SinkExt, StreamExt,
    future::{Either, try_join_all},
};

use super::{
    channel,
    flavor::{IntoSink, Receiver, Sender, error::*},
    into_stream,
};
use crate::{
    accounts::{Fate, Inbox, Message, Outcome, Report},
    plan::{Ending, Plan, Worker},
    support::{
        flavors::{Evicting, Handle},
        wait_until,
    },
};

const MOMENT: Duration = Duration::from_micros(20);

/// Returns the senders too, so that the audit shows that no message waits for them to be dropped.
pub async fn play(plan: Plan) -> (Vec<Report>, Box<dyn Send>) {
    let mut rng = fastrand::Rng::with_seed(!plan.seed);
    let (tx, rx) = channel(plan);
    let capacity = tx.max_capacity();
    let (senders, receivers) = (tx.up_to(plan.senders), rx.up_to(plan.receivers));
    let share = plan.messages / senders.len() as u32;

    let receivers = Vec::from_iter(
        receivers
            .into_iter()
            .map(|rx| Worker::spawn(&mut rng, |worker| receive_all(worker, rx, plan, share))),
    );
    let senders = Vec::from_iter(senders.into_iter().zip(0..).map(|(tx, index)| {
        let ids = index * share..(index + 1) * share;
        Worker::spawn(&mut rng, |mut worker| async move {
            if worker.rng.u8(..6) == 0 {
                let (report, sink) = feed_all(worker, tx.into_sink(), ids).await;
                (report, Either::Right(sink))
            } else {
                let (report, tx) = send_all(worker, tx, plan, ids).await;
                (report, Either::Left(tx))
            }
        })
    }));
    let joined = futures::try_join!(try_join_all(senders), try_join_all(receivers));
    let (senders, received) = joined.unwrap_or_else(|error| panic!("{error} in {plan:?}"));

    let (reports, senders): (Vec<Report>, Vec<_>) = senders.into_iter().unzip();
    let outcomes = reports.iter().flat_map(|report| &report.outcomes);
    let sent = outcomes.filter(|&&outcome| outcome == Outcome::Sent).count() as u64;
    if let Some(Either::Left(tx)) = senders.iter().find(|tx| matches!(tx, Either::Left(_))) {
        let stats = tx.stats();
        assert_eq!((stats.sent, stats.received), (sent, received.iter().sum()), "{plan:?}");
        assert_eq!(tx.capacity(), capacity, "a slot was lost in {plan:?}");
        assert_eq!((stats.senders_parked, stats.receivers_parked), (0, 0), "{plan:?}");
    }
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
        if worker.rng.u16(..256) == 0 {
            await_drained(&mut worker, &tx).await;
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

async fn await_drained(worker: &mut Worker, tx: &Sender<Message>) {
    let before = tx.stats().sent;
    match worker.run_or_cancel(tx.drained()).await {
        Some(Ok(())) => {
            let stats = tx.stats();
            assert!(stats.sent - stats.len as u64 >= before, "{before} have not left: {stats}");
        }
        Some(Err(_)) => wait_until(|| tx.is_closed()),
        None => {}
    }
}

/// Sends through `into_sink`. A message counts as sent once a flush has delivered it.
async fn feed_all(
    mut worker: Worker,
    mut sink: IntoSink<Message>,
    ids: Range<u32>,
) -> (Report, IntoSink<Message>) {
    let mut outcomes = Vec::with_capacity(ids.len());
    let mut is_open = true;
    while is_open && outcomes.len() < ids.len() {
        let ready = poll_fn(|cx| sink.poll_ready_unpin(cx));
        let Some(ready) = worker.run_or_cancel(ready).await else { continue };
        if ready.is_err() {
            break;
        }
        is_open = sink.start_send_unpin(Message::new(ids.start + outcomes.len() as u32)).is_ok();
        while is_open {
            let Some(flushed) = worker.run_or_cancel(sink.flush()).await else { continue };
            is_open = flushed.is_ok();
            break;
        }
        outcomes.push(if is_open { Outcome::Sent } else { Outcome::Lost });
    }
    sink.close().await.unwrap();
    (Report { first_id: ids.start, outcomes }, sink)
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
            // A wait that is left behind must block nobody.
            if worker.rng.bool() {
                tx.abort_send();
            }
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
    let (mut inbox, mut got) = (Inbox::new(&plan, share), Vec::new());
    let may_end_as_stream = worker.rng.u8(..3) == 0;
    loop {
        match plan.ending {
            Ending::Abandoned if inbox.count >= stop_at => return inbox.count,
            Ending::ReceiverCloses if inbox.count >= stop_at => rx.close(),
            Ending::Natural | Ending::SenderCloses
                if may_end_as_stream && inbox.count >= stop_at / 8 =>
            {
                break;
            }
            _ => {}
        }
        worker.dawdle().await;
        let has_ended = receive_some(&mut worker, &mut rx, &mut got).await;
        if has_ended {
            assert_eq!(rx.try_recv().err(), Some(TryRecvError::Disconnected), "the end is final");
            return inbox.count;
        }
        if got.is_empty() {
            worker.pause().await;
        }
        got.drain(..).for_each(|message| inbox.accept(message));
    }
    let mut stream = into_stream(rx);
    loop {
        match worker.run_or_cancel(stream.next()).await {
            Some(Some(message)) => inbox.accept(message),
            Some(None) => return inbox.count,
            None => {}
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
