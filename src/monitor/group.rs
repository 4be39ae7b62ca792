//! The channels that have one name.

use alloc::{string::String, sync::Arc, vec::Vec};
use core::mem;
use std::collections::HashSet;

use super::{
    member::Member,
    sample::{Sample, Totals},
};
use crate::{channel::Probe, sync::Mutex};

/// A list is not searched for channels that have gone until it is this long.
const FEWEST_TO_SWEEP: usize = 16;

/// `watch` adds to `fresh`, and `sample` moves those to `sampled`. So neither waits long for the other.
#[derive(Default)]
pub(super) struct Group {
    fresh: Mutex<Fresh>,
    sampled: Mutex<Members>,
}

#[derive(Default)]
struct Fresh {
    members: Members,
    /// The length at which `members` is next swept.
    sweep_at: usize,
    /// The address of the probe of every member, sampled or not. A member keeps that from being reused.
    known: HashSet<usize>,
}

#[derive(Default)]
struct Members {
    live: Vec<Member>,
    /// What the channels that have gone came to.
    gone: Totals,
}

impl Members {
    /// Takes out the members whose channels have gone, and keeps their totals.
    fn sweep(&mut self) -> Vec<Member> {
        let mut swept = Vec::new();
        let mut index = 0;
        while let Some(member) = self.live.get_mut(index) {
            match member.final_totals() {
                Some(totals) => {
                    self.gone.add(totals);
                    swept.push(self.live.swap_remove(index));
                }
                None => index += 1,
            }
        }
        self.live.shrink_to(FEWEST_TO_SWEEP.max(4 * self.live.len()));
        swept
    }
}

impl Fresh {
    fn forget(&mut self, swept: &[Member]) {
        for member in swept {
            self.known.remove(&member.address());
        }
        self.known.shrink_to(FEWEST_TO_SWEEP.max(4 * self.known.len()));
    }
}

impl Group {
    pub(super) fn add(&self, probe: Arc<Probe>) {
        let member = Member::new(probe);
        let mut fresh = self.fresh.lock();
        if !fresh.known.insert(member.address()) {
            return;
        }
        fresh.members.live.push(member);

        // Sweeping each time the list has doubled costs a constant time for each channel.
        if fresh.members.live.len() >= fresh.sweep_at {
            let swept = fresh.members.sweep();
            fresh.forget(&swept);
            fresh.sweep_at = FEWEST_TO_SWEEP.max(2 * fresh.members.live.len());
        }
    }

    pub(super) fn sample(&self, name: String) -> Sample {
        let mut sampled = self.sampled.lock();
        let newcomers = self.take_fresh();
        sampled.live.extend(newcomers.live);
        sampled.gone.add(newcomers.gone);

        let swept = sampled.sweep();
        self.fresh.lock().forget(&swept);

        let mut sample = Sample::empty(name);
        sample.add_totals(sampled.gone);
        for member in &mut sampled.live {
            member.add_to(&mut sample);
        }
        sample
    }

    fn take_fresh(&self) -> Members {
        let mut fresh = self.fresh.lock();
        fresh.sweep_at = 0;
        mem::take(&mut fresh.members)
    }
}
