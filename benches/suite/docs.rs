//! Writes figures into the repository's pages.

use std::{env, fs, io, path::Path, process::Command};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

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

/// Replaces what stands between a page's `<!-- PART: begin -->` and `<!-- PART: end -->`.
pub fn rewrite(name: &str, part: &str, text: &str) -> Result<(), String> {
    let begin = format!("<!-- {part}: begin -->\n");
    let end = format!("<!-- {part}: end -->");
    let unmarked = || format!("{name} has no markers around its {part}");

    let page = read(name)?;
    let (head, rest) = page.split_once(&begin).ok_or_else(unmarked)?;
    let (_, tail) = rest.split_once(&end).ok_or_else(unmarked)?;
    save(name, &format!("{head}{begin}\n{text}\n{end}{tail}"))
}

/// Rewrites a part of the benchmarks' page. A page that is too long is an error, but is still
/// written, so that the figures are not lost.
pub fn rewrite_benchmarks(part: &str, text: &str) -> Result<(), String> {
    const PAGE: &str = "docs/benchmarks.md";
    const MOST_BYTES: usize = 14_000;

    rewrite(PAGE, part, text)?;
    let bytes = read(PAGE)?.len();
    if bytes > MOST_BYTES {
        return Err(format!("{PAGE} has {bytes} bytes, and must fit in {MOST_BYTES}"));
    }
    Ok(())
}

/// The version of the compiler that cargo uses.
pub fn compiler() -> Result<String, String> {
    let rustc = env::var_os("RUSTC").unwrap_or("rustc".into());
    let output = Command::new(rustc).arg("-V").output().map_err(about("rustc"))?;
    Ok(String::from_utf8_lossy(&output.stdout).trim().into())
}

/// These crates' names, each with its version in the lock file.
pub fn versions(crates: &[&str]) -> Result<String, String> {
    let lock = read("Cargo.lock")?;
    let versions = crates.iter().map(|name| {
        let rest = lock.split_once(&format!("name = \"{name}\"\nversion = \""));
        let version = rest.and_then(|(_, rest)| rest.split('"').next());
        format!("{name} {}", version.unwrap_or("(version unknown)"))
    });
    Ok(Vec::from_iter(versions).join(", "))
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
