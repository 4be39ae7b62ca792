//! Runs the speed tables, and reports on them.

mod chart;
mod host;
mod lead;
mod measure;
mod options;
mod page;
mod report;
mod results;
mod worker;

use std::{env, error::Error, time::Instant};

use crate::{cell::Group, contestant::Contestant};
use host::Host;
use options::{Options, USAGE};
use results::{Entry, Row};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Does what the process's command line asks.
pub fn run(contestants: fn() -> Vec<Contestant>) -> Result<()> {
    let arguments = Vec::from_iter(env::args().skip(1));
    let arguments = Vec::from_iter(arguments.iter().map(String::as_str));
    if let [worker::FLAG, cell] = arguments[..] {
        return worker::serve(contestants, cell);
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

    let (mut cells, contestants) = (crate::cell::all(), contestants());
    let names = Vec::from_iter(cells.iter().map(|cell| cell.name.as_str())).join(", ");
    cells.retain(|cell| options.wants_cell(cell));
    if cells.is_empty() {
        // Not an error: `cargo bench FILTER` gives every benchmark program the same filter.
        println!("table: no cell matches; the cells are {names}");
        return Ok(());
    }
    let mut rows = Vec::from_iter(cells.into_iter().map(|cell| {
        let wanted = contestants.iter().filter(|one| options.wants_contestant(one.name));
        let entries = wanted.filter(|one| one.runner(&cell).is_some()).map(Entry::new).collect();
        Row { cell, entries }
    }));
    rows.retain(|row| !row.entries.is_empty());
    if rows.is_empty() {
        return Err("no contestant that `--only` names can serve these cells".into());
    }

    let host = measure_all(&mut rows, &options)?;
    println!("\n{host}\n{}", report::for_terminal(&rows));
    if rows.iter().flat_map(Row::all_ours).any(|entry| !entry.faults.is_empty()) {
        return Err("ringlane failed in a cell: see the faults above".into());
    }
    if options.write { page::write(&rows, &options, &host) } else { Ok(()) }
}

fn measure_all(rows: &mut [Row], options: &Options) -> Result<Host> {
    let mut host = Host::new(options.runs);
    let (start, total) = (Instant::now(), rows.len());
    for run in 1..=options.runs {
        for (index, row) in (1..).zip(rows.iter_mut()) {
            // Memory does not move with the machine's load, so one sample is enough.
            if run > 1 && row.cell.group == Group::Memory {
                continue;
            }
            eprint!("[run {run}/{}, cell {index:2}/{total}] {:36}", options.runs, row.cell.name);
            measure::measure(row, options.rounds, &mut host)?;
            eprintln!(" {:3} s", start.elapsed().as_secs());
        }
    }
    Ok(host)
}
