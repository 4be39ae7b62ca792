//! Writes the results page's figures and the README's chart.

use std::fs;

use super::{chart, report, results::Row};
use crate::{Result, docs, options::Options};

const CRATES: [&str; 8] =
    ["tokio", "async-channel", "flume", "kanal", "tachyonix", "crossfire", "fibre", "chenal"];

pub fn write(rows: &[Row], options: &Options) -> Result<()> {
    docs::save("docs/speed.svg", &chart::render(rows))?;

    let modes = fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled");
    let huge_pages = modes.as_deref().ok().and_then(|modes| modes.split(['[', ']']).nth(1));
    let figures = format!(
        "- Machine: {}; huge pages: {}. Runs: {}. Rounds in each: {}.\n- {}, {}.\n\n{}",
        docs::hardware(),
        huge_pages.unwrap_or("none"),
        options.runs,
        options.rounds,
        docs::compiler()?,
        docs::versions(&CRATES)?,
        report::for_page(rows),
    );
    Ok(docs::rewrite_benchmarks("figures", &figures)?)
}
