//! What the `table` and `cells` benchmarks share: the cells, the workloads and the contestants.

pub mod cell;
pub mod contestant;
mod ends;
mod meters;
mod ours;
mod peers;
pub mod place;
mod probes;
mod work;

use contestant::Contestant;

/// Every contestant, ringlane's flavours first.
///
/// Call it after any pinning of the whole process: crossfire tunes itself to the cores it sees.
pub fn contestants() -> Vec<Contestant> {
    crossfire::detect_backoff_cfg();
    ours::all().into_iter().chain(peers::all()).collect()
}
