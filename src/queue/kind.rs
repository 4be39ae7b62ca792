//! The kinds of queue.

/// How many threads use each side of a queue. There are three kinds of ring:
///
/// | ring | `STAMPED` | `MANY_RECEIVERS` | a receiver learns of a message from |
/// |---|---|---|---|
/// | bare | no | no | the tail |
/// | stamped | yes | no | the slot's stamp |
/// | shared | yes | yes | the slot's stamp |
pub(crate) trait Kind: 'static {
    /// Whether this is a sequence-number ring, with a stamp in each slot. If not, a sender holds the
    /// tail's lock while it copies, the tail says which slots are written, and a run is one `memcpy`.
    const STAMPED: bool = true;

    /// Whether receivers race for the head. They then finish out of order, so each clears the stamp
    /// of the slot that it has read.
    const MANY_RECEIVERS: bool = false;

    /// Whether anything on the sending side ever waits for a receive. If not, a lone receiver needs
    /// no barrier.
    const HOLDS_SENDERS: bool = true;

    /// What the queue's owner keeps on each side's cache line.
    type Side: Default + Send + Sync;
}
