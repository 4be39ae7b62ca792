//! The workloads that measure what speed could have been bought with: CPU, latency and memory.

use std::{
    hint::{black_box, spin_loop},
    sync::mpsc,
    task::{Context, Waker},
    thread,
    time::{Duration, Instant},
};

use crate::{
    allocator::bytes_allocated,
    cell::Cell,
    ends::{Outcome, Put, Take},
    maker::Maker,
    meters::Cpu,
    place::{Place, finish, on_two_cores, start, task},
    sample::{Sample, WrongSum, percentile},
    work::{receive_all, send_all},
};

const PACE: Duration = Duration::from_micros(100);

/// A pinned thread sends timestamps at a slow pace to a task on another core.
///
/// The figures are the receiving thread's CPU time per message, and the latency at p50 and p90,
/// all in nanoseconds. Higher percentiles would rest on a few messages, and show the host's stalls.
pub fn paced(maker: Maker<impl Put<u64>, impl Take<u64>>, cell: &Cell, count: u64) -> Sample {
    let (mut sender, mut receiver) = (maker.channel)(cell.capacity);
    let epoch = Instant::now();
    let now = move || epoch.elapsed().as_nanos() as u64;

    let (report, reported) = mpsc::channel();
    let receiving = task(async move {
        let (mut delays, mut sum) = (Vec::with_capacity(count as usize), 0);
        let before = Cpu::Thread.nanos();
        loop {
            let Some(sent) = receiver.take().await.success() else { break };
            delays.push(now() - sent);
            sum += sent;
        }
        report.send((Cpu::Thread.nanos() - before, delays)).expect("the caller waits");
        sum
    });

    let (runtime, mut sent_sum) = (Place::Split.runtime(), 0);
    let send = || {
        for _ in 0..count {
            // A sleep would add the timer's slack to the pace.
            let due = Instant::now() + PACE;
            while Instant::now() < due {
                spin_loop();
            }
            let sent = now();
            while !sender.try_put(sent) {
                spin_loop();
            }
            sent_sum += sent;
        }
        drop(sender);
        0
    };
    if on_two_cores(send, || finish(&runtime, vec![receiving])).sum != sent_sum {
        return Err(WrongSum);
    }

    let (cpu, mut delays) = reported.recv().expect("the task has finished");
    Ok(vec![cpu / count as f64, percentile(&mut delays, 50), percentile(&mut delays, 90)])
}

/// A receiver waits on an empty channel and a sender on a full one, for `millis` milliseconds.
///
/// The figure is the CPU time of all other threads meanwhile, as a percentage of one core.
pub fn parked(maker: Maker<impl Put<u64>, impl Take<u64>>, cell: &Cell, millis: u64) -> Sample {
    let (_idle_sender, receiver) = (maker.channel)(cell.capacity);
    let (sender, _idle_receiver) = (maker.channel)(cell.capacity);
    let runtime = cell.place.runtime();
    start(&runtime, vec![receive_all(receiver), send_all(sender, 0..u64::MAX)]);
    // Lets the workers start, run both tasks and go to sleep.
    thread::sleep(Duration::from_millis(10));

    let others = || Cpu::Process.nanos() - Cpu::Thread.nanos();
    let (start, before) = (Instant::now(), others());
    thread::sleep(Duration::from_millis(millis));
    let share = (others() - before) / start.elapsed().as_nanos() as f64;
    // The two clocks are not read at the same instant, so none at all may read just below zero.
    Ok(vec![100.0 * share.abs()])
}

/// Senders line up at a full channel, and are cancelled in a random order.
pub fn cancel(maker: Maker<impl Put<u64>, impl Take<u64>>, cell: &Cell, count: u64) -> Sample {
    let (mut senders, _receivers) = maker.ends(cell);
    while senders[0].try_put(0) {}
    let mut cx = Context::from_waker(Waker::noop());
    let mut rng = fastrand::Rng::with_seed(1);

    let lines = count.div_ceil(cell.senders as u64);
    let mut elapsed = Duration::ZERO;
    for _ in 0..lines {
        // In an `Option`, a future can be dropped without timing the allocator.
        let mut line = Vec::from_iter(senders.iter_mut().map(|end| Box::pin(Some(end.put(0)))));
        for waiter in &mut line {
            let future = waiter.as_mut().as_pin_mut().expect("not yet cancelled");
            assert!(future.poll(&mut cx).is_pending(), "the channel is full");
        }
        rng.shuffle(&mut line);
        let start = Instant::now();
        line.iter_mut().for_each(|waiter| waiter.set(None));
        elapsed += start.elapsed();
    }
    Ok(vec![elapsed.as_nanos() as f64 / (lines * cell.senders as u64) as f64])
}

/// The nanoseconds that it takes to make and drop a channel, and the bytes that it allocates.
pub fn make<S, R>(maker: Maker<S, R>, cell: &Cell, count: u64) -> Sample {
    let once = || drop(black_box((maker.channel)(cell.capacity)));
    let start = Instant::now();
    (0..count).for_each(|_| once());
    Ok(vec![start.elapsed().as_nanos() as f64 / count as f64, bytes_allocated(once) as f64])
}
