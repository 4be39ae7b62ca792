//! The rings between two pinned threads, beside rtrb and crossbeam's `ArrayQueue`.
//!
//! ```text
//! cargo bench --bench rings                 every cell
//! cargo bench --bench rings -- ping-pong    the cells whose name contains the argument
//! cargo bench --bench rings -- --write      every cell, and rewrite the tables in docs/rings.md
//! ```

use std::{
    error::Error,
    fs,
    hint::{black_box, spin_loop},
    process::ExitCode,
    sync::{Arc, Barrier},
    thread,
    time::{Duration, Instant},
};

use core_affinity::CoreId;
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
/// Our ring, the peer that it is meant to match or beat, and in which cells.
const TARGETS: [(&str, &str, &str); 3] =
    [("spsc", "rtrb", ""), ("flagged", "rtrb", "ping-pong"), ("mpmc", "ArrayQueue", "")];

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/rings.md");
const BEGIN: &str = "<!-- figures: begin -->\n";
const END: &str = "<!-- figures: end -->";

type Cores = [CoreId; 2];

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
fn measure(
    cores: Cores,
    drive: impl FnOnce(Instant) -> u64 + Send,
    follow: impl FnOnce() -> u64 + Send,
) -> f64 {
    let barrier = Barrier::new(2);
    let take_core = |core| {
        assert!(core_affinity::set_for_current(core), "could not pin a thread to {core:?}");
        barrier.wait();
    };
    thread::scope(|scope| {
        let follower = scope.spawn(|| {
            take_core(cores[1]);
            (follow(), Instant::now())
        });
        let driver = scope.spawn(|| {
            take_core(cores[0]);
            let start = Instant::now();
            (drive(start + SAMPLE), start)
        });
        let ((sum, end), (count, start)) = (follower.join().unwrap(), driver.join().unwrap());
        assert_eq!(sum, count * (count + 1) / 2, "values were lost or repeated");
        (end - start).as_secs_f64() * 1e9 / count as f64
    })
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
fn stream(cores: Cores, (mut push, pop): (impl Push, impl Pop)) -> f64 {
    let drive = move |deadline| {
        let count = until(deadline, 1, |sent| spin(|| push(sent + 1).then_some(())));
        spin(|| push(STOP).then_some(count))
    };
    measure(cores, drive, move || sum(pop, |_| ()))
}

/// One value in flight, there and back through two rings. The time is for one way.
fn ping_pong(cores: Cores, out: (impl Push, impl Pop), back: (impl Push, impl Pop)) -> f64 {
    let ((mut ask, hear), (mut answer, mut hear_back)) = (out, back);
    let drive = move |deadline| {
        let count = until(deadline, 1, |sent| {
            assert!(ask(sent + 1));
            assert_eq!(spin(&mut hear_back), sent + 1);
        });
        spin(|| ask(STOP).then_some(count))
    };
    measure(cores, drive, move || sum(hear, |value| assert!(answer(value)))) / 2.0
}

/// Slices in and out. Each closure returns how many values it copied.
fn bulk(
    cores: Cores,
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
    measure(cores, drive, follow)
}

struct Contestant {
    name: &'static str,
    run: Box<dyn Fn(Cores) -> f64>,
    samples: Vec<f64>,
}

impl Contestant {
    fn new(name: &'static str, run: impl Fn(Cores) -> f64 + 'static) -> Self {
        Self { name, run: Box::new(run), samples: Vec::new() }
    }
}

struct Cell {
    name: String,
    contestants: Vec<Contestant>,
}

impl Cell {
    fn median(&self, name: &str) -> Option<f64> {
        let mut samples = self.contestants.iter().find(|one| one.name == name)?.samples.clone();
        samples.sort_by(f64::total_cmp);
        Some(samples[samples.len() / 2])
    }
}

/// A ring's entries for the stream and the ping-pong cells.
fn singly<P: Push, C: Pop>(
    name: &'static str,
    make: impl Fn() -> (P, C) + Copy + 'static,
) -> (Contestant, Contestant) {
    (
        Contestant::new(name, move |cores| stream(cores, make())),
        Contestant::new(name, move |cores| ping_pong(cores, make(), make())),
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
        Contestant::new("spsc", move |cores| {
            let (mut producer, mut consumer) = spsc::new(capacity);
            bulk(cores, move |from| producer.push_slice(from), move |to| consumer.pop_slice(to))
        }),
        Contestant::new("rtrb", move |cores| {
            let (mut producer, mut consumer) = rtrb::RingBuffer::new(capacity);
            bulk(
                cores,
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
    let line = |first: &str, entry: &dyn Fn(usize) -> String| {
        let padded =
            |column: usize| format!(" {:>1$} |", entry(column), titles[column].len().max(6));
        format!("| {first:14} |{}\n", (0..titles.len()).map(padded).collect::<String>())
    };
    let mut text =
        line("cell", &|column| titles[column].clone()) + &line("---", &|_| "---:".into());
    for cell in cells {
        text += &line(&cell.name, &|column| {
            figure(cell, column).map(|figure| format!("{figure:.2}")).unwrap_or_default()
        });
    }
    text
}

fn report(cells: &[Cell]) -> String {
    let cpus = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpus.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let cpu = model.map_or(std::env::consts::ARCH, |(_, name)| name);

    let times = table(cells, &COLUMNS.map(String::from), |cell, at| cell.median(COLUMNS[at]));
    let titles = TARGETS.map(|(ours, peer, _)| format!("{ours} over {peer}"));
    let leads = table(cells, &titles, |cell, at| {
        let (ours, peer, scope) = TARGETS[at];
        cell.name.contains(scope).then_some(cell.median(peer)? / cell.median(ours)?)
    });
    format!(
        "Nanoseconds per value, as medians of {ROUNDS} interleaved rounds on {cpu}:\n\n{times}\n\
         Leads: the peer's time over ours. The aim is at least 1 in each.\n\n{leads}"
    )
}

fn rewrite_page(report: &str) -> Result<(), Box<dyn Error>> {
    let page = fs::read_to_string(PAGE).map_err(|error| format!("{PAGE}: {error}"))?;
    let parts =
        page.split_once(BEGIN).and_then(|(head, rest)| Some((head, rest.split_once(END)?.1)));
    let (head, tail) = parts.ok_or_else(|| format!("{PAGE} has no markers around its figures"))?;
    fs::write(PAGE, format!("{head}{BEGIN}\n{report}\n{END}{tail}"))
        .map_err(|error| format!("{PAGE}: {error}").into())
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

    // Neighbouring ids are often two hardware threads of one core, and so are ids half apart.
    let cores = match core_affinity::get_core_ids().unwrap_or_default()[..] {
        [first, .., last] => [first, last],
        _ => return Err("the benchmark needs two cores".into()),
    };
    for round in 0..ROUNDS {
        eprint!("\rround {} of {ROUNDS}", round + 1);
        for cell in &mut cells {
            cell.contestants.rotate_left(1);
            for contestant in &mut cell.contestants {
                contestant.samples.push((contestant.run)(cores));
            }
        }
    }
    eprintln!();

    let report = report(&cells);
    print!("{report}");
    if write { rewrite_page(&report) } else { Ok(()) }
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
