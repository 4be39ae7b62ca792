//! The service and `u64` cells under criterion, which compares a change with a saved baseline.
//!
//! ```text
//! cargo bench --bench cells -- ping-pong --save-baseline before
//! cargo bench --bench cells -- ping-pong --baseline before
//! ```
//!
//! An iteration is a thousand messages, so its microseconds read as nanoseconds per message.

mod ours;

use std::{env, time::Duration};

use bench_suite::cell::Group;
use criterion::{Criterion, SamplingMode, Throughput};

const MESSAGES: u64 = 1_000;

fn cells(criterion: &mut Criterion) {
    let contestants = ours::with_peers();
    let mut cells = bench_suite::cell::all();
    cells.retain(|cell| matches!(cell.group, Group::Service | Group::U64));

    for cell in &cells {
        let mut group = criterion.benchmark_group(cell.name);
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
