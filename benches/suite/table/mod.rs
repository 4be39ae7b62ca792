//! Runs the speed tables, and reports on them.

mod chart;
mod lead;
mod measure;
mod page;
mod report;
mod results;
mod worker;

use std::{env, time::Instant};

use crate::{
    Result,
    cell::Group,
    contestant::{Contestant, Role},
    options::Options,
};
use results::{Entry, Row};

const USAGE: &str = "\
cargo bench --bench table [--features allocators] -- [CELL...] [OPTION...]

  CELL         run the cells whose name contains this; ^ and $ match the name's start and end
               service, u64, kinds, memory and neighbours each name a whole table
  --only A,B   run the contestants whose name contains one of these; ^ and $ likewise
  --runs N     do everything N times, and take each figure's median (default 1)
  --rounds N   samples of each contestant in each cell, in each run (default 9)
  --write      after a full run, rewrite docs/benchmarks.md and docs/speed.svg

With the feature, the memory cells also run under mimalloc. --write needs it.";

/// Does what the process's command line asks.
pub fn run(contestants: fn() -> Vec<Contestant>) -> Result<()> {
    let arguments = Vec::from_iter(env::args().skip(1));
    let arguments = Vec::from_iter(arguments.iter().map(String::as_str));
    if let [worker::FLAG, cell] = arguments[..] {
        return worker::serve(contestants, cell);
    }
    let Some(options) = Options::parse(&arguments, USAGE)? else { return Ok(()) };
    if options.write && !cfg!(feature = "allocators") {
        return Err("--write needs mimalloc: pass cargo `--features allocators`".into());
    }
    crate::place::two_cores().ok_or("the benchmark needs two cores")?;

    let mut cells = crate::cell::all();
    let names = Vec::from_iter(cells.iter().map(|cell| cell.name)).join("; ");
    cells.retain(|cell| options.wants_cell(cell.name) || options.wants_cell(cell.group.name()));
    if cells.is_empty() {
        // Not an error: `cargo bench FILTER` gives every benchmark program the same filter.
        println!("table: no cell matches; the cells are {names}");
        return Ok(());
    }
    let mut contestants = contestants();
    contestants.retain(|contestant| options.wants_contestant(contestant.name));
    let mut rows = Vec::from_iter(cells.into_iter().map(|cell| Row::new(cell, &contestants)));
    rows.retain(|row| !row.entries.is_empty());
    if rows.is_empty() {
        return Err("no contestant that `--only` names can serve these cells".into());
    }

    measure_all(&mut rows, &options)?;
    println!("\n{}", report::for_terminal(&rows));
    let is_our_fault = |entry: &Entry| entry.role != Role::Peer && !entry.faults.is_empty();
    if rows.iter().flat_map(|row| &row.entries).any(is_our_fault) {
        return Err("ringlane failed in a cell: see the faults above".into());
    }
    if options.write { page::write(&rows, &options) } else { Ok(()) }
}

fn measure_all(rows: &mut [Row], options: &Options) -> Result<()> {
    let start = Instant::now();
    for run in 1..=options.runs {
        for row in rows.iter_mut() {
            // Memory does not move with the machine's load, so one sample is enough.
            let is_memory = row.cell.group == Group::Memory;
            if is_memory && run > 1 {
                continue;
            }
            eprint!("[run {run}/{}] {:38}", options.runs, row.cell.name);
            measure::measure(row, if is_memory { 1 } else { options.rounds })?;
            eprintln!(" {:3} s", start.elapsed().as_secs());
        }
    }
    Ok(())
}
