//! What a channel should do, as plainly as it can be written. Senders are known by their index.

use std::{collections::VecDeque, mem, ops::RangeInclusive, task::Poll};

use ringlane::error::{TryRecvError, TrySendError};

#[derive(Debug, Default)]
pub struct Reference {
    capacity: usize,
    /// Whether a freed slot goes at once to a waiting sender. A lone sender has no rival, and
    /// takes its slots when it is polled.
    hands_out_slots: bool,
    pub queue: VecDeque<u32>,
    pub is_closed: bool,
    /// The slots that each sender has reserved, or has been handed so far.
    held: Vec<usize>,
    /// The senders that wait, oldest first, and how many slots each would settle for.
    line: VecDeque<(usize, RangeInclusive<usize>)>,
    pub sent: u64,
    pub received: u64,
    pub evicted: u64,
}

impl Reference {
    pub fn new(capacity: usize, senders: usize, hands_out_slots: bool) -> Self {
        Self { capacity, hands_out_slots, held: vec![0; senders], ..Self::default() }
    }

    pub fn free(&self) -> usize {
        self.capacity - self.queue.len() - self.held.iter().sum::<usize>()
    }

    pub fn has_ended(&self) -> bool {
        self.is_closed && self.free() == self.capacity
    }

    fn place(&self, sender: usize) -> Option<usize> {
        self.line.iter().position(|(waiter, _)| *waiter == sender)
    }

    /// Whether a sender that is waiting for slots would get an answer now.
    pub fn may_go_on(&self, sender: usize) -> bool {
        let lacks_slots = |place: usize| self.free() < *self.line[place].1.start();
        self.is_closed || !self.place(sender).is_some_and(lacks_slots)
    }

    fn serve(&mut self, is_polled: bool) {
        while let Some((sender, wanted)) = self.line.front().cloned() {
            let has_enough = self.held[sender] + self.free() >= *wanted.start();
            if self.is_closed || !(self.hands_out_slots || is_polled && has_enough) {
                return;
            }
            self.held[sender] += self.free().min(wanted.end() - self.held[sender]);
            if !has_enough {
                return;
            }
            self.line.pop_front();
        }
    }

    /// Joins the line if need be. Gives the number of slots, or `None` after a close.
    pub fn poll_slots(
        &mut self,
        sender: usize,
        wanted: RangeInclusive<usize>,
    ) -> Poll<Option<usize>> {
        if self.is_closed {
            self.release(sender);
            return Poll::Ready(None);
        }
        if self.held[sender] == 0 && self.place(sender).is_none() {
            self.line.push_back((sender, wanted));
        }
        self.serve(true);
        if self.place(sender).is_some() {
            Poll::Pending
        } else {
            Poll::Ready(Some(self.held[sender]))
        }
    }

    /// Gives up a sender's slots and its place.
    pub fn release(&mut self, sender: usize) {
        self.line.retain(|(waiter, _)| *waiter != sender);
        self.held[sender] = 0;
        self.serve(false);
    }

    /// Turns one of a sender's slots into a message.
    pub fn spend(&mut self, sender: usize, message: u32) {
        self.held[sender] -= 1;
        self.push(message);
    }

    fn push(&mut self, message: u32) {
        self.queue.push_back(message);
        self.sent += 1;
    }

    pub fn try_send(&mut self, messages: &[u32]) -> Result<usize, TrySendError<()>> {
        match self.free().min(messages.len()) {
            _ if self.is_closed => Err(TrySendError::Closed(())),
            0 => Err(TrySendError::Full(())),
            count => {
                messages[..count].iter().for_each(|&message| self.push(message));
                Ok(count)
            }
        }
    }

    pub fn force_send(&mut self, message: u32) -> Result<Option<u32>, TrySendError<u32>> {
        match self.try_send(&[message]) {
            Ok(_) => Ok(None),
            Err(TrySendError::Closed(())) => Err(TrySendError::Closed(message)),
            Err(TrySendError::Full(())) => {
                let oldest = self.queue.pop_front().ok_or(TrySendError::Full(message))?;
                self.evicted += 1;
                self.push(message);
                Ok(Some(oldest))
            }
        }
    }

    pub fn try_recv(&mut self, limit: usize) -> Result<Vec<u32>, TryRecvError> {
        match self.queue.len().min(limit) {
            0 if self.has_ended() => Err(TryRecvError::Disconnected),
            0 => Err(TryRecvError::Empty),
            count => {
                let rest = self.queue.split_off(count);
                let taken = mem::replace(&mut self.queue, rest);
                self.received += count as u64;
                self.serve(false);
                Ok(taken.into())
            }
        }
    }
}
