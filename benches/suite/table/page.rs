//! Writes the results page's figures and the README's chart.

use std::{env, fs, path::Path, process::Command, thread};

use super::{Result, chart, measure::Row, options::Options, report, worker::Mode};

const BEGIN: &str = "<!-- figures: begin -->\n";
const END: &str = "<!-- figures: end -->";

const CRATES: [&str; 9] = [
    "tokio",
    "async-channel",
    "flume",
    "kanal",
    "tachyonix",
    "crossfire",
    "fibre",
    "rtrb",
    "crossbeam-queue",
];

pub fn write(root: &Path, rows: &[Row], modes: &[Mode], options: &Options) -> Result<()> {
    let figures = format!("{}\n{}", setting(root, options)?, report::render(rows, modes, true));
    let page = read(root, "docs/benchmarks.md")?;
    let (head, rest) = page.split_once(BEGIN).ok_or("the page has no marker before its figures")?;
    let (_, tail) = rest.split_once(END).ok_or("the page has no marker after its figures")?;
    save(root, "docs/benchmarks.md", &format!("{head}{BEGIN}\n{figures}\n{END}{tail}"))?;
    save(root, "docs/speed.svg", &chart::render(rows, modes))
}

fn read(root: &Path, name: &str) -> Result<String> {
    Ok(fs::read_to_string(root.join(name)).map_err(|error| format!("{name}: {error}"))?)
}

fn save(root: &Path, name: &str, text: &str) -> Result<()> {
    fs::write(root.join(name), text).map_err(|error| format!("{name}: {error}"))?;
    eprintln!("wrote {name}");
    Ok(())
}

/// The hardware, the compiler, the peers' versions and the sampling.
fn setting(root: &Path, options: &Options) -> Result<String> {
    let cpus = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpus.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let model = model.map_or("an unnamed processor", |(_, model)| model);
    let kind = if cpus.contains(" hypervisor") { "virtual CPUs" } else { "CPUs" };
    let cores = thread::available_parallelism()?;
    let (os, arch) = (env::consts::OS, env::consts::ARCH);

    let rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into())).arg("-V").output()?;
    let rustc = String::from_utf8(rustc.stdout)?;

    let lock = read(root, "Cargo.lock")?;
    let versions = CRATES.map(|name| {
        let rest = lock.split_once(&format!("name = \"{name}\"\nversion = \""));
        let version = rest.and_then(|(_, rest)| rest.split('"').next());
        format!("{name} {}", version.unwrap_or("(version unknown)"))
    });
    Ok(format!(
        "- Hardware: {cores} {kind}, {model}, {arch} {os}.\n\
         - Compiler: {}.\n\
         - Peers: {}.\n\
         - Each figure is the median of {} samples of about {} ms.\n",
        rustc.trim(),
        versions.join(", "),
        options.rounds,
        options.sample.as_millis(),
    ))
}
