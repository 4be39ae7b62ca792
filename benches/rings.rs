//! The rings between two pinned threads, beside rtrb and crossbeam's `ArrayQueue`.
//!
//! ```text
//! cargo bench --bench rings                 every cell
//! cargo bench --bench rings -- ping-pong    the cells whose name contains the argument
//! cargo bench --bench rings -- --write      every cell, and rewrite the tables in docs/rings.md
//! ```

use std::{
    error::Error,
    hint::{black_box, spin_loop},
    process::ExitCode,
    sync::Arc,
    time::{Duration, Instant},
};

use bench_suite::{
    docs,
    grid::grid,
    place::{on_two_cores, two_cores},
    sample::{median, per_message},
};
use crossbeam_queue::ArrayQueue;
use ringlane::ring::{flagged, linked, mpmc, packed, spsc};

const ROUNDS: usize = 41;
/// How long one contestant runs in one round.
const SAMPLE: Duration = Duration::from_millis(20);
/// How many values go between two looks at the clock.
const BURST: u64 = 4_096;
/// How many values a bulk cell offers, and asks for, at a time.
const BATCH: usize = 64;
/// The value that ends a run. The others count up from one.
const STOP: u64 = 0;

const COLUMNS: [&str; 7] = ["spsc", "flagged", "mpmc", "packed", "linked", "rtrb", "ArrayQueue"];
/// Our ring, the peer that it is set against, and in which cells.
const LEADS: [(&str, &str, &str); 3] =
    [("spsc", "rtrb", ""), ("flagged", "rtrb", "ping-pong"), ("mpmc", "ArrayQueue", "")];

trait Push: FnMut(u64) -> bool + Send {}
impl<F: FnMut(u64) -> bool + Send> Push for F {}

trait Pop: FnMut() -> Option<u64> + Send {}
impl<F: FnMut() -> Option<u64> + Send> Pop for F {}

#[inline(always)]
fn spin<T>(mut attempt: impl FnMut() -> Option<T>) -> T {
    loop {
        match attempt() {
            Some(done) => return done,
            None => spin_loop(),
        }
    }
}

/// Runs `drive`, which returns how many values it sent, against `follow`, which returns their sum.
/// Returns nanoseconds per value.
fn measure(drive: impl FnOnce(Instant) -> u64 + Send, follow: impl FnOnce() -> u64 + Send) -> f64 {
    let mut count = 0;
    let driver = || {
        count = drive(Instant::now() + SAMPLE);
        0
    };
    let run = on_two_cores(driver, follow);
    per_message(run, count).expect("no value is lost or repeated")[0]
}

/// Calls `send` with the number of values sent so far, `step` at a time, until `deadline`.
#[inline(always)]
fn until(deadline: Instant, step: u64, mut send: impl FnMut(u64)) -> u64 {
    let mut sent = 0;
    while sent == 0 || Instant::now() < deadline {
        for _ in 0..BURST / step {
            send(sent);
            sent += step;
        }
    }
    sent
}

/// Sums values up to [`STOP`], passing each to `answer`.
#[inline(always)]
fn sum(mut pop: impl Pop, mut answer: impl FnMut(u64)) -> u64 {
    let values = std::iter::repeat_with(|| spin(&mut pop));
    values.take_while(|&value| value != STOP).inspect(|&value| answer(value)).sum()
}

/// One value at a time, as fast as both threads can go.
fn stream((mut push, pop): (impl Push, impl Pop)) -> f64 {
    let drive = move |deadline| {
        let count = until(deadline, 1, |sent| spin(|| push(sent + 1).then_some(())));
        spin(|| push(STOP).then_some(count))
    };
    measure(drive, move || sum(pop, |_| ()))
}

