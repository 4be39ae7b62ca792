//! What became of each message, checked against what its sender was told.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use crate::plan::{Ending, Plan};

/// The most messages in one round.
pub const IDS: u32 = 1 << 19;

/// Each message's `Fate`, or zero while it lives. `Relaxed` pairs with nothing, so that the test
/// adds no ordering to the channel's: the audit comes after the workers have been joined.
static FATES: [AtomicU8; IDS as usize] = [const { AtomicU8::new(0) }; IDS as usize];

#[derive(Clone, Copy, Debug)]
pub enum Fate {
    Received = 1,
    Evicted,
    /// Handed back to its sender.
    Returned,
    /// Dropped by the channel, or by one of its futures.
    Dropped,
}

pub struct Message {
    pub id: u32,
    fate: Fate,
    /// Now and then a copy of the id, for the sanitizers to watch.
    boxed: Option<Box<u32>>,
}

impl Message {
    pub fn new(id: u32) -> Self {
        Self { id, fate: Fate::Dropped, boxed: (id % 16 == 0).then(|| Box::new(id)) }
    }

    pub fn end(mut self, fate: Fate) {
        self.fate = fate;
    }
}

impl Drop for Message {
    fn drop(&mut self) {
        assert_eq!(self.boxed.as_deref(), (self.id % 16 == 0).then_some(&self.id));
        let earlier = FATES[self.id as usize].swap(self.fate as u8, Relaxed);
        assert_eq!(earlier, 0, "message {} was dropped twice", self.id);
    }
}

/// What one receiver has had.
pub struct Inbox {
    /// How many consecutive ids each sender has.
    share: u32,
    latest: Vec<Option<u32>>,
    pub count: u64,
}

impl Inbox {
    pub fn new(plan: &Plan, share: u32) -> Self {
        Self { share, latest: vec![None; plan.senders], count: 0 }
    }

    /// Checks that `message` comes in its sender's order.
    pub fn accept(&mut self, message: Message) {
        let before = self.latest[(message.id / self.share) as usize].replace(message.id);
        assert!(before < Some(message.id), "{} came after {before:?}", message.id);
        message.end(Fate::Received);
        self.count += 1;
    }
}

/// What a sender was told about one message.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Sent,
    Returned,
    /// It went into a future that was dropped, or into a `Sink` that failed.
    Lost,
}

/// A sender's outcomes, for consecutive ids.
pub struct Report {
    pub first_id: u32,
    pub outcomes: Vec<Outcome>,
}

#[derive(Debug, Default)]
pub struct Totals {
    rounds: u64,
    pub sent: u64,
    received: u64,
    evicted: u64,
    dropped_with_the_receivers: u64,
    returned: u64,
    cancelled: u64,
}

impl Totals {
    /// Checks a finished round, and clears its fates for the next.
    pub fn audit(&mut self, plan: &Plan, reports: &[Report]) {
        const FROM_BYTE: [Option<Fate>; 5] = [
            None,
            Some(Fate::Received),
            Some(Fate::Evicted),
            Some(Fate::Returned),
            Some(Fate::Dropped),
        ];
        self.rounds += 1;
        for report in reports {
            for (&outcome, id) in report.outcomes.iter().zip(report.first_id as usize..) {
                let fate = FATES[id].load(Relaxed);
                FATES[id].store(0, Relaxed);
                self.sent += u64::from(outcome == Outcome::Sent);
                *match (outcome, FROM_BYTE[usize::from(fate)]) {
                    (Outcome::Sent, Some(Fate::Received)) => &mut self.received,
                    (Outcome::Sent, Some(Fate::Evicted)) => &mut self.evicted,
                    (Outcome::Sent, Some(Fate::Dropped)) if plan.ending == Ending::Abandoned => {
                        &mut self.dropped_with_the_receivers
                    }
                    (Outcome::Returned, Some(Fate::Returned)) => &mut self.returned,
                    (Outcome::Lost, Some(Fate::Dropped)) => &mut self.cancelled,
                    (_, fate) => panic!("message {id}: {outcome:?}, then {fate:?}, in {plan:?}"),
                } += 1;
            }
        }
    }
}
