//! Seeded random sends, leases and closes, on a channel with a capacity and one without.
//!
//! After each step the weight in use, the waiters, the reserved slots, the wakes and the end of each
//! channel are the model's.

use std::{collections::VecDeque, pin::Pin};

use fastrand::Rng;
use ringlane::weighted::Lease;

use super::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Call {
    Send { channel: usize },
    SendLeased { channel: usize },
    Acquire,
}

/// Where a call stands with a slot, or with its weight.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Claim {
    None,
    Waiting,
    Held,
}

#[derive(Debug)]
struct Pending {
    id: usize,
    call: Call,
    weight: usize,
    on_slot: Claim,
    on_weight: Claim,
}

impl Pending {
    fn channel(&self) -> Option<usize> {
        match self.call {
            Call::Send { channel } | Call::SendLeased { channel } => Some(channel),
            Call::Acquire => None,
        }
    }
}

#[derive(Default)]
struct Channel {
    capacity: usize,
    /// The weights of its messages.
    queue: VecDeque<usize>,
    is_closed: bool,
}

/// What should happen, with no thought for speed.
struct Model {
    limit: usize,
    channels: [Channel; 2],
    leases: Vec<usize>,
    /// In the order that they began their present waits.
    pending: Vec<Pending>,
}

impl Model {
    fn used(&self) -> usize {
        let queued: usize = self.channels.iter().flat_map(|channel| &channel.queue).sum();
        let leased: usize = self.leases.iter().sum();
        let holders = self.pending.iter().filter(|call| call.on_weight == Claim::Held);
        queued + leased + holders.map(|call| call.weight).sum::<usize>()
    }

    fn waiters(&self) -> usize {
        self.pending.iter().filter(|call| call.on_weight == Claim::Waiting).count()
    }

    fn reserved(&self, channel: usize) -> usize {
        let own = self.pending.iter().filter(|call| call.channel() == Some(channel));
        own.filter(|call| call.on_slot == Claim::Held).count()
    }

    fn has_ended(&self, channel: usize) -> bool {
        let Channel { queue, is_closed, .. } = &self.channels[channel];
        *is_closed && queue.is_empty() && self.reserved(channel) == 0
    }

    fn has_free_slot(&self, channel: usize) -> bool {
        let Channel { capacity, queue, is_closed } = &self.channels[channel];
        !is_closed && queue.len() + self.reserved(channel) < *capacity
    }

    fn fits(&self, weight: usize) -> bool {
        weight == 0 || self.used() == 0 || self.used() + weight <= self.limit
    }

    fn is_refused(&self, call: &Pending) -> bool {
        call.channel().is_some_and(|channel| self.channels[channel].is_closed)
    }

    fn can_move(&self, call: &Pending) -> bool {
        self.is_refused(call)
            || (call.on_slot != Claim::Waiting && call.on_weight != Claim::Waiting)
    }

    fn grant(&mut self) {
        for index in 0..self.pending.len() {
            let call = &self.pending[index];
            if call.on_slot == Claim::Waiting && self.has_free_slot(call.channel().unwrap()) {
                self.pending[index].on_slot = Claim::Held;
            }
        }
        while let Some(index) =
            self.pending.iter().position(|call| call.on_weight == Claim::Waiting)
        {
            if !self.fits(self.pending[index].weight) {
                break;
            }
            self.pending[index].on_weight = Claim::Held;
        }
    }

    fn begin(&mut self, id: usize, call: Call, weight: usize) {
        let (on_slot, on_weight) = match call {
            Call::Send { .. } => (Claim::Waiting, Claim::None),
            Call::SendLeased { .. } => (Claim::Waiting, Claim::Held),
            Call::Acquire => (Claim::None, Claim::Waiting),
        };
        self.pending.push(Pending { id, call, weight, on_slot, on_weight });
        self.grant();
    }

    fn find(&self, id: usize) -> usize {
        self.pending.iter().position(|call| call.id == id).unwrap()
    }

