//! The command line of the tables and of the instruction counts.

use crate::Result;

pub struct Options {
    cells: Vec<String>,
    only: Vec<String>,
    pub runs: usize,
    pub rounds: usize,
    pub write: bool,
}

impl Options {
    /// Takes the options that `usage` lists. `None` means that there is nothing to measure.
    pub fn parse(arguments: &[&str], usage: &str) -> Result<Option<Self>> {
        // `cargo bench` passes `--bench`, and `cargo test` does not.
        if !arguments.contains(&"--bench") || arguments.contains(&"--help") {
            println!("{usage}");
            return Ok(None);
        }
        let mut options =
            Self { cells: Vec::new(), only: Vec::new(), runs: 1, rounds: 9, write: false };
        let mut arguments = arguments.iter().copied().filter(|&argument| argument != "--bench");
        while let Some(argument) = arguments.next() {
            let mut value = || arguments.next().ok_or(format!("{argument} needs a value"));
            let positive = |text: &str| match text.parse() {
                Ok(number @ 1..) => Ok(number),
                _ => Err(format!("{argument} needs a number above zero, not `{text}`")),
            };
            match argument {
                "--only" => options.only.extend(value()?.split(',').map(String::from)),
                "--rounds" if usage.contains(argument) => options.rounds = positive(value()?)?,
                "--runs" if usage.contains(argument) => options.runs = positive(value()?)?,
                "--write" => options.write = true,
                _ if argument.starts_with('-') => {
                    return Err(format!("unknown option `{argument}`\n\n{usage}").into());
                }
                _ => options.cells.push(argument.into()),
            }
        }
        let is_full = options.cells.is_empty() && options.only.is_empty();
        if options.write && !is_full {
            return Err("--write needs every cell and every contestant".into());
        }
        Ok(Some(options))
    }

    pub fn wants_cell(&self, name: &str) -> bool {
        passes(&self.cells, name)
    }

    pub fn wants_contestant(&self, name: &str) -> bool {
        passes(&self.only, name)
    }
}

fn passes(filters: &[String], name: &str) -> bool {
    let name = format!("^{name}$");
    filters.is_empty() || filters.iter().any(|filter| name.contains(filter))
}
