//! Counts of what a busy task costs the tasks around it. None of them knows which channel it uses.

// No binary uses all of it.
#![allow(dead_code)]

use std::{
    future::poll_fn,
    pin::pin,
    sync::{
        Arc, Mutex,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    task::{Context, Wake, Waker},
    thread,
    time::Duration,
};

use futures::{FutureExt, future::BoxFuture};
use tokio::runtime::{Builder, Runtime};

use crate::support::prepare;

/// The operations that tokio lets a task make between yields.
pub const BUDGET: usize = 128;

/// A current-thread runtime with a paused clock.
pub fn paused() -> Runtime {
    prepare();
    Builder::new_current_thread().enable_all().start_paused(true).build().unwrap()
}

/// A multi-thread runtime.
pub fn workers(count: usize) -> Runtime {
    prepare();
    Builder::new_multi_thread().worker_threads(count).enable_all().build().unwrap()
}

/// Runs `future` as a task, since the scheduler treats the future in `block_on` differently.
pub fn in_task<R: Send + 'static>(
    runtime: Runtime,
    future: impl Future<Output = R> + Send + 'static,
) -> R {
    runtime.block_on(runtime.spawn(future)).unwrap()
}

/// A count that tasks share.
#[derive(Clone, Default)]
pub struct Count(Arc<AtomicUsize>);

impl Count {
    pub fn add(&self, amount: usize) {
        self.0.fetch_add(amount, SeqCst);
    }

    pub fn get(&self) -> usize {
        self.0.load(SeqCst)
    }
}

/// Adds each poll of `future` to `polls`.
pub async fn counting_polls<F: Future>(polls: Count, future: F) -> F::Output {
    let mut future = pin!(future);
    poll_fn(|cx| {
        polls.add(1);
        future.as_mut().poll(cx)
    })
    .await
}

/// The most that `count` rises in one poll of `future`.
pub async fn longest_run(count: &Count, future: impl Future<Output = ()>) -> usize {
    let (mut future, mut longest) = (pin!(future), 0);
    poll_fn(|cx| {
        let before = count.get();
        let poll = future.as_mut().poll(cx);
        longest = longest.max(count.get() - before);
        poll.map(|()| longest)
    })
    .await
}

/// How often `future` is woken while it is being polled.
pub async fn self_wakes(future: impl Future<Output = ()>) -> usize {
    struct Relay(Count, Waker);

    impl Wake for Relay {
        fn wake(self: Arc<Self>) {
            self.0.add(1);
            self.1.wake_by_ref();
        }
    }

    let (wakes, task) = (Count::default(), poll_fn(|cx| cx.waker().clone().into()).await);
    let relay = Waker::from(Arc::new(Relay(wakes.clone(), task)));
    let (mut future, mut own) = (pin!(future), 0);
    poll_fn(|_| {
        let before = wakes.get();
        let poll = future.as_mut().poll(&mut Context::from_waker(&relay));
        own += wakes.get() - before;
        poll.map(|()| own)
    })
    .await
}

/// Expects `run` to give one result, whatever its thread has run before.
#[track_caller]
pub fn assert_repeats<R: PartialEq + Send>(run: impl Fn() -> R + Sync) {
    let mut results = Vec::from_iter((0..6).map(|_| run()));
    results.extend((0..2).map(|_| thread::scope(|scope| scope.spawn(&run).join().unwrap())));
    let others = results.iter().filter(|&result| *result != results[0]).count();
    assert_eq!(others, 0, "of {} runs, these differ from the first", results.len());
}

/// What a [`Load`] reports its messages to. The first one after the neighbour has run makes the
/// neighbour's socket readable, or its timer expire.
#[derive(Clone)]
pub struct Tally(Arc<Mutex<Lag>>);

struct Lag {
    fire: Box<dyn FnMut() + Send>,
    current: usize,
    worst: usize,
}

impl Tally {
    fn new(fire: impl FnMut() + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new(Lag { fire: Box::new(fire), current: 0, worst: 0 })))
    }

    pub fn add(&self, messages: usize) {
        let mut lag = self.0.lock().unwrap();
        if lag.current == 0 {
            (lag.fire)();
        }
        lag.current += messages;
        lag.worst = lag.worst.max(lag.current);
    }

    fn neighbour_has_run(&self) {
        self.0.lock().unwrap().current = 0;
    }
}

