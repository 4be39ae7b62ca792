//! Running a model, racing its threads, and the data that they pass.

use std::{
    cell::Cell,
    io::Write,
    mem, panic,
    sync::{
        Mutex, Once,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use loom::{cell::UnsafeCell, thread};

// loom runs all of a model's threads on one real thread, so these are per model.
std::thread_local! {
    static LIVE: Cell<usize> = const { Cell::new(0) };
    static UNEXPLORED: Cell<usize> = const { Cell::new(0) };
    static MIRRORED: Cell<bool> = const { Cell::new(false) };
}

/// The least capacity that has pages in a model: a first one of one slot, and three of two.
///
/// While nothing is received, message 0 is in the first page, 1 and 2 are in the second, and 3 and 4
/// in the third. Receivers leave a page when they look for the message after its last.
pub const RESERVED: usize = 4;

/// A capacity whose pages have the same sizes, but come from the allocator. Each is poisoned and
/// freed as soon as it has been read and left.
pub const ALLOCATING: usize = ringlane::MAX_CAPACITY + 1;

pub const PAGED: [usize; 2] = [RESERVED, ALLOCATING];

/// Runs `body` at capacities 1, 2 and 3, each of which is a single ring.
pub fn model(preemptions: usize, body: impl Fn(usize) + Copy + Send + Sync + 'static) {
    model_at([1, 2, 3], preemptions, body);
}

/// Runs `body` on each case, in every schedule with at most `preemptions`.
///
/// loom's search is not symmetric: it looks back only to the latest access to an atomic, and so
/// misses some schedules that it finds with the threads swapped. Every race is run both ways round.
pub fn model_at<C: Copy + Send + Sync + 'static>(
    cases: impl IntoIterator<Item = C>,
    preemptions: usize,
    body: impl Fn(C) + Copy + Send + Sync + 'static,
) {
    report_panics_at_once();
    for case in cases {
        for mirrored in [false, true] {
            let check = move || {
                MIRRORED.set(mirrored);
                let mut builder = loom::model::Builder::new();
                builder.preemption_bound = builder.preemption_bound.max(Some(preemptions));
                builder.max_branches = builder.max_branches.max(5_000);
                builder.check(move || {
                    body(case);
                    assert_eq!(Message::live(), 0, "a message leaked");
                });
            };
            // A new thread has new thread-locals.
            let name = std::thread::current().name().unwrap_or_default().to_owned();
            std::thread::Builder::new().name(name).spawn(check).unwrap().join().unwrap();
        }
    }
}

/// A failed model often aborts while it unwinds, which would lose output that was captured.
fn report_panics_at_once() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        panic::set_hook(Box::new(|info| {
            let thread = std::thread::current();
            let _ = writeln!(std::io::stderr(), "{} {info}", thread.name().unwrap_or_default());
        }));
    });
}

/// Runs `there` on a new thread and `here` on this one, and waits for both.
pub fn beside<A: Send, B>(there: impl FnOnce() -> A + Send, here: impl FnOnce() -> B) -> (A, B) {
    let (result, parent) = (Mutex::new(None), thread::current());
    let is_waiting = AtomicBool::new(false);
    let job: Box<dyn FnOnce() + Send + '_> = Box::new(|| {
        let output = there();
        *result.lock().unwrap() = Some(output);
        if is_waiting.load(Relaxed) {
            parent.unpark();
        }
    });
    // SAFETY: the thread is joined below. If this one panics first, loom never resumes the other.
    let job: Box<dyn FnOnce() + Send> = unsafe { mem::transmute(job) };
    let other = thread::Builder::new().stack_size(STACK).spawn(job).unwrap();
    let own = here();
    // loom's `join` cannot bear the late `unpark` of a blocking call's waker, so the wait is a park.
    // The flag and the lock are hidden from loom, and order nothing.
    is_waiting.store(true, Relaxed);
    while result.lock().unwrap().is_none() {
        thread::park();
    }
    other.join().unwrap();
    (result.into_inner().unwrap().unwrap(), own)
}

/// In words. loom's default leaves no room to report a panic.
const STACK: usize = 0x4000;

/// Runs `a` and `b` at once.
pub fn race<A: Send, B: Send>(
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if MIRRORED.get() {
        let (b, a) = beside(b, a);
        (a, b)
    } else {
        beside(a, b)
    }
}

/// Runs `a`, `b` and `c` at once.
pub fn race3<A: Send, B: Send, C: Send>(
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
    c: impl FnOnce() -> C + Send,
) -> (A, B, C) {
    if MIRRORED.get() {
        let (c, (b, a)) = beside(c, || beside(b, a));
        (a, b, c)
    } else {
        let (a, (b, c)) = beside(a, || beside(b, c));
        (a, b, c)
    }
}

/// Runs `step` without a search of the schedules inside it. loom still tries the whole step at each
/// point of the other threads, and still tracks what it orders. That brings four threads within reach.
pub fn in_one_step<R>(step: impl FnOnce() -> R) -> R {
    // A step that waits for a lock lets another begin.
    if UNEXPLORED.replace(UNEXPLORED.get() + 1) == 0 {
        loom::stop_exploring();
    }
    let output = step();
    if UNEXPLORED.replace(UNEXPLORED.get() - 1) == 1 {
        loom::explore();
    }
    output
}

/// Plain memory. loom fails the model unless each access happens after the one before.
#[derive(Debug, Default)]
pub struct Plain(UnsafeCell<usize>);

// SAFETY: loom's threads take turns on one real thread, and it reports what would have been a race.
unsafe impl Sync for Plain {}

impl Plain {
    pub fn get(&self) -> usize {
        // SAFETY: as for `Sync`.
        self.0.with_mut(|value| unsafe { *value })
    }

    pub fn set(&self, new: usize) {
        // SAFETY: as for `Sync`.
        self.0.with_mut(|value| unsafe { *value = new });
    }
}

/// A message that owns plain memory, and is counted until it is dropped.
#[derive(Debug)]
pub struct Message(Plain);

impl Message {
    pub fn new(id: usize) -> Self {
        LIVE.set(LIVE.get() + 1);
        Self(Plain(UnsafeCell::new(id)))
    }

    pub fn id(&self) -> usize {
        self.0.get()
    }

    /// How many messages exist.
    pub fn live() -> usize {
        LIVE.get()
    }
}

impl Drop for Message {
    fn drop(&mut self) {
        self.id();
        LIVE.set(LIVE.get().checked_sub(1).expect("a message was dropped twice"));
    }
}

pub fn messages(ids: impl IntoIterator<Item = usize>) -> Vec<Message> {
    ids.into_iter().map(Message::new).collect()
}

pub fn ids(messages: &[Message]) -> Vec<usize> {
    messages.iter().map(Message::id).collect()
}

pub fn sorted(ids: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut ids = Vec::from_iter(ids);
    ids.sort_unstable();
    ids
}

/// The ids `0..count`.
pub fn first(count: usize) -> Vec<usize> {
    (0..count).collect()
}
