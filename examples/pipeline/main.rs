//! Counts lines and bytes as `wc -lc` does, in total and by file extension.
//!
//! ```text
//! cargo run --release --example pipeline
//! cargo run --release --example pipeline -- src docs
//! ```
//!
//! Each flavour of channel joins the two stages that it fits:
//!
//! ```text
//! walker --spsc--> readers --mpmc--> counters --mpsc--> report
//!         paths             chunks             tallies
//! ```
//!
//! Every channel is bounded and every chunk is small, so a slow stage holds back the ones before it,
//! and memory does not grow with a file, a line or the number of files. A stage ends when the one
//! before it drops its senders.
//!
//! A monitor watches the three channels. The output ends with what it saw, and names the stage that
//! held the pipeline up. That part is left out if the input was too small to fill any queue.
//!
//! - Every argument is a path. With none, the input is this crate's `src` directory.
//! - A path that you name is read whatever it is: a link is followed, and a pipe or a device, such
//!   as `/dev/stdin`, is read to its end.
//! - Inside a directory only regular files count, as with `find -type f`. Links are not followed,
//!   so they cannot loop, and pipes, sockets and devices are not opened, so they cannot hang.
//! - A file's size is what reading it yields, even where its metadata disagrees, as in `/proc`.
//! - A path that cannot be read is named on standard error, the rest is still counted, and the exit
//!   status is 1.
//! - If standard output closes early, as with `| head -1`, the report just stops.

mod input;
mod queues;
mod report;
mod verdict;

use std::{
    env,
    fmt::Display,
    io::{self, Write},
    num::NonZero,
    path::{Path, PathBuf},
    process::ExitCode,
    thread,
    time::{Duration, Instant},
};

use futures::{StreamExt, future::ready};
use ringlane::{monitor::Monitor, mpmc, mpsc, spsc};
use tokio::task::{self, JoinSet};

use self::{
    input::{Chunk, Found},
    queues::Queues,
    report::{Report, Tally},
};

/// Files open for reading at once.
const READERS: usize = 8;
/// Chunks between the readers and the counters. This is what sets the pipeline's memory.
const CHUNKS_QUEUED: usize = 32;
/// Paths and tallies are small, so their queues can be long enough to smooth out bursts.
const ITEMS_QUEUED: usize = 256;

#[tokio::main]
async fn main() -> ExitCode {
    let mut roots: Vec<PathBuf> = env::args_os().skip(1).map(PathBuf::from).collect();
    if roots.is_empty() {
        roots.push(Path::new(env!("CARGO_MANIFEST_DIR")).join("src"));
    }

    let monitor = Monitor::new();
    let started = Instant::now();
    let (counted, queues) = queues::sample_during(&monitor, count(roots, &monitor)).await;
    let elapsed = started.elapsed();

    let mut failures = counted.failures;
    match print(&counted, &queues, elapsed) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            complain(format_args!("cannot write the report: {error}"));
            failures += 1;
        }
        _ => {}
    }
    if failures == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

struct Counted {
    report: Report,
    /// The number of paths that could not be read.
    failures: usize,
    /// How long the walker ran.
    walk: Duration,
}

fn print(counted: &Counted, queues: &Queues, elapsed: Duration) -> io::Result<()> {
    counted.report.write(io::stdout().lock(), elapsed)?;
    if queues.most_sent() <= CHUNKS_QUEUED as u64 {
        // Even the shortest queue had room for everything, so no stage held another back.
        return Ok(());
    }
    queues.write(io::stdout().lock(), counted.walk, elapsed)
}

/// Runs the pipeline, with `monitor` watching its channels.
async fn count(roots: Vec<PathBuf>, monitor: &Monitor) -> Counted {
    let (path_tx, path_rx) = spsc::channel(ITEMS_QUEUED);
    let (chunk_tx, chunk_rx) = mpmc::channel(CHUNKS_QUEUED);
    let (tally_tx, tally_rx) = mpsc::channel(ITEMS_QUEUED);
    monitor.watch("paths", &path_tx);
    monitor.watch("chunks", &chunk_tx);
    monitor.watch("tallies", &tally_tx);

    let started = Instant::now();
    let walking = task::spawn_blocking(move || {
        input::walk(&roots, path_tx);
        started.elapsed()
    });
    let mut counters = JoinSet::new();
    for _ in 0..thread::available_parallelism().map_or(1, NonZero::get) {
        counters.spawn(count_chunks(chunk_rx.clone(), tally_tx.clone()));
    }
    // From here on, only the counters keep these two channels open.
    drop((chunk_rx, tally_tx));
    let reading = tokio::spawn(read_files(path_rx, chunk_tx));

    let report = tally_rx.fold(Report::default(), |report, tally| ready(report.with(tally))).await;
    // A stage that panicked closed its channels too. That must not pass for the end of the input.
    counters.join_all().await;
    let failures = reading.await.expect("the reading stage panicked");
    let walk = walking.await.expect("the walker panicked");
    Counted { report, failures, walk }
}

/// Reads several files at a time, each on a blocking thread. Returns the number of failures.
async fn read_files(paths: spsc::Receiver<Found>, chunks: mpmc::Sender<Chunk>) -> usize {
    paths
        .map(|found| {
            let chunks = chunks.clone();
            task::spawn_blocking(move || input::read(found?, &chunks))
        })
        .buffer_unordered(READERS)
        .filter_map(|joined| ready(joined.expect("a reader panicked").err()))
        .map(complain)
        .count()
        .await
}

/// One of a pool. Any counter takes any chunk, so even a single file is spread over all of them.
async fn count_chunks(chunks: mpmc::Receiver<Chunk>, tallies: mpsc::Sender<Tally>) {
    // `forward` fails only when the report has gone, and then there is nobody to tell.
    let _ = chunks.map(|chunk| Ok(Tally::of(chunk))).forward(tallies).await;
}

/// Like `eprintln!`, but survives a closed standard error.
fn complain(problem: impl Display) {
    let _ = writeln!(io::stderr(), "pipeline: {problem}");
}