    /// It is ready with whether the call succeeded.
    fn poll(&mut self, id: usize) -> Poll<bool> {
        let index = self.find(id);
        if !self.can_move(&self.pending[index]) {
            return Poll::Pending;
        }
        let call = self.pending.remove(index);
        if self.is_refused(&call) {
            return Poll::Ready(false);
        }
        if call.on_weight == Claim::None {
            self.pending.push(Pending { on_weight: Claim::Waiting, ..call });
            self.grant();
            return self.poll(id);
        }
        match call.channel() {
            Some(channel) => self.channels[channel].queue.push_back(call.weight),
            None => self.leases.push(call.weight),
        }
        Poll::Ready(true)
    }

    fn close(&mut self, channel: usize) {
        self.channels[channel].is_closed = true;
        for call in &mut self.pending {
            if call.channel() == Some(channel) && call.on_weight == Claim::Waiting {
                call.on_slot = Claim::None;
            }
        }
    }
}

enum Outcome {
    Sent(bool),
    Leased(Lease),
}

type Calling<'a> = Task<Pin<Box<dyn Future<Output = Outcome> + 'a>>>;

/// The real things, beside the model.
struct Game<'a> {
    rng: Rng,
    model: Model,
    quota: &'a Quota,
    txs: &'a [Sender<usize>; 2],
    rxs: [Option<Receiver<usize>>; 2],
    leases: Vec<Lease>,
    tasks: Vec<(usize, Calling<'a>)>,
}

impl<'a> Game<'a> {
    fn step(&mut self, id: usize) {
        let channel = self.rng.usize(..2);
        let weight = self.rng.usize(..10);
        let task = self.rng.choice(0..self.tasks.len());
        let lease = self.rng.choice(0..self.leases.len());
        match (self.rng.u8(..100), task, lease) {
            (0..10, ..) => self.send(id, channel, weight),
            (10..14, ..) => self.send_through_fair_sink(id, channel, weight),
            (14..22, ..) => self.acquire(id, weight),
            (22..27, ..) => self.try_acquire(weight),
            (27..35, _, Some(lease)) => self.send_leased(id, channel, lease),
            (35..40, _, Some(lease)) => self.shrink(lease, weight),
            (40..46, _, Some(lease)) => drop(self.take_lease(lease)),
            (46..68, Some(task), _) => self.poll(task),
            (68..74, Some(task), _) => self.cancel(task),
            (74..88, ..) => self.receive(channel),
            (88..93, ..) => self.receive_leased(channel),
            (93..96, ..) => self.set_limit(2 * weight),
            (96..99, ..) if id > 150 => self.close(channel),
            (99, ..) if id > 150 => self.drop_receiver(channel),
            _ => {}
        }
        self.model.grant();
    }

    fn start(&mut self, id: usize, future: impl Future<Output = Outcome> + 'a) {
        self.tasks.push((id, Task::new(Box::pin(future))));
        self.poll(self.tasks.len() - 1);
    }

    fn send(&mut self, id: usize, channel: usize, weight: usize) {
        let tx = &self.txs[channel];
        self.model.begin(id, Call::Send { channel }, weight);
        self.start(id, async move { Outcome::Sent(tx.send(weight).await.is_ok()) });
    }

    fn send_through_fair_sink(&mut self, id: usize, channel: usize, weight: usize) {
        let mut sink = self.txs[channel].clone().into_sink().fair();
        self.model.begin(id, Call::Send { channel }, weight);
        self.start(id, async move { Outcome::Sent(sink.send(weight).await.is_ok()) });
    }

    fn acquire(&mut self, id: usize, weight: usize) {
        let quota = self.quota;
        self.model.begin(id, Call::Acquire, weight);
        self.start(id, async move { Outcome::Leased(quota.acquire(weight).await) });
    }

    fn try_acquire(&mut self, weight: usize) {
        let lease = self.quota.try_acquire(weight);
        assert_eq!(lease.is_some(), self.model.waiters() == 0 && self.model.fits(weight));
        if let Some(lease) = lease {
            self.leases.push(lease);
            self.model.leases.push(weight);
        }
    }

    fn take_lease(&mut self, index: usize) -> Lease {
        self.model.leases.remove(index);
        self.leases.remove(index)
    }

    fn send_leased(&mut self, id: usize, channel: usize, index: usize) {
        let lease = self.take_lease(index);
        let weight = lease.weight();
        let send = self.txs[channel].send_leased(weight, lease);
        self.model.begin(id, Call::SendLeased { channel }, weight);
        self.start(id, async move { Outcome::Sent(send.await.is_ok()) });
    }

