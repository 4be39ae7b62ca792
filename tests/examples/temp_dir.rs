//! Scratch directories. Every dev-dependency is built for the examples too, and the usual crate
//! for this would add five to a newcomer's first build.

use std::{
    env, fs,
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

/// A new, empty directory, removed on drop.
pub struct TempDir(PathBuf);

impl TempDir {
    pub fn new() -> io::Result<Self> {
        loop {
            // Not under `target`: the path of a Unix socket must be short.
            let path = env::temp_dir().join(format!("ringlane-{:x}", fastrand::u64(..)));
            match fs::create_dir(&path) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                made => return made.map(|()| Self(path)),
            }
        }
    }

    pub fn path(&self) -> &Path {
        &self.0
    }
}

impl AsRef<Path> for TempDir {
    fn as_ref(&self) -> &Path {
        self.path()
    }
}

impl Drop for TempDir {
    fn drop(&mut self) {
        // A leftover directory is no reason to fail a test.
        _ = fs::remove_dir_all(&self.0);
    }
}
