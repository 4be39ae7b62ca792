//! What a workload answers with, and the check that every message arrived.

use std::ops::Range;

use crate::place::Run;

/// One run's figures. Where the work is timed, the first is nanoseconds per operation.
pub type Sample = Result<Vec<f64>, WrongSum>;

/// Stands in a sample for a figure that the cell does not have.
pub const NO_FIGURE: f64 = f64::NAN;

/// What was received is not what was sent.
#[derive(Debug)]
pub struct WrongSum;

/// Nanoseconds per message, if the numbers from one to `count` all arrived.
pub fn per_message(run: Run, count: u64) -> Sample {
    if run.sum != count * (count + 1) / 2 {
        return Err(WrongSum);
    }
    Ok(vec![run.elapsed.as_nanos() as f64 / count as f64])
}

/// The `index`th run of `length` numbers, counting from one so that every message moves the sum.
#[inline]
pub fn numbers(index: u64, length: u64) -> Range<u64> {
    index * length + 1..(index + 1) * length + 1
}

pub fn percentile(values: &mut [u64], percent: usize) -> f64 {
    *values.select_nth_unstable((values.len() - 1) * percent / 100).1 as f64
}

pub fn median(figures: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut figures = Vec::from_iter(figures);
    figures.sort_by(f64::total_cmp);
    let upper = figures.get(figures.len() / 2)?;
    Some((figures[(figures.len() - 1) / 2] + upper) / 2.0)
}
