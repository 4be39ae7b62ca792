//! Runs the speed table, and reports on it.

mod chart;
mod measure;
mod options;
mod page;
mod report;
mod targets;
mod worker;

use std::{env, error::Error, io, time::Instant};

use crate::contestant::{Contestant, Role};
use measure::Row;
use options::{Options, USAGE};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// What the table needs from the crate that it measures.
pub struct Subject {
    pub contestants: fn() -> Vec<Contestant>,
    pub enable_asymmetric_fences: fn() -> io::Result<()>,
}

/// Does what the process's command line asks.
pub fn run(subject: &Subject) -> Result<()> {
    let arguments = Vec::from_iter(env::args().skip(1));
    let arguments = Vec::from_iter(arguments.iter().map(String::as_str));
    if let [worker::FLAG, cell, mode] = arguments[..] {
        return worker::serve(subject, cell, mode);
    }
    // `cargo bench` passes this flag, and `cargo test` does not.
    if !arguments.contains(&"--bench") {
        println!("table: nothing to test; run `cargo bench --bench table`");
        return Ok(());
    }
    if arguments.contains(&"--help") {
        println!("{USAGE}");
        return Ok(());
    }
    let options = Options::parse(&arguments)?;
    crate::place::two_cores().ok_or("the benchmark needs two cores")?;

    let (mut cells, contestants) = (crate::cell::all(), (subject.contestants)());
    let names = Vec::from_iter(cells.iter().map(|cell| cell.name.as_str())).join(", ");
    cells.retain(|cell| options.wants_cell(cell));
    if cells.is_empty() {
        // Not an error: `cargo bench FILTER` gives every benchmark program the same filter.
        println!("table: no cell matches; the cells are {names}");
        return Ok(());
    }
    let modes = worker::usable_modes(subject, &options.modes)?;

    let (start, total) = (Instant::now(), cells.len());
    let mut rows = Vec::new();
    for (index, cell) in cells.into_iter().enumerate() {
        eprint!("[{:2}/{total}] {:28}", index + 1, cell.name);
        let row = Row::measure(cell, &contestants, &modes, &options)?;
        eprintln!(" {:3} s", start.elapsed().as_secs());
        rows.push(row);
    }
    rows.retain(|row| !row.entries.is_empty());
    if rows.is_empty() {
        return Err("no contestant that `--only` names can serve these cells".into());
    }

    println!("\n{}", report::render(&rows, &modes, options.all));
    let mut entries = rows.iter().flat_map(|row| &row.entries);
    if entries.any(|entry| entry.role == Role::Ours && !entry.faults.is_empty()) {
        return Err("ringlane failed in a cell: see the faults above".into());
    }
    if options.write { page::write(&rows, &modes, &options) } else { Ok(()) }
}
