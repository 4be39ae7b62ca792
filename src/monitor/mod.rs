//! Seeing every queue in a service: which is backed up, for how long, and who is waiting.
//!
//! A [`Monitor`] reads the counters that channels keep anyway, so a message pays nothing for it.
//! `docs/monitoring.md` goes from a symptom to the field that shows it.
//!
//! # Examples
//!
//! ```
//! let monitor = ringlane::monitor::Monitor::new();
//! let (tx, rx) = ringlane::mpsc::channel(8);
//! monitor.watch("ingest", &tx);
//!
//! tx.try_send("hello").unwrap();
//! for queue in monitor.sample() {
//!     println!("{queue}");
//!     assert_eq!((queue.name.as_str(), queue.len), ("ingest", 1));
//! }
//! ```

// From the bottom up: a `mark` times one message, and a `member` is one watched channel. A `group` is
// the members of one name, and gives a `sample`.

#![forbid(unsafe_code)]

mod group;
mod mark;
mod member;
#[cfg(feature = "metrics")]
mod publish;
mod sample;
mod watchable;

use alloc::{borrow::Cow, collections::BTreeMap, sync::Arc, vec::Vec};
use core::fmt;

use self::group::Group;
pub use self::{sample::Sample, watchable::Watchable};
use crate::sync::Mutex;

/// A set of named channels to sample. A clone is the same monitor.
///
/// Watching changes no count of handles, keeps no channel open, and keeps no message alive. The monitor
/// keeps the totals of each name for as long as it lives, so take names from a fixed set. It does not
/// grow with the channels that have gone, even if it is never sampled.
#[derive(Clone, Default)]
pub struct Monitor {
    groups: Arc<Mutex<BTreeMap<Cow<'static, str>, Arc<Group>>>>,
}

impl Monitor {
    /// Makes a monitor that watches nothing.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Watches the channel of `handle`, which is a sender or a receiver of any flavour.
    ///
    /// Channels with one name add up. Watching a channel again under the same name changes nothing.
    /// The counts go back to when the channel was made, and the times to when it was first watched.
    ///
    /// From then on, the channel reads the clock when its first sender starts to wait, and when its last
    /// is served. That lasts even if the monitor is dropped.
    ///
    /// # Examples
    ///
    /// ```
    /// let monitor = ringlane::monitor::Monitor::new();
    /// let connections = [(); 3].map(|()| ringlane::mpsc::channel::<u8>(16));
    /// for (_, rx) in &connections {
    ///     monitor.watch("outbox", rx);
    /// }
    /// assert_eq!(monitor.sample()[0].max_capacity, 48);
    /// ```
    pub fn watch(&self, name: impl Into<Cow<'static, str>>, handle: &impl Watchable) {
        let probe = handle.probe().0;
        let name = name.into();
        let group = self.groups.lock().entry(name).or_default().clone();
        group.add(probe);
    }

    /// One [`Sample`] for each name, in order of name.
    ///
    /// It visits the channels one at a time, in time that is linear in their number. In each it marks a
    /// message, whose [`delay`](Sample::delay) a later sample gives.
    ///
    /// # Examples
    ///
    /// ```
    /// let monitor = ringlane::monitor::Monitor::new();
    /// let (tx, mut rx) = ringlane::mpsc::channel(8);
    /// monitor.watch("jobs", &tx);
    /// tx.try_send(1).unwrap();
    /// drop((tx, rx));
    ///
    /// let jobs = &monitor.sample()[0];
    /// assert_eq!((jobs.channels, jobs.len, jobs.sent), (0, 0, 1));
    /// ```
    pub fn sample(&self) -> Vec<Sample> {
        // The names are copied first, so that `watch` does not wait for the visits.
        let groups = self.groups.lock().clone();
        groups.into_iter().map(|(name, group)| group.sample(name.into_owned())).collect()
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = Vec::from_iter(self.groups.lock().keys().cloned());
        f.debug_struct("Monitor").field("names", &names).finish()
    }
}