/// One value in flight, there and back through two rings. The time is for one way.
fn ping_pong(out: (impl Push, impl Pop), back: (impl Push, impl Pop)) -> f64 {
    let ((mut ask, hear), (mut answer, mut hear_back)) = (out, back);
    let drive = move |deadline| {
        let count = until(deadline, 1, |sent| {
            assert!(ask(sent + 1));
            assert_eq!(spin(&mut hear_back), sent + 1);
        });
        spin(|| ask(STOP).then_some(count))
    };
    measure(drive, move || sum(hear, |value| assert!(answer(value)))) / 2.0
}

/// Slices in and out. Each closure returns how many values it copied.
fn bulk(
    mut push: impl FnMut(&[u64]) -> usize + Send,
    mut pop: impl FnMut(&mut [u64]) -> usize + Send,
) -> f64 {
    let drive = move |deadline| {
        let mut send = |mut values: &[u64]| {
            while !values.is_empty() {
                values = &values[spin(|| Some(push(values)).filter(|&count| count > 0))..];
            }
        };
        let count = until(deadline, BATCH as u64, |sent| {
            send(&std::array::from_fn::<_, BATCH, _>(|offset| sent + 1 + offset as u64));
        });
        send(&[STOP]);
        count
    };
    let follow = move || {
        let (mut batch, mut sum) = ([0; BATCH], 0);
        loop {
            let count = spin(|| Some(pop(&mut batch)).filter(|&count| count > 0));
            sum += batch[..count].iter().sum::<u64>();
            if batch[count - 1] == STOP {
                return sum;
            }
        }
    };
    measure(drive, follow)
}

struct Contestant {
    name: &'static str,
    run: Box<dyn Fn() -> f64>,
    samples: Vec<f64>,
}

impl Contestant {
    fn new(name: &'static str, run: impl Fn() -> f64 + 'static) -> Self {
        Self { name, run: Box::new(run), samples: Vec::new() }
    }
}

struct Cell {
    name: String,
    contestants: Vec<Contestant>,
}

impl Cell {
    fn median(&self, name: &str) -> Option<f64> {
        median(self.contestants.iter().find(|one| one.name == name)?.samples.iter().copied())
    }
}

/// A ring's entries for the stream and the ping-pong cells.
fn singly<P: Push, C: Pop>(
    name: &'static str,
    make: impl Fn() -> (P, C) + Copy + 'static,
) -> (Contestant, Contestant) {
    (
        Contestant::new(name, move || stream(make())),
        Contestant::new(name, move || ping_pong(make(), make())),
    )
}

/// The stream, ping-pong and bulk cells at capacity `N`.
fn cells<const N: usize>() -> [Cell; 3] {
    // Only `packed` may have its capacity folded into the code.
    let capacity = black_box(N);
    let (streams, ping_pongs) = [
        singly("spsc", move || {
            let (mut producer, mut consumer) = spsc::new(capacity);
            (move |value| producer.try_push(value).is_ok(), move || consumer.try_pop())
        }),
        singly("flagged", move || {
            let (mut producer, mut consumer) = flagged::new(capacity);
            (move |value| producer.try_push(value).is_ok(), move || consumer.try_pop())
        }),
        singly("mpmc", move || {
            let producer = Arc::new(mpmc::Ring::new(capacity));
            let consumer = producer.clone();
            (move |value| producer.try_push(value).is_ok(), move || consumer.try_pop())
        }),
        singly("packed", || {
            let ring = Box::leak(Box::new(packed::Ring::<u64, N>::new()));
            let (mut producer, mut consumer) = (ring.producer().unwrap(), ring.consumer().unwrap());
            (move |value| producer.try_push(value).is_ok(), move || consumer.try_pop())
        }),
        singly("linked", move || {
            let (mut producer, mut consumer) = linked::new(capacity);
            (move |value| producer.try_push(value).is_ok(), move || consumer.try_pop())
        }),
        singly("rtrb", move || {
            let (mut producer, mut consumer) = rtrb::RingBuffer::new(capacity);
            (move |value| producer.push(value).is_ok(), move || consumer.pop().ok())
        }),
        singly("ArrayQueue", move || {
            let producer = Arc::new(ArrayQueue::new(capacity));
            let consumer = producer.clone();
            (move |value| producer.push(value).is_ok(), move || consumer.pop())
        }),
    ]
    .into_iter()
    .unzip();

    let bulks = vec![
        Contestant::new("spsc", move || {
            let (mut producer, mut consumer) = spsc::new(capacity);
            bulk(move |from| producer.push_slice(from), move |to| consumer.pop_slice(to))
        }),
        Contestant::new("rtrb", move || {
            let (mut producer, mut consumer) = rtrb::RingBuffer::new(capacity);
            bulk(
                move |from| producer.push_partial_slice(from).0.len(),
                move |to| consumer.pop_partial_slice(to).0.len(),
            )
        }),
    ];
    [("stream", streams), ("ping-pong", ping_pongs), ("bulk", bulks)]
        .map(|(kind, contestants)| Cell { name: format!("{kind} {N}"), contestants })
}