/// Makes the busy tasks, which pass [`MESSAGES`] messages and end.
pub type Load = fn(Tally) -> Vec<BoxFuture<'static, ()>>;

pub const MESSAGES: usize = 4096;

fn socket_neighbour() -> (Tally, BoxFuture<'static, ()>) {
    use std::{io::Write, os::unix::net::UnixStream};

    // Unlike a TCP socket, this kind is readable by the time that the write returns.
    let (mut writer, reader) = UnixStream::pair().unwrap();
    reader.set_nonblocking(true).unwrap();
    let reader = tokio::net::UnixStream::from_std(reader).unwrap();
    let tally = Tally::new(move || writer.write_all(&[0]).unwrap());
    let neighbour = |tally: Tally| async move {
        loop {
            reader.readable().await.unwrap();
            while reader.try_read(&mut [0]).is_ok() {
                tally.neighbour_has_run();
            }
        }
    };
    (tally.clone(), neighbour(tally).boxed())
}

fn timer_neighbour() -> (Tally, BoxFuture<'static, ()>) {
    const NAP: Duration = Duration::from_millis(1);
    // `advance` moves the clock in its first poll, and only then yields.
    let tally = Tally::new(|| _ = tokio::time::advance(2 * NAP).now_or_never());
    let neighbour = |tally: Tally| async move {
        loop {
            tokio::time::sleep(NAP).await;
            tally.neighbour_has_run();
        }
    };
    (tally.clone(), neighbour(tally).boxed())
}

/// The most messages that pass between an event and its task: for a timer and a socket on a
/// current-thread runtime, and for a socket on one worker of a multi-thread runtime.
pub fn lags(load: Load) -> [usize; 3] {
    let lag = |runtime, neighbour: fn() -> (Tally, BoxFuture<'static, ()>)| {
        in_task(runtime, async move {
            let (tally, neighbour) = neighbour();
            tokio::spawn(neighbour);
            tokio::task::yield_now().await;
            for task in Vec::from_iter(load(tally.clone()).into_iter().map(tokio::spawn)) {
                task.await.unwrap();
            }
            tally.0.lock().unwrap().worst
        })
    };
    // A worker also polls I/O once in so many turns, counted from its start, which races with ours.
    // That would move any channel's figure from run to run, so here only a yield polls it.
    let worker =
        Builder::new_multi_thread().worker_threads(1).event_interval(u32::MAX).enable_all().build();
    [
        lag(paused(), timer_neighbour),
        lag(paused(), socket_neighbour),
        lag(worker.unwrap(), socket_neighbour),
    ]
}

/// Expects each of our [`lags`] to be at most a tenth longer than tokio's.
#[track_caller]
pub fn assert_as_prompt(name: &str, ours: Load, tokios: Load) {
    let (ours, tokios) = (lags(ours), lags(tokios));
    assert!(tokios.iter().all(|lag| (1..MESSAGES / 3).contains(lag)), "{name}: {tokios:?}");
    let is_prompt = |(ours, tokios): (&usize, usize)| (1..=tokios + tokios / 10).contains(ours);
    assert!(ours.iter().zip(tokios).all(is_prompt), "{name}: {ours:?}, and tokio {tokios:?}");
}

/// Expects a task to make as many steps as its neighbour, which receives from a tokio channel. It
/// is given the count of its steps, and must never end.
#[track_caller]
pub fn assert_equal_shares<F: Future<Output = ()> + Send + 'static>(busy: impl Fn(Count) -> F) {
    const STEPS: usize = 50 * BUDGET;
    for runtime in [paused(), workers(1)] {
        let steps = Count::default();
        let busy = busy(steps.clone());
        let share = in_task(runtime, async move {
            tokio::spawn(busy);
            let (tx, mut rx) = tokio::sync::mpsc::channel(1);
            for _ in 0..STEPS {
                tx.try_send(()).unwrap();
                rx.recv().await.unwrap();
            }
            steps.get()
        });
        assert!(share.abs_diff(STEPS) <= STEPS / 10, "{share} steps to its neighbour's {STEPS}");
    }
}
