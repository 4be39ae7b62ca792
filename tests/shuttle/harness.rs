//! Seeded schedules, an executor that can give up, and counted messages.

use std::{
    cell::Cell,
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Context, Poll, Wake, Waker},
};

use shuttle::{
    Config, FailurePersistence, MaxSteps, Runner,
    rand::{Rng, thread_rng},
    scheduler::{PctScheduler, RandomScheduler},
    thread::{self, Thread},
};

/// Runs `body` under uniformly random schedules, and under ones with a few long stalls.
pub fn explore(body: impl Fn() + Copy + Send + Sync + 'static) {
    let setting = |name, default| std::env::var(name).map_or(default, |set| set.parse().unwrap());
    let runs = setting("RINGLANE_SHUTTLE_RUNS", 600) as usize;
    let seed = setting("RINGLANE_SHUTTLE_SEED", 0);
    let mut config = Config::new();
    config.failure_persistence = FailurePersistence::Print;
    config.max_steps = MaxSteps::FailAfter(200_000);
    config.silence_warnings = true;
    config.stack_size = 1 << 18;
    // A new thread has new thread-locals.
    let check = move || {
        Runner::new(RandomScheduler::new_from_seed(seed, runs), config.clone()).run(body);
        Runner::new(PctScheduler::new_from_seed(seed, 8, runs), config).run(body);
    };
    std::thread::spawn(check).join().unwrap();
}

/// A number below `bound`, which is part of the schedule.
pub fn below(bound: usize) -> usize {
    thread_rng().gen_range(0..bound)
}

/// Lets the other threads take a random number of steps.
pub fn dawdle(most: usize) {
    (0..below(most)).for_each(|_| thread::yield_now());
}

struct Signal {
    thread: Thread,
    /// Hidden from shuttle, whose threads take turns on one real thread.
    woken: AtomicBool,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.woken.store(true, Relaxed);
        self.thread.unpark();
    }
}

/// Polls `future` once if it is to be `cancelled`, and otherwise after each wake until it is done.
/// Each poll has a new waker, so no earlier one can make up for a lost wake-up.
pub fn run<F: Future>(future: F, cancelled: bool) -> Option<F::Output> {
    let mut future = pin!(future);
    loop {
        let signal = Arc::new(Signal { thread: thread::current(), woken: AtomicBool::new(false) });
        let waker = Waker::from(signal.clone());
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return Some(output);
        }
        if cancelled {
            dawdle(8);
            return None;
        }
        // Now and then, a poll that nobody asked for.
        if below(8) > 0 {
            while !signal.woken.load(Relaxed) {
                thread::park();
            }
        }
    }
}

/// A sender, and how many messages it made before this one.
pub type Id = (usize, usize);

/// Checks that each sender's messages are in order, and returns their ids.
pub fn ids_in_order(received: &[Message]) -> Vec<Id> {
    let ids = Vec::from_iter(received.iter().map(Message::id));
    for (index, earlier) in ids.iter().enumerate() {
        let is_in_order = |later: &Id| later.0 != earlier.0 || later.1 > earlier.1;
        assert!(ids[index + 1..].iter().all(is_in_order), "out of order: {ids:?}");
    }
    ids
}

std::thread_local! {
    static LIVE: Cell<usize> = const { Cell::new(0) };
}

/// A message that is counted until it is dropped. It is large, so that receivers take the path that
/// avoids a second copy whenever they can.
#[derive(Debug)]
pub struct Message {
    id: Id,
    _ballast: [u64; 4],
}

impl Message {
    pub fn new(id: Id) -> Self {
        LIVE.set(LIVE.get() + 1);
        Self { id, _ballast: [0; 4] }
    }

    pub fn id(&self) -> Id {
        self.id
    }

    /// How many messages exist.
    pub fn live() -> usize {
        LIVE.get()
    }
}

impl Drop for Message {
    fn drop(&mut self) {
        LIVE.set(LIVE.get().checked_sub(1).expect("a message was dropped twice"));
    }
}
