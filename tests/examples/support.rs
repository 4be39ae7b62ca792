//! Building and running an example.

use std::{
    collections::HashMap,
    fs::{self, File},
    path::{Path, PathBuf},
    process::{Command, Stdio},
    sync::LazyLock,
    time::Duration,
};

use wait_timeout::ChildExt;

use crate::temp_dir::TempDir;

/// Far longer than any example takes, even on a busy machine.
const HANG: Duration = Duration::from_secs(120);

/// Each example's executable, by name. `cargo test --test examples` builds none, and may find stale
/// ones, so this asks cargo. After a plain `cargo test`, cargo has nothing to do.
static EXECUTABLES: LazyLock<HashMap<String, PathBuf>> = LazyLock::new(|| {
    let target_dir = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    let built = Command::new(env!("CARGO"))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(["build", "--examples", "--message-format=json-render-diagnostics", "--target-dir"])
        .arg(target_dir)
        .args((!cfg!(debug_assertions)).then_some("--release"))
        .output()
        .unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));

    let executable = |message: serde_json::Value| {
        Some((message["target"]["name"].as_str()?.into(), message["executable"].as_str()?.into()))
    };
    let messages = serde_json::Deserializer::from_slice(&built.stdout).into_iter();
    messages.map(Result::unwrap).filter_map(executable).collect()
});

pub fn example(name: &str) -> Command {
    let mut command = Command::new(&EXECUTABLES[name]);
    command.stdin(Stdio::null());
    command
}

pub struct Finished {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    /// The output of a run that must have succeeded without complaint.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!((self.code, self.stderr.as_str()), (Some(0), ""), "{}", self.stdout);
        self.stdout
    }
}

/// Runs `command` to its end. If it hangs, kills it and fails.
pub fn run(command: &mut Command) -> Finished {
    run_into(command, None)
}

/// Like [`run`], but sends the output to `stdout` if there is one.
pub fn run_into(command: &mut Command, stdout: Option<Stdio>) -> Finished {
    // Files, unlike pipes, cannot fill up while nobody reads them.
    let dir = TempDir::new().unwrap();
    let paths = ["stdout", "stderr"].map(|name| dir.path().join(name));
    let [out, err] = paths.each_ref().map(|path| File::create(path).unwrap());
    let mut child = command.stdout(stdout.unwrap_or(out.into())).stderr(err).spawn().unwrap();
    let Some(status) = child.wait_timeout(HANG).unwrap() else {
        child.kill().unwrap();
        child.wait().unwrap();
        panic!("{command:?} hangs");
    };
    let [stdout, stderr] = paths.map(|path| fs::read_to_string(path).unwrap());
    Finished { code: status.code(), stdout, stderr }
}

/// The runs of digits on the line of `output` that contains `label`.
#[track_caller]
pub fn numbers(output: &str, label: &str) -> Vec<u64> {
    let Some(line) = output.lines().find(|line| line.contains(label)) else {
        panic!("no {label:?} in:\n{output}");
    };
    line.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect()
}
