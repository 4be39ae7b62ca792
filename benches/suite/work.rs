//! The workloads that only pass messages. Each sends the numbers up to a count, and checks their sum.

use std::ops::Range;

use futures::FutureExt;

use crate::{
    cell::Cell,
    ends::{Outcome, Put, Take},
    maker::Maker,
    message::Numbered,
    place::{Task, beside_thread, task},
    sample::{Sample, numbers, per_message},
};

/// A task for each sender, made from its equal share of the numbers, and how many those are in all.
pub fn share_out<S>(
    senders: Vec<S>,
    count: u64,
    send: impl Fn(S, Range<u64>) -> Task,
) -> (Vec<Task>, u64) {
    let shares = senders.len() as u64;
    let share = count.div_ceil(shares);
    let tasks = senders.into_iter().zip(0..).map(|(end, index)| send(end, numbers(index, share)));
    (tasks.collect(), shares * share)
}

pub fn send_all<T: Numbered>(mut sender: impl Put<T>, values: Range<u64>) -> Task {
    task(async move {
        for value in values {
            if sender.put(T::new(value)).await.success().is_none() {
                break;
            }
        }
        0
    })
}

pub fn receive_all<T: Numbered>(mut receiver: impl Take<T>) -> Task {
    task(async move {
        let mut sum = 0;
        loop {
            let Some(message) = receiver.take().await.success() else { return sum };
            sum += message.value();
        }
    })
}

/// Every sender sends an equal share, and the receivers take until the channel ends.
pub fn stream<T: Numbered>(
    maker: Maker<impl Put<T>, impl Take<T>>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let (senders, receivers) = maker.ends(cell);
    let (sending, count) = share_out(senders, count, send_all);
    let receiving = receivers.into_iter().map(receive_all).collect();
    per_message(cell.place.run(sending, receiving), count)
}

/// One message goes back and forth over two channels, and grows by one on each trip.
pub fn ping_pong(maker: Maker<impl Put<u64>, impl Take<u64>>, cell: &Cell, count: u64) -> Sample {
    fn player(mut out: impl Put<u64>, mut back: impl Take<u64>, last: u64) -> Task {
        task(async move {
            let mut sum = 0;
            loop {
                let Some(value) = back.take().await.success() else { return sum };
                sum += value;
                if value == last || out.put(value + 1).await.success().is_none() {
                    return sum;
                }
            }
        })
    }

    let (mut ping, pinged) = (maker.channel)(cell.capacity);
    let (pong, ponged) = (maker.channel)(cell.capacity);
    ping.put(1).now_or_never().expect("a new channel has room");
    let run = cell.place.run(vec![player(ping, ponged, count)], vec![player(pong, pinged, count)]);
    per_message(run, count)
}

/// A plain thread makes blocking sends to a task.
pub fn thread_to_task(
    maker: Maker<impl Put<u64>, impl Take<u64>>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let (sender, receiver) = (maker.channel)(cell.capacity);
    let send = Box::new(|| {
        numbers(0, count).all(sender.blocking_put());
        0
    });
    per_message(beside_thread(receive_all(receiver), send), count)
}
