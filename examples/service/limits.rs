//! Everything that a client can use up, and how much of it.
//!
//! Each limit is for one connection or for the whole service. None is for one address, so a client that
//! keeps opening connections can crowd out the rest. On an open network, limit that in front of the service.

use std::time::Duration;

#[derive(Clone, Copy)]
pub struct Limits {
    /// Connections that are served at once. Others wait in the listener's backlog. Each has a read buffer
    /// of 8 KiB, beside `bytes`.
    pub connections: usize,
    /// What the bodies of all requests may take, from before they are read until they are answered.
    ///
    /// Keep it many times the largest body. One that needs all of it waits for every other request to
    /// end, even a stalled one, and holds up all that come after it. Enough stalled clients can
    /// still lease all of it, and other requests are then refused until `read` has passed.
    pub bytes: usize,
    /// Requests that one connection may have open before the service stops reading from it. Keep it below
    /// the job queue's capacity, so that one client cannot fill that.
    pub open_requests: usize,

    /// How long a request waits for its bytes, and then for a slot in the job queue, before it is refused.
    pub wait: Duration,
    /// How long a client may send nothing between requests.
    pub idle: Duration,
    /// How long a client may take over a whole header, or a whole body. Trickling bytes does not extend it.
    pub read: Duration,
    /// How long a client may hold up a write of replies.
    pub write: Duration,
    /// How long a connection stays open after its last reply, unless the client hangs up first.
    pub linger: Duration,
    /// How long a shutdown may take, before it drops whatever is left.
    pub grace: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            connections: 256,
            bytes: 4 << 20,
            open_requests: 16,
            wait: Duration::from_secs(1),
            idle: Duration::from_secs(30),
            read: Duration::from_secs(5),
            write: Duration::from_secs(5),
            linger: Duration::from_millis(250),
            grace: Duration::from_secs(10),
        }
    }
}
