//! The command line.

use std::time::Duration;

use super::{Result, worker::Mode};
use crate::cell::{Cell, Group};

pub const USAGE: &str = "\
cargo bench --bench table -- [CELL...] [OPTION...]

  CELL           run the cells whose name contains this; end it with $ to match the name's end
  --only A,B     run the contestants whose name contains one of these
  --rounds N     samples of each contestant in each cell (default 11)
  --millis N     the length of a sample (default 20)
  --mode MODE    default, asymmetric or both (default both)
  --no-extras    run only the cells in the geometric means
  --all          also print every contestant's figure
  --write        after a full run, rewrite docs/benchmarks.md and docs/speed.svg";

pub struct Options {
    cells: Vec<String>,
    only: Vec<String>,
    extras: bool,
    pub rounds: usize,
    pub sample: Duration,
    pub modes: Vec<Mode>,
    pub all: bool,
    pub write: bool,
}

impl Options {
    pub fn parse(arguments: &[&str]) -> Result<Self> {
        let mut options = Self {
            cells: Vec::new(),
            only: Vec::new(),
            extras: true,
            rounds: 11,
            sample: Duration::from_millis(20),
            modes: Mode::BOTH.to_vec(),
            all: false,
            write: false,
        };
        let mut arguments = arguments.iter().copied().filter(|&argument| argument != "--bench");
        while let Some(argument) = arguments.next() {
            let mut value = || arguments.next().ok_or(format!("{argument} needs a value"));
            let positive = |text: &str| match text.parse::<u32>() {
                Ok(number @ 1..) => Ok(number),
                _ => Err(format!("{argument} needs a number above zero, not `{text}`")),
            };
            match argument {
                "--only" => options.only.extend(value()?.split(',').map(String::from)),
                "--rounds" => options.rounds = positive(value()?)? as usize,
                "--millis" => options.sample = Duration::from_millis(positive(value()?)?.into()),
                "--mode" => {
                    options.modes = match value()? {
                        "both" => Mode::BOTH.to_vec(),
                        name => vec![Mode::parse(name)?],
                    }
                }
                "--no-extras" => options.extras = false,
                "--all" => options.all = true,
                "--write" => options.write = true,
                _ if argument.starts_with('-') => {
                    return Err(format!("unknown option `{argument}`\n\n{USAGE}").into());
                }
                _ => options.cells.push(argument.into()),
            }
        }
        let filtered = !(options.cells.is_empty() && options.only.is_empty() && options.extras);
        if options.write && (filtered || options.modes != Mode::BOTH) {
            return Err("--write needs every cell, every contestant and both modes".into());
        }
        Ok(options)
    }

    pub fn wants_cell(&self, cell: &Cell) -> bool {
        (self.extras || cell.group == Group::Main) && passes(&self.cells, &cell.name)
    }

    pub fn wants_contestant(&self, name: &str) -> bool {
        passes(&self.only, name)
    }
}

fn passes(filters: &[String], name: &str) -> bool {
    let name = format!("{name}$");
    filters.is_empty() || filters.iter().any(|filter| name.contains(filter))
}
