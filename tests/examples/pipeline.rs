//! The `pipeline` example, on ordinary and awkward input.

#[path = "../../examples/pipeline/verdict.rs"]
mod verdict;

use std::{fs, path::Path, process::Command, time::Duration};

use crate::{
    support::{example, numbers, run},
    temp_dir::TempDir,
};

fn tree<P: AsRef<Path>, C: AsRef<[u8]>>(files: impl IntoIterator<Item = (P, C)>) -> TempDir {
    let dir = TempDir::new().unwrap();
    for (name, contents) in files {
        let path = dir.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }
    dir
}

/// The example, run in `dir` on `paths`.
fn pipeline(dir: &TempDir, paths: &[&str]) -> Command {
    let mut command = example("pipeline");
    command.current_dir(dir).args(paths);
    command
}

/// The first line's lines and bytes.
fn totals(output: &str) -> Vec<u64> {
    numbers(output.lines().next().unwrap(), " lines, ")
}

fn lines_and_bytes(contents: &[u8]) -> [u64; 2] {
    [contents.iter().filter(|&&byte| byte == b'\n').count() as u64, contents.len() as u64]
}

#[test]
fn reports_totals_then_extensions_then_throughput() {
    let dir = tree([
        ("a.rs", "one\ntwo\n"),
        ("deep/er/b.rs", "no final\nnewline"),
        ("empty.txt", ""),
        (".hidden", "\r\n\0"),
    ]);
    let output = run(&mut pipeline(&dir, &["."])).success();
    let lines: Vec<_> =
        output.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" ")).collect();
    let (throughput, counts) = lines.split_last().unwrap();
    let header = "lines bytes files extension";
    assert_eq!(counts, ["4 lines, 27 bytes", header, "3 24 2 .rs", "1 3 1 (none)", "0 0 1 .txt"]);
    assert!(throughput.starts_with("throughput: ") && throughput.contains("MB/s"), "{output}");
}

#[test]
fn counts_any_bytes_across_chunk_boundaries() {
    let mut rng = fastrand::Rng::with_seed(1);
    let files = [1, 65_535, 65_536, 65_537, 131_072, 5_000_000]
        .map(|len| (format!("{len}.bin"), Vec::from_iter((0..len).map(|_| rng.u8(..)))));
    let [lines, bytes] = lines_and_bytes(&files.clone().map(|(_, contents)| contents).concat());
    let output = run(&mut pipeline(&tree(files), &["."])).success();
    assert_eq!(totals(&output), [lines, bytes]);
    assert_eq!(numbers(&output, ".bin"), [lines, bytes, 6]);
}

#[test]
fn reads_the_crates_sources_by_default_from_any_directory() {
    let sources = walkdir::WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/src"))
        .into_iter()
        .map(Result::unwrap)
        .filter(|entry| entry.file_type().is_file())
        .flat_map(|entry| fs::read(entry.path()).unwrap());
    let output = run(&mut pipeline(&tree([("src/decoy.rs", "\n")]), &[])).success();
    assert_eq!(totals(&output), lines_and_bytes(&Vec::from_iter(sources)));
}

#[test]
fn an_empty_directory_counts_as_nothing() {
    assert_eq!(totals(&run(&mut pipeline(&TempDir::new().unwrap(), &["."])).success()), [0, 0]);
}

#[test]
fn names_each_unreadable_path_and_counts_the_rest() {
    let dir = tree([("a", "1\n"), ("b", "22\n")]);
    let finished = run(&mut pipeline(&dir, &["a", "missing", "a/under-a-file", "b"]));
    assert_eq!((finished.code, totals(&finished.stdout)), (Some(1), vec![2, 5]));
    assert_eq!(finished.stderr.lines().count(), 2, "{}", finished.stderr);
    for name in ["\"missing\"", "\"a/under-a-file\""] {
        assert!(finished.stderr.contains(name), "{}", finished.stderr);
    }
}

#[test]
fn extensions_beyond_the_limit_share_a_row() {
    let dir = tree((0..4100).map(|n| (format!("log.{n:04}"), "x\n")));
    let output = run(&mut pipeline(&dir, &["."])).success();
    assert_eq!(totals(&output), [4100, 8200]);
    assert_eq!(numbers(&output, "(others)"), [4, 8, 4]);
}

#[test]
fn ends_with_its_queues_and_the_stage_that_held_it_up() {
    let small = (0..40).map(|n| (format!("{n}.txt"), vec![b'x']));
    let of_three_chunks = (String::from("large.txt"), vec![b'x'; 150_000]);
    let output = run(&mut pipeline(&tree(small.chain([of_three_chunks])), &["."])).success();

    let lines = Vec::from_iter(output.lines());
    let [.., header, paths, chunks, tallies, last] = lines[..] else { panic!("{output}") };
    assert!(header.starts_with("queue ") && header.ends_with("senders blocked"), "{output}");
    let rows = [paths, chunks, tallies].map(|row| Vec::from_iter(row.split_whitespace().take(2)));
    assert_eq!(rows, [["paths", "41"], ["chunks", "43"], ["tallies", "43"]]);
    // 41 paths cannot fill their queue.
    assert!(paths.ends_with(" 0.0 ms"), "{output}");
    let stages = ["The walker ", "The readers ", "The counters ", "The report "];
    assert!(stages.iter().any(|stage| last.starts_with(stage)), "{output}");
}

#[test]
fn the_readmes_command_names_a_stage() {
    let output = run(&mut example("pipeline")).success();
    assert!(output.lines().last().unwrap().contains(" held it up: "), "{output}");
}

