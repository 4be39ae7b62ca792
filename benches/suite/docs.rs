//! Writes figures into the repository's pages.

use std::{env, fs, io, path::Path};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
const BEGIN: &str = "<!-- figures: begin -->\n";
const END: &str = "<!-- figures: end -->";

/// Names the file in an error about it.
fn about(name: &str) -> impl Fn(io::Error) -> String {
    move |error| format!("{name}: {error}")
}

/// Reads a file. A name starts at the repository's root, here and below.
pub fn read(name: &str) -> Result<String, String> {
    fs::read_to_string(Path::new(ROOT).join(name)).map_err(about(name))
}

pub fn save(name: &str, text: &str) -> Result<(), String> {
    fs::write(Path::new(ROOT).join(name), text).map_err(about(name))?;
    eprintln!("wrote {name}, {} bytes", text.len());
    Ok(())
}

/// Replaces what stands between a page's two markers.
pub fn rewrite_figures(name: &str, figures: &str) -> Result<(), String> {
    let page = read(name)?;
    let parts =
        page.split_once(BEGIN).and_then(|(head, rest)| Some((head, rest.split_once(END)?.1)));
    let (head, tail) = parts.ok_or(format!("{name} has no markers around its figures"))?;
    save(name, &format!("{head}{BEGIN}\n{figures}\n{END}{tail}"))
}

/// The machine that the figures come from.
pub fn hardware() -> String {
    let cpus = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = cpus.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let model = model.map_or("an unnamed processor", |(_, model)| model);
    let kind = if cpus.contains(" hypervisor") { "virtual CPUs" } else { "CPUs" };
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!("{cores} {kind}, {model}, {} {}", env::consts::ARCH, env::consts::OS)
}
