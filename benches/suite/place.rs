//! Where a workload's tasks and threads run, and the clock around them.
//!
//! Runtimes and threads are made for one sample, so no pinning outlives it.

use std::{
    hint::spin_loop,
    pin::Pin,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
    task::{Context, Poll},
    thread,
    time::{Duration, Instant},
};

use core_affinity::CoreId;
use pin_project_lite::pin_project;
use tokio::runtime::{Builder, Runtime};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// A multi-thread runtime with two workers, pinned to a core each.
    TwoWorkers,
    /// Two workers, in a process that has been pinned to one core.
    OneCore,
    /// A current-thread runtime.
    Local,
    /// Senders and receivers on a current-thread runtime each, pinned to a core each.
    Split,
}

/// A task's whole loop, which returns the sum of what it received.
///
/// The futures that it awaits are concrete. Erasing the type of the loop costs every contestant
/// one indirect call each time a task is resumed, and saves compiling tokio's task machinery
/// hundreds of times.
pub type Task = Pin<Box<dyn Future<Output = u64> + Send>>;

/// A plain thread's whole loop, erased for the same reason.
pub type Side<'a> = Box<dyn FnOnce() -> u64 + Send + 'a>;

pin_project! {
    /// Keeps a task's state off its neighbours' cache lines, as tokio does for its own.
    #[repr(align(128))]
    struct Padded<F> {
        #[pin]
        future: F,
    }
}

impl<F: Future> Future for Padded<F> {
    type Output = F::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        self.project().future.poll(cx)
    }
}

pub fn task(future: impl Future<Output = u64> + Send + 'static) -> Task {
    Box::pin(Padded { future })
}

/// How long a run took, and the sum of what it received.
pub struct Run {
    pub elapsed: Duration,
    pub sum: u64,
}

impl Run {
    pub fn time(work: impl FnOnce() -> u64) -> Self {
        let start = Instant::now();
        let sum = work();
        Self { elapsed: start.elapsed(), sum }
    }
}

impl Place {
    fn builder(self) -> Builder {
        if matches!(self, Self::Local | Self::Split) {
            return Builder::new_current_thread();
        }
        let mut builder = Builder::new_multi_thread();
        builder.worker_threads(2);
        if self == Self::TwoWorkers {
            builder.on_thread_start(pin_in_turn());
        }
        builder
    }

    fn runtime(self) -> Runtime {
        self.builder().build().expect("a runtime starts")
    }

    /// Runs the tasks on a runtime that has sockets and timers, as a service's does.
    pub fn run_with_io(self, tasks: Vec<Task>) -> Run {
        let runtime = self.builder().enable_all().build().expect("a runtime starts");
        Run::time(|| finish(&runtime, tasks))
    }

    pub fn run(self, senders: Vec<Task>, mut receivers: Vec<Task>) -> Run {
        let runtime = self.runtime();
        if self == Self::Split {
            let other = self.runtime();
            return on_two_cores(|| finish(&runtime, senders), || finish(&other, receivers));
        }
        receivers.extend(senders);
        Run::time(|| finish(&runtime, receivers))
    }

    /// Like `run`, with the making of the channels and the tasks on the clock too.
    pub fn run_with_setup(self, setup: impl FnOnce() -> Vec<Task>) -> Run {
        let runtime = self.runtime();
        Run::time(|| finish(&runtime, setup()))
    }
}

/// Runs one end as a task and the other on a plain thread, pinned to a core each.
pub fn beside_thread(task: Task, plain: Side<'_>) -> Run {
    let runtime = Place::Split.runtime();
    on_two_cores(plain, || finish(&runtime, vec![task]))
}

/// Spawns the tasks and adds up their results.
pub fn finish(runtime: &Runtime, tasks: Vec<Task>) -> u64 {
    let handles = Vec::from_iter(tasks.into_iter().map(|task| runtime.spawn(task)));
    runtime.block_on(async {
        let mut sum = 0;
        for handle in handles {
            sum += handle.await.expect("no task panics");
        }
        sum
    })
}

/// The first and the last core: neighbouring ids are often two hardware threads of one core.
pub fn two_cores() -> Option<[CoreId; 2]> {
    match core_affinity::get_core_ids()?[..] {
        [first, .., last] => Some([first, last]),
        _ => None,
    }
}

/// Keeps the calling thread on one core.
pub fn pin(core: CoreId) {
    assert!(core_affinity::set_for_current(core), "could not pin a thread to {core:?}");
}

/// Gives each thread that calls it the other core than the one before.
fn pin_in_turn() -> impl Fn() + Send + Sync {
    let (cores, calls) = (two_cores().expect("the benchmark needs two cores"), AtomicUsize::new(0));
    // Relaxed: the count only picks a core.
    move || pin(cores[calls.fetch_add(1, Relaxed) % 2])
}

/// Starts both at once, each on a thread pinned to its own core.
pub fn on_two_cores(a: impl FnOnce() -> u64 + Send, b: impl FnOnce() -> u64 + Send) -> Run {
    run_pinned([Box::new(a), Box::new(b)])
}

fn run_pinned(sides: [Side<'_>; 2]) -> Run {
    let cores = two_cores().expect("the benchmark needs two cores");
    let ready = &AtomicUsize::new(0);
    thread::scope(|scope| {
        let threads = Vec::from_iter(sides.into_iter().zip(cores).map(|(side, core)| {
            scope.spawn(move || {
                pin(core);
                // Relaxed: the count only times the start, and publishes nothing.
                ready.fetch_add(1, Relaxed);
                while ready.load(Relaxed) < 2 {
                    spin_loop();
                }
                Run::time(side)
            })
        }));
        let runs = threads.into_iter().map(|thread| thread.join().expect("no side panics"));
        runs.reduce(|a, b| Run { elapsed: a.elapsed.max(b.elapsed), sum: a.sum + b.sum })
            .expect("there are two sides")
    })
}
