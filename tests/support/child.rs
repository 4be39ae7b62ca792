//! For tests that change the whole process, or may kill it.

use std::{any, env, process::Command};

/// Runs `body` in a new process, which repeats the calling test alone. The closure must be written
/// in the test's own function, whose name it carries.
#[track_caller]
pub fn in_child<F: FnOnce()>(body: F) {
    const IS_CHILD: &str = "RINGLANE_TEST_IS_CHILD";
    crate::support::prepare();
    if env::var_os(IS_CHILD).is_some() {
        return body();
    }
    let (_binary, path) = any::type_name::<F>().split_once("::").unwrap();
    let child = Command::new(env::current_exe().unwrap())
        .args(["--exact", path.trim_end_matches("::{{closure}}")])
        .env(IS_CHILD, "1")
        .output()
        .unwrap();
    let [out, err] = [&child.stdout, &child.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(child.status.success() && out.contains(" 1 passed"), "{}\n{out}{err}", child.status);
}
