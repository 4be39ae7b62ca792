//! Building and running an example.

use std::{
    collections::HashMap,
    fs::{self, File},
    path::{Path, PathBuf},
    process::{Child, Command, ExitStatus, Stdio},
    sync::LazyLock,
    thread,
    time::{Duration, Instant},
};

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

    let messages = String::from_utf8(built.stdout).unwrap();
    messages.lines().filter_map(executable).collect()
});

/// The name and the path of the executable that one of cargo's JSON messages announces, if any.
fn executable(message: &str) -> Option<(String, PathBuf)> {
    let (_, rest) = message.split_once(r#""executable":""#)?;
    let (escaped, _) = rest.split_once(r#"","#)?;
    let path = PathBuf::from(escaped.replace(r#"\""#, "\"").replace(r"\\", r"\"));
    let name = path.file_stem()?.to_str()?.to_owned();
    Some((name, path))
}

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
    let Some(status) = wait_at_most(&mut child, HANG) else {
        child.kill().unwrap();
        child.wait().unwrap();
        panic!("{command:?} hangs");
    };
    let [stdout, stderr] = paths.map(|path| fs::read_to_string(path).unwrap());
    Finished { code: status.code(), stdout, stderr }
}

/// How `child` ended, or `None` if it still runs after `limit`.
fn wait_at_most(child: &mut Child, limit: Duration) -> Option<ExitStatus> {
    let deadline = Instant::now() + limit;
    loop {
        let status = child.try_wait().unwrap();
        if status.is_some() || Instant::now() >= deadline {
            return status;
        }
        // The standard library has no timed wait for a process.
        thread::sleep(Duration::from_millis(2));
    }
}

/// The runs of digits on the line of `output` that contains `label`.
#[track_caller]
pub fn numbers(output: &str, label: &str) -> Vec<u64> {
    let Some(line) = output.lines().find(|line| line.contains(label)) else {
        panic!("no {label:?} in:\n{output}");
    };
    line.split(|c: char| !c.is_ascii_digit()).filter_map(|digits| digits.parse().ok()).collect()
}
