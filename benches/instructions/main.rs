//! Instructions for each message: the slope between a short run and a long one, under callgrind.
//!
//! `cargo bench --bench instructions -- --help` lists the options, and docs/benchmarks.md has the
//! method.

mod callgrind;
mod work;

use std::{env, process::ExitCode};

use bench_suite::{Result, docs, grid, options::Options};
use work::CELLS;

const USAGE: &str = "\
cargo bench --bench instructions -- [CELL...] [OPTION...]

  CELL         run the cells whose name contains this; ^ and $ match the name's start and end
  --only A,B   run these of tokio, spsc, mpsc, watched, mpmc and chenal
  --write      after a full run, rewrite the table in docs/benchmarks.md";

/// The messages in the two runs.
const SHORT: u64 = 6_400;
const LONG: u64 = 32_000;

/// Starts the command line of a run under callgrind. The contestant, cell and count follow it.
const WORKER: &str = "--worker";

/// The run that callgrind counts.
fn serve(contestant: &str, cell: &str, count: &str) -> Result<()> {
    let found = work::contestants().into_iter().find(|one| one.name == contestant);
    let contestant = found.ok_or("no such contestant")?;
    let (_, work) = CELLS.into_iter().find(|&(name, _)| name == cell).ok_or("no such cell")?;
    contestant.pass(work, count.parse()?);
    Ok(())
}

/// Instructions for each message.
fn slope(contestant: &str, cell: &str) -> Result<f64> {
    let profile = format!("{contestant}.{}", cell.replace(' ', "-"));
    let short = callgrind::count(&profile, &[WORKER, contestant, cell, &SHORT.to_string()])?;
    let long = callgrind::count(&profile, &[WORKER, contestant, cell, &LONG.to_string()])?;
    Ok((long - short) as f64 / (LONG - SHORT) as f64)
}

/// A line for each cell that is wanted, and a column for each contestant.
fn measure(options: &Options) -> Result<String> {
    let mut contestants = Vec::from(work::contestants());
    contestants.retain(|contestant| options.wants_contestant(contestant.name));
    if contestants.is_empty() {
        return Err(format!("`--only` names no contestant\n\n{USAGE}").into());
    }

    let mut titles = vec!["cell"];
    titles.extend(contestants.iter().map(|contestant| contestant.name));
    let mut lines = vec![grid::heading(&titles)];
    for (cell, work) in CELLS.into_iter().filter(|(name, _)| options.wants_cell(name)) {
        let mut line = vec![String::from(cell)];
        for contestant in &contestants {
            if contestant.serves(work) {
                line.push(format!("{:.0}", slope(contestant.name, cell)?));
            } else {
                line.push(String::new());
            }
            eprint!(".");
        }
        lines.push(line);
    }
    eprintln!();
    Ok(grid::grid(&lines))
}

fn write(table: &str, valgrind: &str) -> Result<()> {
    let text = format!(
        "On {}, with {}, {valgrind}, {}:\n\n{}",
        env::consts::ARCH,
        docs::compiler()?,
        docs::versions(&["tokio", "chenal"])?,
        grid::unpadded(table),
    );
    Ok(docs::rewrite_benchmarks("instructions", &text)?)
}

fn run() -> Result<()> {
    let arguments = Vec::from_iter(env::args().skip(1));
    let arguments = Vec::from_iter(arguments.iter().map(String::as_str));
    if let [WORKER, contestant, cell, count] = arguments[..] {
        return serve(contestant, cell, count);
    }
    let Some(options) = Options::parse(&arguments, USAGE)? else { return Ok(()) };
    let names = CELLS.map(|(name, _)| name);
    if !names.iter().any(|name| options.wants_cell(name)) {
        // Not an error: `cargo bench FILTER` gives every benchmark program the same filter.
        println!("instructions: no cell matches; the cells are {}", names.join("; "));
        return Ok(());
    }

    let valgrind = callgrind::version()?;
    let table = measure(&options)?;
    print!("{table}");
    if options.write {
        write(&table, &valgrind)?;
    }
    Ok(())
}

fn main() -> ExitCode {
    if let Err(error) = run() {
        eprintln!("instructions: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
