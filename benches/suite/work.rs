//! The workloads of the `u64` table. Each sends the numbers below some count, and checks their sum.

use std::{
    hint::{black_box, spin_loop},
    iter,
    ops::Range,
};

use crate::{
    cell::Cell,
    ends::{Outcome, Put, Take, TryPut, TryTake},
    maker::Maker,
    message::Numbered,
    place::{Run, Task, beside_thread, on_two_cores, task},
    sample::{Sample, numbers, per_message},
};

/// Messages in a batch.
const BATCH: usize = 64;
/// Messages that one thread sends before it receives them.
const BURST: u64 = 512;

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
    let shares = (cell.channels * cell.senders) as u64;
    let share = count.div_ceil(shares);
    let (mut sending, mut receiving) = (Vec::new(), Vec::new());
    for _ in 0..cell.channels {
        let (senders, receivers) = maker.ends(cell);
        for sender in senders {
            sending.push(send_all(sender, numbers(sending.len() as u64, share)));
        }
        for receiver in receivers {
            receiving.push(receive_all(receiver));
        }
    }
    per_message(cell.place.run(sending, receiving), shares * share)
}

/// One sender and one receiver, a batch at a time.
pub fn batch(maker: Maker<impl Put<u64>, impl Take<u64>>, cell: &Cell, count: u64) -> Sample {
    let batches = count.div_ceil(BATCH as u64);
    let (mut sender, mut receiver) = (maker.channel)(cell.capacity);
    let sending = task(async move {
        let mut batch = Vec::with_capacity(BATCH);
        for index in 0..batches {
            batch.extend(numbers(index, BATCH as u64));
            sender.put_many(&mut batch).await;
        }
        0
    });
    let receiving = task(async move {
        let (mut batch, mut sum) = (Vec::with_capacity(BATCH), 0);
        loop {
            receiver.take_many(&mut batch, BATCH).await;
            if batch.is_empty() {
                return sum;
            }
            sum += batch.drain(..).sum::<u64>();
        }
    });
    per_message(cell.place.run(vec![sending], vec![receiving]), batches * BATCH as u64)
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
    assert!(ping.try_put(1), "a new channel has room");
    let run = cell.place.run(vec![player(ping, ponged, count)], vec![player(pong, pinged, count)]);
    per_message(run, count)
}

/// One thread sends a burst without waiting, and then receives it.
pub fn try_one_thread(
    maker: Maker<impl TryPut<u64>, impl TryTake<u64>>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let bursts = count.div_ceil(BURST);
    let (mut sender, mut receiver) = black_box((maker.channel)(cell.capacity));
    let run = Run::time(|| {
        let mut sum = 0;
        for index in 0..bursts {
            for value in numbers(index, BURST) {
                sender.try_put(value);
            }
            for _ in 0..BURST {
                sum += receiver.try_take().unwrap_or(0);
            }
        }
        sum
    });
    per_message(run, bursts * BURST)
}

/// Two pinned threads retry until they succeed.
pub fn try_two_threads(
    maker: Maker<impl TryPut<u64>, impl TryTake<u64>>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let (sender, receiver) = (maker.channel)(cell.capacity);
    // Each handle moves to its thread's stack, so the two share no cache line.
    let send = move || {
        let mut sender = sender;
        for value in numbers(0, count) {
            while !sender.try_put(value) {
                spin_loop();
            }
        }
        0
    };
    let receive = move || {
        let (mut receiver, mut sum, mut left) = (receiver, 0, count);
        while left > 0 {
            match receiver.try_take() {
                Some(value) => (sum, left) = (sum + value, left - 1),
                None => spin_loop(),
            }
        }
        sum
    };
    per_message(on_two_cores(send, receive), count)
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

/// A task sends to a plain thread that makes blocking receives.
pub fn task_to_thread(
    maker: Maker<impl Put<u64>, impl Take<u64>>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let (sender, receiver) = (maker.channel)(cell.capacity);
    let receive = Box::new(|| iter::from_fn(receiver.blocking_take()).sum());
    per_message(beside_thread(send_all(sender, numbers(0, count)), receive), count)
}
