//! Messages whose drops are counted.

use std::{
    fmt,
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicU8, Ordering::Relaxed},
    },
};

use super::planned_panic;

/// How often each id has been dropped. `Relaxed` pairs with nothing, so that counting adds no
/// ordering that could hide a race.
pub struct Ledger(Arc<[AtomicU8]>);

impl Ledger {
    /// For the ids below `count`.
    pub fn new(count: usize) -> Self {
        Self(Arc::from_iter((0..count).map(|_| AtomicU8::new(0))))
    }

    pub fn message(&self, id: usize) -> Message {
        Message { id, is_bomb: false, drops: Arc::clone(&self.0) }
    }

    pub fn messages(&self, ids: Range<usize>) -> Vec<Message> {
        Vec::from_iter(ids.map(|id| self.message(id)))
    }

    /// A message whose destructor panics.
    pub fn bomb(&self, id: usize) -> Message {
        Message { id, is_bomb: true, drops: Arc::clone(&self.0) }
    }

    pub fn large(&self, id: usize) -> Large {
        Large { message: self.message(id), _padding: [0; 600] }
    }

    pub fn drops(&self) -> Vec<u8> {
        Vec::from_iter(self.0.iter().map(|drops| drops.load(Relaxed)))
    }

    #[track_caller]
    pub fn assert_each_dropped_once(&self) {
        assert_eq!(self.drops(), vec![1; self.0.len()]);
    }
}

pub struct Message {
    pub id: usize,
    is_bomb: bool,
    drops: Arc<[AtomicU8]>,
}

impl Drop for Message {
    fn drop(&mut self) {
        self.drops[self.id].fetch_add(1, Relaxed);
        if self.is_bomb {
            planned_panic();
        }
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "message {}", self.id)
    }
}

pub fn ids(messages: &[Message]) -> Vec<usize> {
    Vec::from_iter(messages.iter().map(|message| message.id))
}

/// So large that a channel's pages have few slots, and few messages turn them.
#[derive(Debug)]
pub struct Large {
    pub message: Message,
    _padding: [u8; 600],
}

/// Aligned more strictly than a cache line.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(align(256))]
pub struct Aligned(pub u8);