    fn shrink(&mut self, index: usize, weight: usize) {
        self.leases[index].shrink_to(weight);
        self.model.leases[index] = self.model.leases[index].min(weight);
    }

    fn poll(&mut self, index: usize) {
        let (id, task) = &mut self.tasks[index];
        let expected = self.model.poll(*id);
        let Poll::Ready(outcome) = task.poll() else {
            assert_eq!(expected, Poll::Pending);
            return;
        };
        self.tasks.remove(index);
        match outcome {
            Outcome::Sent(is_sent) => assert_eq!(expected, Poll::Ready(is_sent)),
            Outcome::Leased(lease) => {
                assert_eq!(expected, Poll::Ready(true));
                self.leases.push(lease);
            }
        }
    }

    fn cancel(&mut self, index: usize) {
        let (id, _) = self.tasks.remove(index);
        self.model.pending.remove(self.model.find(id));
    }

    fn receive(&mut self, channel: usize) {
        let Some(rx) = &mut self.rxs[channel] else { return };
        assert_eq!(rx.try_recv().ok(), self.model.channels[channel].queue.pop_front());
    }

    fn receive_leased(&mut self, channel: usize) {
        let Some(weight) = self.model.channels[channel].queue.pop_front() else { return };
        let rx = self.rxs[channel].as_mut().unwrap();
        let (message, lease) = now(rx.recv_leased()).unwrap();
        assert_eq!(message, weight);
        self.leases.push(lease);
        self.model.leases.push(weight);
    }

    fn set_limit(&mut self, limit: usize) {
        self.quota.set_limit(limit);
        self.model.limit = limit;
    }

    fn close(&mut self, channel: usize) {
        let Some(rx) = &mut self.rxs[channel] else { return };
        rx.close();
        self.model.close(channel);
    }

    fn drop_receiver(&mut self, channel: usize) {
        self.rxs[channel] = None;
        self.model.close(channel);
        self.model.channels[channel].queue.clear();
    }

    fn check(&mut self, step: usize) {
        let model = &self.model;
        assert_eq!(self.quota.used(), model.used(), "step {step}");
        assert_eq!(self.quota.waiters(), model.waiters(), "step {step}");
        let weights = Vec::from_iter(self.leases.iter().map(Lease::weight));
        assert_eq!(weights, model.leases, "step {step}");

        for (id, task) in &self.tasks {
            let call = &model.pending[model.find(*id)];
            assert_eq!(task.wakes() > 0, model.can_move(call), "step {step}: {call:?}");
        }

        for (channel, tx) in self.txs.iter().enumerate() {
            assert_eq!(tx.stats().reserved, model.reserved(channel), "step {step}");
            assert_eq!(tx.len(), model.channels[channel].queue.len(), "step {step}");
            let Some(rx) = &mut self.rxs[channel] else { continue };
            if rx.is_empty() {
                let has_ended = rx.try_recv() == Err(TryRecvError::Disconnected);
                assert_eq!(has_ended, model.has_ended(channel), "step {step}");
            }
        }
    }
}

fn play(mut rng: Rng) {
    let limit = rng.usize(..24);
    let capacity = rng.usize(1..6);
    let quota = Quota::new(limit);
    let (counted_tx, counted_rx) = holding(capacity, &quota, &[]);
    let (uncounted_tx, uncounted_rx) = quota.channel(|&weight| weight);
    let txs = [counted_tx, uncounted_tx];
    let channels =
        [capacity, usize::MAX].map(|capacity| Channel { capacity, ..Channel::default() });
    let mut game = Game {
        rng,
        model: Model { limit, channels, leases: Vec::new(), pending: Vec::new() },
        quota: &quota,
        txs: &txs,
        rxs: [Some(counted_rx), Some(uncounted_rx)],
        leases: Vec::new(),
        tasks: Vec::new(),
    };
    for step in 0..250 {
        game.step(step);
        game.check(step);
    }
    drop(game);
    assert_eq!((quota.used(), quota.waiters()), (0, 0));
    assert_eq!(txs.map(|tx| tx.stats().reserved), [0, 0]);
}

#[test]
fn every_weight_slot_wake_and_end_is_the_models() {
    for seed in 0..300 {
        // The harness shows this if the test fails.
        println!("seed {seed}");
        play(Rng::with_seed(seed));
    }
}
