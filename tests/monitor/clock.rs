//! A paused clock, for tests that poll by hand.

use std::time::Duration;

use tokio::runtime::{Builder, Runtime};

use crate::flavours::{Flavour, each};

pub struct Clock(Runtime);

impl Clock {
    pub fn advance(&self, nanos: u64) {
        self.0.block_on(tokio::time::advance(Duration::from_nanos(nanos)));
    }
}

/// Runs `case` on a thread whose clock moves only when it is told to.
pub fn paused(case: impl FnOnce(&Clock)) {
    let runtime = Builder::new_current_thread().enable_time().start_paused(true).build();
    let clock = Clock(runtime.unwrap());
    let _inside = clock.0.enter();
    case(&clock);
}

pub fn paused_on_each(flavours: &[Flavour], case: impl Fn(Flavour, &Clock)) {
    each(flavours, |flavour| paused(|clock| case(flavour, clock)));
}