/// A Markdown table with a row for each cell, aligned so that it also reads in a terminal.
fn table(
    cells: &[Cell],
    titles: &[String],
    figure: impl Fn(&Cell, usize) -> Option<f64>,
) -> String {
    let mut lines = vec![[&["cell".into()], titles].concat()];
    for cell in cells {
        let figures = (0..titles.len()).map(|column| figure(cell, column));
        let figures = figures.map(|figure| figure.map(|n| format!("{n:.2}")).unwrap_or_default());
        lines.push([cell.name.clone()].into_iter().chain(figures).collect());
    }
    grid(&lines)
}

fn report(cells: &[Cell]) -> String {
    let hardware = docs::hardware();
    let times = table(cells, &COLUMNS.map(String::from), |cell, at| cell.median(COLUMNS[at]));
    let titles = LEADS.map(|(ours, peer, _)| format!("{ours} over {peer}"));
    let leads = table(cells, &titles, |cell, at| {
        let (ours, peer, scope) = LEADS[at];
        cell.name.contains(scope).then_some(cell.median(peer)? / cell.median(ours)?)
    });
    format!(
        "Nanoseconds per value, as medians of {ROUNDS} interleaved rounds on {hardware}:\n\n{times}\n\
         Leads: the peer's time over ours.\n\n{leads}"
    )
}

fn run() -> Result<(), Box<dyn Error>> {
    let (mut filter, mut write, mut timed) = (None, false, false);
    for argument in std::env::args().skip(1) {
        match argument.as_str() {
            "--bench" => timed = true,
            "--write" => write = true,
            _ if argument.starts_with('-') || filter.is_some() => {
                return Err(
                    format!("unexpected `{argument}`: pass a cell filter or --write").into()
                );
            }
            _ => filter = Some(argument),
        }
    }
    if write && filter.is_some() {
        return Err("--write needs every cell: leave out the filter".into());
    }
    if !timed {
        println!("rings: nothing to test; run `cargo bench --bench rings`");
        return Ok(());
    }

    let filter = filter.unwrap_or_default();
    let pairs = cells::<32>().into_iter().zip(cells::<1_024>());
    let mut cells = Vec::from_iter(pairs.flat_map(<[Cell; 2]>::from));
    let names = Vec::from_iter(cells.iter().map(|cell| cell.name.clone())).join(", ");
    cells.retain(|cell| cell.name.contains(&filter));
    if cells.is_empty() {
        // Not an error: `cargo bench FILTER` gives every benchmark program the same filter.
        println!("rings: no cell matches `{filter}`; the cells are {names}");
        return Ok(());
    }

    two_cores().ok_or("the benchmark needs two cores")?;
    for round in 0..ROUNDS {
        eprint!("\rround {} of {ROUNDS}", round + 1);
        for cell in &mut cells {
            cell.contestants.rotate_left(1);
            for contestant in &mut cell.contestants {
                contestant.samples.push((contestant.run)());
            }
        }
    }
    eprintln!();

    let report = report(&cells);
    print!("{report}");
    if write { Ok(docs::rewrite("docs/rings.md", "figures", &report)?) } else { Ok(()) }
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("rings: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
