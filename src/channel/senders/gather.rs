//! Serving a sender that wants several slots. It gathers them at the front of the line as they come
//! free, so single sends cannot starve it.

use super::Wish;
use crate::queue::{Kind, Queue, Refusal};

/// Adds free slots to `given` until `wish` is met, and returns whether more may be free. After a
/// refusal, the sender keeps what it has so far.
pub(super) fn gather<K: Kind>(
    queue: &Queue<K>,
    wish: &Wish,
    given: &mut usize,
) -> Result<bool, Refusal> {
    loop {
        let (count, has_more) = queue.reserve(1, wish.most() - *given)?;
        *given += count;
        if *given >= wish.least() {
            return Ok(has_more);
        }
    }
}
