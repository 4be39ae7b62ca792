//! The stages that touch the file system. They run on blocking threads, and feed the async stages
//! with `blocking_send`.

use std::{
    ffi::OsStr,
    fmt,
    fs::File,
    io::{self, Read},
    path::{Path, PathBuf},
    sync::Arc,
};

use ringlane::{mpmc, spsc};
use walkdir::{DirEntry, WalkDir};

const CHUNK_BYTES: usize = 64 * 1024;

/// Directories held open at once. Only deeper than this is a listing read into memory.
const OPEN_DIRECTORIES: usize = 128;

/// A file to read, or a place where the walk failed.
pub type Found = Result<PathBuf, Unreadable>;

/// A file name's extension, if it has one. It need not be UTF-8.
pub type Extension = Option<Arc<OsStr>>;

/// A piece of a file. It may start and end in the middle of a line.
pub struct Chunk {
    pub extension: Extension,
    pub starts_file: bool,
    pub bytes: Vec<u8>,
}

pub struct Unreadable {
    path: PathBuf,
    cause: io::Error,
}

impl Unreadable {
    fn in_walk(root: &Path, error: walkdir::Error) -> Self {
        let path = error.path().unwrap_or(root).to_owned();
        let cause = error.into_io_error().expect("a walk that follows no links finds no loop");
        Self { path, cause }
    }
}

impl fmt::Display for Unreadable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // `Debug` escapes control characters and bytes that are not UTF-8.
        write!(f, "cannot read {:?}: {}", self.path, self.cause)
    }
}

/// Sends every file at or under `roots`, until nobody is listening.
pub fn walk(roots: &[PathBuf], mut paths: spsc::Sender<Found>) {
    for root in roots {
        for entry in WalkDir::new(root).max_open(OPEN_DIRECTORIES) {
            let found = match entry {
                Ok(entry) if is_input(&entry) => Ok(entry.into_path()),
                Ok(_) => continue,
                Err(error) => Err(Unreadable::in_walk(root, error)),
            };
            if paths.blocking_send(found).is_err() {
                return;
            }
        }
    }
}

fn is_input(entry: &DirEntry) -> bool {
    let was_named = entry.depth() == 0;
    if was_named { !entry.path().is_dir() } else { entry.file_type().is_file() }
}

/// Sends the file at `path` in chunks. As with `wc`, what was read before an error still counts.
pub fn read(path: PathBuf, chunks: &mpmc::Sender<Chunk>) -> Result<(), Unreadable> {
    send_chunks(&path, chunks).map_err(|cause| Unreadable { path, cause })
}

fn send_chunks(path: &Path, chunks: &mpmc::Sender<Chunk>) -> io::Result<()> {
    let file = File::open(path)?;
    let extension = path.extension().map(Arc::from);
    let mut starts_file = true;
    loop {
        let mut bytes = Vec::with_capacity(CHUNK_BYTES);
        let read = (&file).take(CHUNK_BYTES as u64).read_to_end(&mut bytes);
        let sent = chunks.blocking_send(Chunk { extension: extension.clone(), starts_file, bytes });
        if read? < CHUNK_BYTES || sent.is_err() {
            return Ok(());
        }
        starts_file = false;
    }
}
