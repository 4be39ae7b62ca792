//! The speed tables: ringlane's channels beside their peers, interleaved, with the leads.
//!
//! `cargo bench --bench table -- --help` lists the options, and docs/benchmarks.md has the method.

mod ours;

use std::process::ExitCode;

use bench_suite::table;

fn main() -> ExitCode {
    if let Err(error) = table::run(ours::with_peers) {
        eprintln!("table: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
