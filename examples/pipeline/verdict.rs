//! Naming the stage that held the pipeline up.

use std::time::Duration;

pub struct Times {
    pub run: Duration,
    /// How long the walker ran, waits included. No queue comes before it to show that it is slow.
    pub walk: Duration,
    pub paths_blocked: Duration,
    pub chunks_blocked: Duration,
    pub tallies_blocked: Duration,
}

impl Times {
    /// A slow stage fills every queue before it, so this looks for a full one from the end backwards.
    pub fn verdict(&self) -> &'static str {
        let half = self.run / 2;
        if self.tallies_blocked > half {
            return "The report held it up: tallies waited for room for most of the run.";
        }
        if self.chunks_blocked > half {
            return "The counters held it up: chunks waited for room for most of the run.";
        }
        let walker_busy = self.walk.saturating_sub(self.paths_blocked);
        if walker_busy > half {
            return "The walker held it up: it searched for most of the run, and the rest kept up.";
        }
        "The readers held it up: the walker was ahead of them, and the counters kept up."
    }
}
