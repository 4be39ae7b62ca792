//! The command line.

use super::Result;
use crate::cell::{Cell, Group};

pub const USAGE: &str = "\
cargo bench --bench table [--features allocators] -- [CELL...] [OPTION...]

  CELL           run the cells whose name contains this; ^ and $ match the name's start and end
  --only A,B     run the contestants whose name contains one of these; ^ and $ likewise
  --service      run only the service table, with its jobs, unbounded, weighted and memory cells
  --neighbours   run only the neighbours table
  --u64          run only the u64 table, with its other conditions and costs
  --no-extras    run only the cells in the geometric means
  --runs N       do everything N times, and take each figure's median (default 1)
  --rounds N     samples of each contestant in each cell, in each run (default 9)
  --write        after a full run, rewrite docs/benchmarks.md and docs/speed.svg

With the feature, the memory cells also run under mimalloc and jemalloc. --write needs it.";

#[derive(Default)]
pub struct Options {
    cells: Vec<String>,
    only: Vec<String>,
    service: bool,
    neighbours: bool,
    u64s: bool,
    no_extras: bool,
    pub runs: usize,
    pub rounds: usize,
    pub write: bool,
}

impl Options {
    pub fn parse(arguments: &[&str]) -> Result<Self> {
        let mut options = Self { runs: 1, rounds: 9, ..Self::default() };
        let mut arguments = arguments.iter().copied().filter(|&argument| argument != "--bench");
        while let Some(argument) = arguments.next() {
            let mut value = || arguments.next().ok_or(format!("{argument} needs a value"));
            let positive = |text: &str| match text.parse() {
                Ok(number @ 1..) => Ok(number),
                _ => Err(format!("{argument} needs a number above zero, not `{text}`")),
            };
            match argument {
                "--only" => options.only.extend(value()?.split(',').map(String::from)),
                "--rounds" => options.rounds = positive(value()?)?,
                "--runs" => options.runs = positive(value()?)?,
                "--service" => options.service = true,
                "--neighbours" => options.neighbours = true,
                "--u64" => options.u64s = true,
                "--no-extras" => options.no_extras = true,
                "--write" => options.write = true,
                _ if argument.starts_with('-') => {
                    return Err(format!("unknown option `{argument}`\n\n{USAGE}").into());
                }
                _ => options.cells.push(argument.into()),
            }
        }
        if options.write && !options.is_full() {
            return Err("--write needs every cell and every contestant".into());
        }
        if options.write && !cfg!(feature = "allocators") {
            return Err("--write needs every allocator: pass cargo `--features allocators`".into());
        }
        Ok(options)
    }

    fn is_full(&self) -> bool {
        self.only.is_empty() && crate::cell::all().iter().all(|cell| self.wants_cell(cell))
    }

    pub fn wants_cell(&self, cell: &Cell) -> bool {
        let (is_chosen, in_mean) = match cell.group {
            Group::Service => (self.service, true),
            Group::ServiceExtra | Group::Weighted | Group::Memory => (self.service, false),
            Group::Lag | Group::Bill | Group::Threads => (self.neighbours, true),
            Group::U64 => (self.u64s, true),
            Group::U64Extra | Group::Probe => (self.u64s, false),
        };
        let in_table = is_chosen || !(self.service || self.neighbours || self.u64s);
        in_table && (in_mean || !self.no_extras) && passes(&self.cells, &cell.name)
    }

    pub fn wants_contestant(&self, name: &str) -> bool {
        passes(&self.only, name)
    }
}

fn passes(filters: &[String], name: &str) -> bool {
    let name = format!("^{name}$");
    filters.is_empty() || filters.iter().any(|filter| name.contains(filter))
}
