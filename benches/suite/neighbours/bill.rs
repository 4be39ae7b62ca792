//! What a message costs in wall time, and in the CPU time of the whole process.

use std::{hint::black_box, time::Duration};

use tokio::time::{MissedTickBehavior, interval};

use crate::{
    cell::{Cell, Work},
    ends::{Outcome, Put, Take},
    maker::Maker,
    message::{Bytes64, Numbered},
    meters::Cpu,
    place::{Task, task},
    sample::{NO_FIGURE, Sample, numbers, per_message},
    service::{compute, consume, produce},
    work::receive_all,
};

/// Messages that a half-idle sender sends each millisecond.
const BURST: u64 = 200;

/// Runs the tasks. The figures are the wall time and the CPU time for each message.
pub fn billed(cell: &Cell, tasks: Vec<Task>, count: u64) -> Sample {
    // The kernel brings a running thread's time up to date only now and then, so the clock is read
    // before the workers start and after they end.
    let before = Cpu::Process.nanos();
    let run = cell.place.run_with_io(tasks);
    let cpu = Cpu::Process.nanos() - before;
    Ok(vec![per_message(run, count)?[0], cpu / count as f64])
}

/// Chains of two or four tasks, each of which computes for every message.
pub fn chains(
    maker: Maker<impl Put<Bytes64>, impl Take<Bytes64>>,
    cell: &Cell,
    count: u64,
) -> Sample {
    fn relay(mut receiver: impl Take<Bytes64>, mut sender: impl Put<Bytes64>) -> Task {
        task(async move {
            let mut state = 0;
            loop {
                let Some(message) = receiver.take().await.success() else { return 0 };
                state = black_box(compute(state ^ message.value()));
                sender.put(message).await;
            }
        })
    }

    let relays = if cell.work == Work::FourStages { 2 } else { 0 };
    let chains = cell.channels as u64;
    let share = count.div_ceil(chains);
    let mut tasks = Vec::new();
    for index in 0..chains {
        let (sender, mut last) = (maker.channel)(cell.capacity);
        tasks.push(produce(sender, numbers(index, share)));
        for _ in 0..relays {
            let (sender, receiver) = (maker.channel)(cell.capacity);
            tasks.push(relay(last, sender));
            last = receiver;
        }
        tasks.push(consume(last));
    }
    billed(cell, tasks, chains * share)
}

/// A sender sends a burst each millisecond. The timer sets the wall time, so that is left out.
pub fn half_idle(
    maker: Maker<impl Put<Bytes64>, impl Take<Bytes64>>,
    cell: &Cell,
    millis: u64,
) -> Sample {
    let (mut sender, receiver) = (maker.channel)(cell.capacity);
    let sending = task(async move {
        let mut ticks = interval(Duration::from_millis(1));
        ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
        for index in 0..millis {
            ticks.tick().await;
            for value in numbers(index, BURST) {
                sender.put(Numbered::new(value)).await;
            }
        }
        0
    });
    let figures = billed(cell, vec![receive_all(receiver), sending], millis * BURST)?;
    Ok(vec![NO_FIGURE, figures[1]])
}
