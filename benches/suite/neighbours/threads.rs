//! What it costs to wait for a plain thread. The figures are wall time, and the CPU time of the threads
//! that wait.

use std::{
    hint::{black_box, spin_loop},
    iter,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
    time::{Duration, Instant},
};

use tokio::runtime::Builder;

use crate::{
    cell::Cell,
    ends::{Put, SyncTake},
    maker::Maker,
    meters::Cpu,
    place::{Run, Task, finish, on_two_cores},
    sample::{NO_FIGURE, Sample, numbers, per_message},
    service::compute,
};

/// Messages that a paced sender sends each millisecond, evenly spaced.
const RATE: u32 = 30;

/// What `work` returns, and the nanoseconds of CPU time that it takes on this thread.
fn metered<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let before = Cpu::Thread.nanos();
    (work(), Cpu::Thread.nanos() - before)
}

/// Sends `count` messages, `rate` of them each millisecond. Its part of the sum is zero.
fn send_paced(sender: impl Put<u64>, rate: u32, count: u64) -> u64 {
    let mut put = sender.blocking_put();
    for value in numbers(0, count) {
        // A sleep would add the timer's slack to the pace.
        let due = Instant::now() + Duration::from_millis(1) / rate;
        put(value);
        while Instant::now() < due {
            spin_loop();
        }
    }
    0
}

/// A thread makes blocking receives from a paced one on another core, which sets the wall time.
pub fn paced(maker: Maker<impl Put<u64>, impl SyncTake<u64>>, cell: &Cell, millis: u64) -> Sample {
    let (sender, receiver) = (maker.channel)(cell.capacity);
    let (count, mut cpu) = (millis * u64::from(RATE), 0.0);
    let send = move || send_paced(sender, RATE, count);
    let receive = || {
        let sum;
        (sum, cpu) = metered(|| iter::from_fn(receiver.blocking_take()).sum());
        sum
    };
    per_message(on_two_cores(send, receive), count)?;
    Ok(vec![NO_FIGURE, cpu / count as f64])
}

/// A task takes batches from a paced thread on another core. They fill well within their time limit.
pub fn timed_batches<R>(
    receive: fn(R, usize, Duration) -> Task,
    maker: Maker<impl Put<u64>, R>,
    cell: &Cell,
    millis: u64,
) -> Sample {
    const RATE: u32 = 20;
    const LIMIT: usize = 100;
    const LINGER: Duration = Duration::from_millis(50);

    let (sender, receiver) = (maker.channel)(cell.capacity);
    let runtime = Builder::new_current_thread().enable_all().build().expect("a runtime starts");
    let task = receive(receiver, LIMIT, LINGER);
    let (count, mut cpu) = (millis * u64::from(RATE), 0.0);
    let send = move || send_paced(sender, RATE, count);
    let receive = || {
        let sum;
        (sum, cpu) = metered(|| finish(&runtime, vec![task]));
        sum
    };
    per_message(on_two_cores(send, receive), count)?;
    Ok(vec![NO_FIGURE, cpu / count as f64])
}

/// Two threads make round trips, while a third computes. A message is one round trip.
pub fn round_trips(
    maker: Maker<impl Put<u64>, impl SyncTake<u64>>,
    cell: &Cell,
    millis: u64,
) -> Sample {
    let [(ask, asked), (answer, answered)] = [cell.capacity; 2].map(maker.channel);
    // Relaxed: the flag publishes nothing.
    let over = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            while !over.load(Relaxed) {
                black_box(compute(1));
            }
        });
        let echo = scope.spawn(|| {
            metered(|| iter::from_fn(asked.blocking_take()).all(answer.blocking_put())).1
        });

        let (end, mut trips) = (Instant::now() + Duration::from_millis(millis), 0);
        let (run, cpu) = metered(|| {
            let (mut put, mut take) = (ask.blocking_put(), answered.blocking_take());
            Run::time(|| {
                let mut sum = 0;
                while trips == 0 || Instant::now() < end {
                    trips += 1;
                    put(trips);
                    sum += take().unwrap_or(0);
                }
                sum
            })
        });
        over.store(true, Relaxed);
        let cpu = cpu + echo.join().expect("the echo does not panic");
        Ok(vec![per_message(run, trips)?[0], cpu / trips as f64])
    })
}
