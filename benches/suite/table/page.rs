//! Writes the results page's figures and the README's chart.

use std::fs;

use super::{Result, chart, host::Host, measure::SAMPLE, options::Options, report, results::Row};
use crate::docs;

const CRATES: [&str; 8] =
    ["tokio", "async-channel", "flume", "kanal", "tachyonix", "crossfire", "fibre", "chenal"];

pub fn write(rows: &[Row], options: &Options, host: &Host) -> Result<()> {
    let figures = format!("{}{host}\n{}", setting(options)?, report::for_page(rows));
    docs::rewrite("docs/benchmarks.md", "figures", &figures)?;
    Ok(docs::save("docs/speed.svg", &chart::render(rows))?)
}

/// The hardware, the compiler, the peers' versions and the sampling.
fn setting(options: &Options) -> Result<String> {
    let modes = fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled");
    let huge_pages = modes.as_deref().ok().and_then(|modes| modes.split(['[', ']']).nth(1));
    Ok(format!(
        "- Hardware: {}. Transparent huge pages: {}.\n\
         - Compiler: {}.\n\
         - Peers: {}.\n\
         - Runs: {}, each of {} rounds with samples of about {} ms.\n",
        docs::hardware(),
        huge_pages.unwrap_or("none"),
        docs::compiler()?,
        docs::versions(&CRATES)?,
        options.runs,
        options.rounds,
        SAMPLE.as_millis(),
    ))
}