#[test]
fn blames_the_stage_after_the_last_queue_that_stayed_full() {
    let cases = [
        ([100, 90, 90, 90], "The report "),
        ([100, 90, 90, 10], "The counters "),
        ([1, 0, 90, 0], "The counters "),
        ([100, 90, 10, 10], "The readers "),
        ([1, 0, 0, 0], "The readers "),
        ([100, 10, 10, 10], "The walker "),
    ];
    for (millis, stage) in cases {
        let [walk, paths_blocked, chunks_blocked, tallies_blocked] =
            millis.map(Duration::from_millis);
        let run = Duration::from_millis(100);
        let times = verdict::Times { run, walk, paths_blocked, chunks_blocked, tallies_blocked };
        assert!(times.verdict().starts_with(stage), "{millis:?}: {}", times.verdict());
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use std::{
        ffi::OsStr,
        fs::File,
        io::Write,
        os::unix::{
            ffi::OsStrExt,
            fs::symlink,
            net::{UnixListener, UnixStream},
        },
        thread,
    };

    use super::*;
    use crate::support::run_into;

    fn make_fifo(path: &Path) {
        run(Command::new("mkfifo").arg(path)).success();
    }

    #[test]
    fn takes_any_file_name() {
        let names = [&b"\xff.\xfe"[..], b"\xff.\xfd", b"a.b\nc"].map(OsStr::from_bytes);
        let dir = tree(names.map(|name| (name, "x\n")));
        let missing = OsStr::from_bytes(b"gone\xff");
        let finished = run(pipeline(&dir, &["."]).args([names[0], missing]));
        assert_eq!((finished.code, totals(&finished.stdout)), (Some(1), vec![4, 8]));
        for (label, files) in [(r".\xFE", 2), (r".\xFD", 1), (r".b\nc", 1)] {
            assert_eq!(numbers(&finished.stdout, label), [files, 2 * files, files]);
        }
        assert!(finished.stderr.contains(r"gone\xFF"), "{}", finished.stderr);
    }

    #[test]
    fn follows_links_only_when_they_are_named() {
        let dir = tree([("d/file", "x\n")]);
        for (target, link) in [(".", "d/loop"), ("file", "d/alias"), ("gone", "d/dangling")] {
            symlink(target, dir.path().join(link)).unwrap();
        }
        for path in ["d", "d/loop", "d/alias"] {
            assert_eq!(totals(&run(&mut pipeline(&dir, &[path])).success()), [1, 2], "{path}");
        }
        assert_eq!(run(&mut pipeline(&dir, &["d/dangling"])).code, Some(1));
    }

    #[test]
    fn opens_special_files_only_when_they_are_named() {
        let dir = tree([("file", "x\n")]);
        let fifo = dir.path().join("fifo");
        make_fifo(&fifo);
        let _socket = UnixListener::bind(dir.path().join("socket")).unwrap();
        assert_eq!(totals(&run(&mut pipeline(&dir, &["."])).success()), [1, 2]);

        // Not even root can open a socket as a file.
        thread::spawn(move || fs::write(fifo, "a\nb\nc\n"));
        let finished = run(&mut pipeline(&dir, &["fifo", "socket"]));
        assert_eq!((finished.code, totals(&finished.stdout)), (Some(1), vec![3, 6]));
        assert!(finished.stderr.contains("\"socket\""), "{}", finished.stderr);
    }

    #[test]
    fn does_not_trust_a_files_stated_size() {
        let path = "/proc/version";
        let contents = fs::read(path).unwrap();
        assert_ne!(fs::metadata(path).unwrap().len(), contents.len() as u64);
        let output = run(example("pipeline").arg(path)).success();
        assert_eq!(totals(&output), lines_and_bytes(&contents));
    }

    #[test]
    fn a_closed_output_is_no_error_but_a_full_one_is() {
        // A write to this fails as one to a pipe with no reader does, whoever inherits its ends.
        let (closed, _peer) = UnixStream::pair().unwrap();
        closed.shutdown(std::net::Shutdown::Write).unwrap();
        let closed = std::os::fd::OwnedFd::from(closed);
        run_into(&mut example("pipeline"), Some(closed.into())).success();

        let full = File::options().write(true).open("/dev/full").unwrap();
        let finished = run_into(&mut example("pipeline"), Some(full.into()));
        assert_eq!(finished.code, Some(1));
        assert!(finished.stderr.contains("cannot write the report"), "{}", finished.stderr);
    }

    #[test]
    fn memory_does_not_grow_with_a_line() {
        const MIB: usize = 1 << 20;
        let dir = TempDir::new().unwrap();
        let fifo = dir.path().join("fifo");
        make_fifo(&fifo);

        // The shell says who it is and then becomes the example, which stays alive to be measured
        // for as long as the pipe is open.
        let mut command = Command::new("sh");
        command.current_dir(&dir).args(["-c", r#"echo $$ > pid && exec "$0" fifo"#]);
        command.arg(example("pipeline").get_program());
        let feeder = thread::spawn(move || {
            let (mut pipe, block) = (File::create(&fifo).unwrap(), vec![b'x'; MIB]);
            (0..256).for_each(|_| pipe.write_all(&block).unwrap());
            let pid = fs::read_to_string(fifo.with_file_name("pid")).unwrap();
            fs::read_to_string(format!("/proc/{}/status", pid.trim())).unwrap()
        });
        assert_eq!(totals(&run(&mut command).success()), [0, 256 * MIB as u64]);
        let peak_kib = numbers(&feeder.join().unwrap(), "VmHWM:")[0];
        assert!(peak_kib < 128 * 1024, "{peak_kib} KiB");
    }
}
