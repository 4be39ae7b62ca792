//! The speed table: ringlane's channels beside their peers, interleaved, with the leads.
//!
//! `cargo bench --bench table -- --help` lists the options, and docs/benchmarks.md has the method.

mod ours;

use std::process::ExitCode;

use bench_suite::table::{self, Subject};

fn main() -> ExitCode {
    let subject = Subject {
        contestants: ours::with_peers,
        enable_asymmetric_fences: ringlane::enable_asymmetric_fences,
    };
    if let Err(error) = table::run(&subject) {
        eprintln!("table: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
