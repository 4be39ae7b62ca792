//! Single cells of the `u64` table under criterion, for close work on one of them.
//!
//! ```text
//! cargo bench --bench cells -- 'local 1to1'
//! cargo bench --bench cells -- 'try1 mpsc/ringlane'
//! ```
//!
//! An iteration is a thousand messages, so its microseconds read as nanoseconds per message.

mod ours;

use std::{env, time::Duration};

use bench_suite::cell::Group;
use criterion::{Criterion, SamplingMode, Throughput};

const CELLS: [&str; 4] = ["local", "try1", "flow", "ping-pong"];
const PEERS: [&str; 4] = ["tokio", "async-channel", "kanal", "crossfire"];
const MESSAGES: u64 = 1_000;

fn cells(criterion: &mut Criterion) {
    let among = |names: [&str; 4], name: &str| names.iter().any(|start| name.starts_with(start));
    let mut contestants = ours::with_peers();
    contestants.retain(|entrant| entrant.role.is_ours() || among(PEERS, entrant.name));
    let mut cells = bench_suite::cell::all();
    cells.retain(|cell| cell.group == Group::U64 && among(CELLS, &cell.name));

    for cell in &cells {
        let mut group = criterion.benchmark_group(&cell.name);
        group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(MESSAGES));
        for contestant in &contestants {
            let Some(run) = contestant.runner(cell) else { continue };
            group.bench_function(contestant.name, |bencher| {
                bencher.iter_custom(|iterations| {
                    let count = iterations * MESSAGES;
                    let nanos = run(count).expect("every message arrives once")[0];
                    Duration::from_secs_f64(nanos * count as f64 / 1e9)
                });
            });
        }
        group.finish();
    }
}

fn main() {
    // `cargo test` does not pass this flag, and with no watchdog here a peer could stall it.
    if !env::args().any(|argument| argument == "--bench") {
        return println!("cells: nothing to test; run `cargo bench --bench cells`");
    }
    let mut criterion = Criterion::default()
        .sample_size(40)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    cells(&mut criterion);
    criterion.final_summary();
}
