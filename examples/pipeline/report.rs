//! Counting, adding up and printing.

use std::{
    cmp::Reverse,
    collections::BTreeMap,
    io::{self, BufWriter, Write},
    ops::AddAssign,
    time::Duration,
};

use crate::input::{Chunk, Extension};

/// Names like `log.000001` give a tree as many extensions as files. To bound memory, only this many
/// get a row, the first in byte order, and the rest share one.
const MOST_ROWS: usize = 4096;

#[derive(Clone, Copy, Default)]
struct Counts {
    lines: u64,
    bytes: u64,
    files: u64,
}

impl AddAssign for Counts {
    fn add_assign(&mut self, other: Self) {
        self.lines += other.lines;
        self.bytes += other.bytes;
        self.files += other.files;
    }
}

/// What one chunk adds to the report.
pub struct Tally {
    extension: Extension,
    counts: Counts,
}

impl Tally {
    /// A line is a newline byte, as for `wc`, so chunks can be counted in any order.
    pub fn of(chunk: Chunk) -> Self {
        let counts = Counts {
            lines: memchr::memchr_iter(b'\n', &chunk.bytes).count() as u64,
            bytes: chunk.bytes.len() as u64,
            files: chunk.starts_file.into(),
        };
        Self { extension: chunk.extension, counts }
    }
}

#[derive(Default)]
pub struct Report {
    total: Counts,
    rows: BTreeMap<Extension, Counts>,
    others: Option<Counts>,
}

impl Report {
    pub fn with(mut self, tally: Tally) -> Self {
        self.total += tally.counts;
        *self.rows.entry(tally.extension).or_default() += tally.counts;
        if self.rows.len() > MOST_ROWS {
            let (_, last) = self.rows.pop_last().expect("there are rows");
            *self.others.get_or_insert_default() += last;
        }
        self
    }

    /// Writes the totals, then the extensions from most bytes to fewest, then the throughput.
    pub fn write(&self, out: impl Write, elapsed: Duration) -> io::Result<()> {
        let mut out = BufWriter::new(out);
        let Counts { lines, bytes, files } = self.total;
        writeln!(out, "{lines} lines, {bytes} bytes")?;

        let mut rows: Vec<_> = self.rows.iter().map(|(key, row)| (label(key), *row)).collect();
        rows.sort_by_key(|(_, row)| Reverse(row.bytes));
        rows.extend(self.others.map(|row| ("(others)".to_owned(), row)));
        writeln!(out, "{:>12} {:>14} {:>9}  extension", "lines", "bytes", "files")?;
        for (label, row) in rows {
            writeln!(out, "{:>12} {:>14} {:>9}  {label}", row.lines, row.bytes, row.files)?;
        }

        let seconds = elapsed.as_secs_f64();
        let (megabytes, files) = (bytes as f64 / 1e6 / seconds, files as f64 / seconds);
        writeln!(out, "throughput: {megabytes:.1} MB/s, {files:.0} files/s over {seconds:.3} s")?;
        out.flush()
    }
}

fn label(extension: &Extension) -> String {
    let Some(extension) = extension else { return "(none)".to_owned() };
    // `Debug` keeps any name on one line, and different names apart.
    let quoted = format!("{extension:?}");
    format!(".{}", &quoted[1..quoted.len() - 1])
}
