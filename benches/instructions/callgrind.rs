//! Counting the instructions of this program, run again under callgrind.

use std::{env, fs, path::Path, process::Command};

use bench_suite::Result;

const PROFILES: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/instructions");

/// valgrind's version, or an error that says how to get it.
pub fn version() -> Result<String> {
    let output = Command::new("valgrind").arg("--version").output().map_err(|error| {
        format!("cannot run valgrind, which does the counting: {error}\nInstall it, as with `apt install valgrind`.")
    })?;
    Ok(String::from_utf8(output.stdout)?.trim().replacen('-', " ", 1))
}

/// The instructions of a whole run with these arguments. It leaves a profile of this name.
pub fn count(profile: &str, arguments: &[&str]) -> Result<u64> {
    fs::create_dir_all(PROFILES)?;
    let profile = Path::new(PROFILES).join(profile);
    let output = Command::new("valgrind")
        .args(["--tool=callgrind", "--quiet"])
        .arg(format!("--callgrind-out-file={}", profile.display()))
        .arg(env::current_exe()?)
        .args(arguments)
        .output()?;
    if !output.status.success() {
        let stderr = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{arguments:?} failed, with {}:\n{stderr}", output.status).into());
    }

    let text = fs::read_to_string(&profile)?;
    let total = text.lines().find_map(|line| line.strip_prefix("summary:"));
    let total = total.ok_or(format!("{} has no summary", profile.display()))?;
    Ok(total.trim().parse()?)
}
