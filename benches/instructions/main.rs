//! Instructions for each message: the slope between a short run and a long one, under callgrind.
//!
//! `cargo bench --bench instructions -- --help` lists the options, and docs/benchmarks.md has the
//! method.

mod callgrind;
mod work;

use std::{env, error::Error, process::ExitCode};

use bench_suite::{docs, grid};
use work::{CELLS, Contestant};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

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

#[derive(Default)]
struct Options {
    cells: Vec<String>,
    only: Vec<String>,
    write: bool,
}

impl Options {
    fn parse(arguments: &[&str]) -> Result<Self> {
        let mut options = Self::default();
        let mut arguments = arguments.iter().copied().filter(|&argument| argument != "--bench");
        while let Some(argument) = arguments.next() {
            match argument {
                "--only" => {
                    let names = arguments.next().ok_or("--only needs a value")?;
                    for name in names.split(',') {
                        options.only.push(contestant_named(name)?.name.into());
                    }
                }
                "--write" => options.write = true,
                _ if argument.starts_with('-') => {
                    return Err(format!("unknown option `{argument}`\n\n{USAGE}").into());
                }
                _ => options.cells.push(argument.into()),
            }
        }
        let is_full = options.cells.is_empty() && options.only.is_empty();
        if options.write && !is_full {
            return Err("--write needs every cell and every contestant".into());
        }
        Ok(options)
    }

    fn wants_cell(&self, name: &str) -> bool {
        let name = format!("^{name}$");
        self.cells.is_empty() || self.cells.iter().any(|filter| name.contains(filter))
    }

    fn wants_contestant(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|wanted| wanted == name)
    }
}

fn contestant_named(name: &str) -> Result<Contestant> {
    let found = work::contestants().into_iter().find(|contestant| contestant.name == name);
    Ok(found.ok_or(format!("no contestant is named `{name}`\n\n{USAGE}"))?)
}

/// The run that callgrind counts.
fn serve(contestant: &str, cell: &str, count: &str) -> Result<()> {
    let contestant = contestant_named(contestant)?;
    let found = CELLS.into_iter().find(|&(name, _)| name == cell);
    let (_, work) = found.ok_or(format!("no cell is named `{cell}`"))?;
    (contestant.run)(work, count.parse()?);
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
        "Instructions for each message on {} {}, with {}, {valgrind}, {}:\n\n{}",
        env::consts::ARCH,
        env::consts::OS,
        docs::compiler()?,
        docs::versions(&["tokio", "chenal"])?,
        grid::unpadded(table),
    );
    Ok(docs::rewrite("docs/benchmarks.md", "instructions", &text)?)
}

fn run() -> Result<()> {
    let arguments = Vec::from_iter(env::args().skip(1));
    let arguments = Vec::from_iter(arguments.iter().map(String::as_str));
    if let [WORKER, contestant, cell, count] = arguments[..] {
        return serve(contestant, cell, count);
    }
    // `cargo bench` passes this flag, and `cargo test` does not.
    if !arguments.contains(&"--bench") {
        println!("instructions: nothing to test; run `cargo bench --bench instructions`");
        return Ok(());
    }
    if arguments.contains(&"--help") {
        println!("{USAGE}");
        return Ok(());
    }

    let options = Options::parse(&arguments)?;
    let names = CELLS.map(|(name, _)| name);
    if !names.iter().any(|name| options.wants_cell(name)) {
        // Not an error: `cargo bench FILTER` gives every benchmark program the same filter.
        println!("instructions: no cell matches; the cells are {}", names.join(", "));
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
