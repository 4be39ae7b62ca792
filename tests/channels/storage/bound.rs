//! The exact bound from any state, by every way of filling a channel, and without allocating.

use super::*;
use crate::{allocator::measure, polling::poll};

/// A channel, and the numbers of the messages in it.
struct Rig<T> {
    tx: Sender<T>,
    rx: Receiver<T>,
    head: usize,
    tail: usize,
    batch: Vec<T>,
}

impl<T: Numbered> Rig<T> {
    const WAYS: usize = 6;

    fn new((tx, rx): (Sender<T>, Receiver<T>)) -> Self {
        Self { batch: Vec::with_capacity(tx.max_capacity() + 1), tx, rx, head: 0, tail: 0 }
    }

    fn len(&self) -> usize {
        self.tail - self.head
    }

    fn take(&mut self, count: usize) {
        if count % 2 == 0 {
            assert_eq!(self.rx.try_recv_many(&mut self.batch, count), Ok(count));
        } else {
            self.batch.extend(self.rx.try_iter().take(count));
        }
        let expected = (self.head..self.head + count).map(T::numbered);
        assert!(self.batch.drain(..).eq(expected), "wrong messages from {}", self.head);
        self.head += count;
    }

    /// Fills every free slot in one of the `WAYS`, and checks that there is not one more.
    fn fill(&mut self, way: usize) {
        let (capacity, free) = (self.tx.max_capacity(), self.tx.max_capacity() - self.len());
        let (tx, mut messages) = (&mut self.tx, (self.tail..self.tail + free).map(T::numbered));
        assert_eq!(tx.capacity(), free);
        assert!(tx.try_reserve_many(free + 1).is_err());
        self.tail += free;
        match way {
            0 => messages.for_each(|message| tx.try_send(message).unwrap()),
            1 => messages.for_each(|message| tx.try_reserve().unwrap().send(message)),
            2 => {
                let permits = tx.try_reserve_many(free).unwrap();
                assert_eq!(self.rx.capacity(), 0);
                permits.for_each(|permit| permit.send(messages.next().unwrap()));
            }
            3 => {
                self.batch.extend(messages.chain([T::numbered(0)]));
                assert_eq!(tx.try_send_many(&mut self.batch).unwrap_or(0), free);
            }
            4 => {
                self.batch.extend(messages.chain([T::numbered(0)]));
                assert!(poll(pin!(tx.send_many(&mut self.batch))).is_pending());
            }
            _ => {
                // A reservation that is given back must leave no gap.
                drop(tx.try_reserve_many(free / 2).unwrap());
                messages
                    .for_each(|message| assert!(poll(pin!(Sender::send(tx, message))).is_ready()));
            }
        }
        self.batch.clear();
        assert!(tx.try_send(T::numbered(0)).unwrap_err().is_full());
        assert_eq!((tx.len(), tx.capacity()), (capacity, 0));
    }

    /// Evicts `count` messages from a full channel, if the flavour can.
    fn evict(&mut self, count: usize) {
        let Some(force_send) = Sender::FORCE_SEND else { return };
        for _ in 0..count {
            let evicted = force_send(&self.tx, T::numbered(self.tail)).unwrap();
            assert_eq!(evicted, Some(T::numbered(self.head)));
            (self.head, self.tail) = (self.head + 1, self.tail + 1);
        }
    }

    /// Passes `count` messages through, at the depth that the queue has.
    fn pass(&mut self, count: usize) {
        for _ in 0..count {
            self.tx.try_send(T::numbered(self.tail)).unwrap();
            self.tail += 1;
            self.take(1);
        }
    }
}

fn walk<T: Numbered>(capacities: &[usize]) {
    let mut rng = fastrand::Rng::with_seed(1);
    for (&capacity, reserves) in capacities.iter().flat_map(|n| [(n, true), (n, false)]) {
        let mut rig =
            Rig::<T>::new(if reserves { build(capacity).unwrap() } else { allocating(capacity) });
        let (usage, ()) = measure(|| {
            rig.pass(rng.usize(..40));
            for round in 0..2 * Rig::<T>::WAYS {
                rig.fill((round + capacity) % Rig::<T>::WAYS);
                rig.evict(rng.usize(..=capacity.min(70)));
                rig.take(rng.usize(1..=capacity));
                rig.pass(rng.usize(..=capacity.min(70)));
            }
            rig.take(rig.len());
        });
        assert!(!reserves || usage.allocations == 0, "{usage:?} at capacity {capacity}");
    }
}

#[test]
fn it_is_exact_for_small_messages() {
    let capacities = [1, 2, 7, 33, 255, 257, 512, 513, 1025, 2049, 4097];
    walk::<()>(&capacities);
    walk::<u8>(&capacities);
    walk::<[usize; 1]>(&capacities);
}

#[test]
fn it_is_exact_for_large_and_over_aligned_messages() {
    let capacities = Vec::from_iter((1..=20).chain([31, 32, 33, 63, 64, 65, 95, 96, 97, 128, 129]));
    walk::<[usize; 32]>(&capacities);
    walk::<Aligned>(&capacities);
}

#[test]
fn it_is_exact_from_every_offset_and_with_every_part_of_a_page_read() {
    for capacity in [9, 33, 65, 96] {
        for (offset, read) in (0..4).flat_map(|offset| (1..=34).map(move |read| (offset, read))) {
            let mut rig = Rig::<[usize; 32]>::new(build(capacity).unwrap());
            let (usage, ()) = measure(|| {
                rig.pass(offset);
                for way in [offset, read] {
                    rig.fill(way % Rig::<()>::WAYS);
                    rig.take(read.min(capacity));
                }
                rig.fill(0);
                rig.take(capacity);
            });
            assert_eq!(usage.allocations, 0);
        }
    }
}

#[test]
fn permits_that_outlast_many_pages_keep_their_slots() {
    for (capacity, held) in [(65, 1), (65, 40), (200, 33), (200, 199)] {
        for make in [channel::<[usize; 32]>, allocating] {
            let (tx, rx) = make(capacity);
            let mut senders = tx.up_to(2);
            let [tx, holder] = &mut senders[..] else { return };
            let (permits, mut rx) = (holder.try_reserve_many(held).unwrap(), rx);
            for lap in 0..100 {
                let sent = (0..).take_while(|_| tx.try_send([lap; 32]).is_ok()).count();
                assert_eq!(rx.len(), capacity - held, "after {sent} sends");
                rx.try_recv_many(&mut Vec::new(), 1 + lap % 50).unwrap();
            }
            while tx.try_send([0; 32]).is_ok() {}
            permits.enumerate().for_each(|(n, permit)| permit.send([n; 32]));
            let received = drain(&mut rx);
            assert!(received[capacity - held..].iter().map(|message| message[0]).eq(0..held));
        }
    }
}

#[test]
fn every_message_in_every_page_is_dropped_with_the_receiver() {
    for make in [channel, allocating] {
        let (ledger, (mut tx, mut rx)) = (Ledger::default(), make(3000));
        (0..3000).for_each(|id| tx.try_send(ledger.message(id)).unwrap());
        assert_eq!(rx.try_iter().take(77).count(), 77);
        drop(rx);
        assert_eq!(ledger.dropped(), Vec::from_iter(0..3000));
    }
}
