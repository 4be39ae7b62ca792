//! Writes the results page's figures and the README's chart.

use std::{env, fs, process::Command};

use super::{Result, chart, host::Host, measure::SAMPLE, options::Options, report, results::Row};
use crate::docs;

const CRATES: [&str; 7] =
    ["tokio", "async-channel", "flume", "kanal", "tachyonix", "crossfire", "fibre"];

pub fn write(rows: &[Row], options: &Options, host: &Host) -> Result<()> {
    let figures = format!("{}{host}\n{}", setting(options)?, report::for_page(rows));
    docs::rewrite_figures("docs/benchmarks.md", &figures)?;
    Ok(docs::save("docs/speed.svg", &chart::render(rows))?)
}

/// The hardware, the compiler, the peers' versions and the sampling.
fn setting(options: &Options) -> Result<String> {
    let rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into())).arg("-V").output()?;
    let rustc = String::from_utf8(rustc.stdout)?;

    let lock = docs::read("Cargo.lock")?;
    let versions = CRATES.map(|name| {
        let rest = lock.split_once(&format!("name = \"{name}\"\nversion = \""));
        let version = rest.and_then(|(_, rest)| rest.split('"').next());
        format!("{name} {}", version.unwrap_or("(version unknown)"))
    });
    let modes = fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled");
    let huge_pages = modes.as_deref().ok().and_then(|modes| modes.split(['[', ']']).nth(1));
    Ok(format!(
        "- Hardware: {}. Transparent huge pages: {}.\n\
         - Compiler: {}.\n\
         - Peers: {}.\n\
         - Runs: {}, each of {} rounds with samples of about {} ms.\n",
        docs::hardware(),
        huge_pages.unwrap_or("none"),
        rustc.trim(),
        versions.join(", "),
        options.runs,
        options.rounds,
        SAMPLE.as_millis(),
    ))
}
