//! What a channel should do, as plainly as it can be written. Senders are known by their index.

use std::{collections::VecDeque, mem, ops::RangeInclusive, task::Poll};

use ringlane::error::{TryRecvError, TrySendError};

/// How a sender's wait as a `Sink` is going.
#[derive(Clone, Copy, Debug, Default)]
struct SinkWait {
    /// How many offers in a row it has lost.
    losses: u32,
    /// Whether it has yet to learn of the last loss.
    has_lost: bool,
}

impl SinkWait {
    /// How many attempts to withdraw its next offer will fail.
    fn grace(self) -> u32 {
        4_u32.pow(self.losses.min(3)) / 2
    }
}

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
    /// For each sender that waits as a `Sink`, and so is only offered its slot.
    sinks: Vec<Option<SinkWait>>,
    /// The senders whose slot is an offer, oldest first, and the grace that each has left.
    offers: VecDeque<(usize, u32)>,
    pub sent: u64,
    pub received: u64,
    pub evicted: u64,
}

impl Reference {
    pub fn new(capacity: usize, senders: usize, hands_out_slots: bool) -> Self {
        let (held, sinks) = (vec![0; senders], vec![None; senders]);
        Self { capacity, hands_out_slots, held, sinks, ..Self::default() }
    }

    /// The slots that the channel reports as free: an offer is not yet a reservation.
    pub fn available(&self) -> usize {
        self.free() + self.offers.len()
    }

    /// A close withdraws every offer.
    pub fn close(&mut self) {
        self.is_closed = true;
        while self.withdraw(false) {}
    }

    /// Tries to take back the oldest offer. Its slot goes to the line first.
    fn withdraw(&mut self, heeds_grace: bool) -> bool {
        let Some((sender, grace)) = self.offers.front_mut() else { return false };
        if heeds_grace && *grace > 0 {
            *grace -= 1;
            return false;
        }
        self.held[*sender] = 0;
        self.sinks[*sender].as_mut().unwrap().has_lost = true;
        self.offers.pop_front();
        self.serve(false);
        true
    }

    fn free(&self) -> usize {
        self.capacity - self.queue.len() - self.held.iter().sum::<usize>()
    }

    pub fn has_ended(&self) -> bool {
        self.is_closed && self.free() == self.capacity
    }

    fn place(&self, sender: usize) -> Option<usize> {
        self.line.iter().position(|(waiter, _)| *waiter == sender)
    }

    /// Whether a sender that is waiting for slots would get an answer now, or has an offer to
    /// take back.
    pub fn may_go_on(&self, sender: usize) -> bool {
        let lacks_slots = |place: usize| self.free() < *self.line[place].1.start();
        self.is_closed || !self.offers.is_empty() || !self.place(sender).is_some_and(lacks_slots)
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
            self.offers.extend(self.sinks[sender].map(|sink| (sender, sink.grace())));
        }
    }

    /// Joins the line if need be. Gives the number of slots, or `None` after a close.
    pub fn poll_slots(
        &mut self,
        sender: usize,
        wanted: RangeInclusive<usize>,
        is_sink: bool,
    ) -> Poll<Option<usize>> {
        if self.is_closed {
            self.release(sender);
            return Poll::Ready(None);
        }
        if let Some(sink) = self.sinks[sender].as_mut().filter(|sink| sink.has_lost) {
            *sink = SinkWait { losses: sink.losses + 1, has_lost: false };
            self.line.push_front((sender, wanted));
        } else if self.held[sender] == 0 && self.place(sender).is_none() {
            self.sinks[sender] = is_sink.then(SinkWait::default);
            self.line.push_back((sender, wanted));
        }
        self.serve(true);
        while self.place(sender).is_some() {
            if !self.withdraw(true) {
                return Poll::Pending;
            }
        }
        self.stop_waiting(sender);
        Poll::Ready(Some(self.held[sender]))
    }

    fn stop_waiting(&mut self, sender: usize) {
        self.line.retain(|(waiter, _)| *waiter != sender);
        self.offers.retain(|(waiter, _)| *waiter != sender);
        self.sinks[sender] = None;
    }

    /// Gives up a sender's slots and its place.
    pub fn release(&mut self, sender: usize) {
        self.stop_waiting(sender);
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
        while self.free() == 0 && self.withdraw(true) {}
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
            Err(_) if self.queue.is_empty() && self.withdraw(false) => self.force_send(message),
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
