//! One channel, as one name of one monitor sees it.

use alloc::sync::Arc;
use core::time::Duration;

use super::{
    mark::{Delay, Mark},
    sample::{Sample, Totals},
};
use crate::{
    Stats,
    channel::{Found, Observed, Probe},
};

pub(super) struct Member {
    probe: Arc<Probe>,
    /// The highest that the channel has shown. While it is in use, a counter may be read too low.
    totals: Totals,
    mark: Option<Mark>,
}

impl Member {
    pub(super) fn new(probe: Arc<Probe>) -> Self {
        Self { probe, totals: Totals::default(), mark: None }
    }

    /// Tells this channel from any other that has a member.
    pub(super) fn address(&self) -> usize {
        Arc::as_ptr(&self.probe).addr()
    }

    /// The channel's final totals, if it has gone.
    pub(super) fn final_totals(&mut self) -> Option<Totals> {
        let last = self.probe.last_stats()?;
        self.raise_totals(last);
        Some(self.totals)
    }

    /// Adds the channel to `sample`, and marks a message in it.
    pub(super) fn add_to(&mut self, sample: &mut Sample) {
        let mark = &mut self.mark;
        let found = self.probe.visit(|chan| (chan.stats(), chan.has_handle(), renew(mark, chan)));
        match found {
            Found::Channel((stats, has_handle, delay)) => {
                let stats = self.raise_totals(stats);
                if has_handle {
                    sample.add_gauges(&stats, delay);
                }
            }
            Found::Gone(last) => _ = self.raise_totals(last),
        }
        sample.add_totals(self.totals);
    }

    /// Returns the whole of the channel's counters, which `stats` may be only part of.
    fn raise_totals(&mut self, stats: Stats) -> Stats {
        let stats = self.probe.complete(stats);
        self.totals.raise_to(Totals::of(&stats, self.probe.blocked()));
        stats
    }
}

/// Returns the delay of the marked message. Unless that is still queued, marks another.
fn renew(mark: &mut Option<Mark>, chan: &dyn Observed) -> Duration {
    let delay = match mark.as_ref().map(|mark| mark.delay(chan)) {
        Some(Delay::SoFar(delay)) => return delay,
        Some(Delay::Final(delay)) => delay,
        None => Duration::ZERO,
    };
    *mark = Mark::newest_in(chan);
    delay
}
