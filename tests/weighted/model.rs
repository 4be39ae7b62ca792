//! Seeded random steps on channels that share a quota.

use std::{collections::VecDeque, pin::Pin};

use fastrand::Rng;
use ringlane::weighted::Lease;

use super::*;

const CHANNELS: usize = 2;

type Sending<'a> = Task<Pin<Box<dyn Future<Output = bool> + 'a>>>;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    NeedsSlot,
    HasSlot,
    NeedsWeight,
    HasWeight,
}

struct Send {
    id: usize,
    channel: usize,
    weight: usize,
    stage: Stage,
}

/// What should happen, with no thought for speed.
#[derive(Default)]
struct Model {
    limit: usize,
    capacity: usize,
    queues: [VecDeque<usize>; CHANNELS],
    is_closed: [bool; CHANNELS],
    leases: Vec<usize>,
    /// In the order that they began, or came to need weight.
    sends: Vec<Send>,
}

impl Model {
    fn used(&self) -> usize {
        let granted = self.sends.iter().filter(|send| send.stage == Stage::HasWeight);
        let kept = self.queues.iter().flatten().chain(&self.leases);
        kept.chain(granted.map(|send| &send.weight)).sum()
    }

    fn slots_taken(&self, channel: usize) -> usize {
        let has_slot = |send: &&Send| send.channel == channel && send.stage != Stage::NeedsSlot;
        self.queues[channel].len() + self.sends.iter().filter(has_slot).count()
    }

    fn grant(&mut self) {
        let mut is_first = true;
        for index in 0..self.sends.len() {
            let (Send { channel, weight, stage, .. }, used) = (&self.sends[index], self.used());
            let has_room = !self.is_closed[*channel] && self.slots_taken(*channel) < self.capacity;
            self.sends[index].stage = match *stage {
                Stage::NeedsSlot if has_room => Stage::HasSlot,
                Stage::NeedsWeight
                    if is_first && (*weight == 0 || used == 0 || used + weight <= self.limit) =>
                {
                    Stage::HasWeight
                }
                stage => stage,
            };
            is_first &= self.sends[index].stage != Stage::NeedsWeight;
        }
    }

    fn begin(&mut self, id: usize, channel: usize, weight: usize) {
        self.sends.push(Send { id, channel, weight, stage: Stage::NeedsSlot });
        self.grant();
    }

    fn remove(&mut self, id: usize) -> Send {
        self.sends.remove(self.sends.iter().position(|send| send.id == id).unwrap())
    }

    fn can_move(&self, send: &Send) -> bool {
        self.is_closed[send.channel] || matches!(send.stage, Stage::HasSlot | Stage::HasWeight)
    }

    fn poll(&mut self, id: usize) -> Poll<bool> {
        if !self.sends.iter().any(|send| send.id == id && self.can_move(send)) {
            return Poll::Pending;
        }
        let send = self.remove(id);
        if self.is_closed[send.channel] {
            return Poll::Ready(false);
        } else if send.stage == Stage::HasWeight {
            self.queues[send.channel].push_back(send.weight);
            return Poll::Ready(true);
        }
        self.sends.push(Send { stage: Stage::NeedsWeight, ..send });
        self.grant();
        self.poll(id)
    }
}

fn play(mut rng: Rng) {
    let mut model = Model { limit: rng.usize(..12), capacity: rng.usize(1..6), ..Model::default() };
    let quota = Quota::new(model.limit);
    let (txs, mut rxs): (Vec<_>, Vec<_>) = (0..CHANNELS)
        .map(|_| holding(model.capacity, &quota, &[]))
        .map(|(tx, rx)| (tx, Some(rx)))
        .unzip();
    let (mut tasks, mut leases) = (Vec::<(usize, Sending)>::new(), Vec::<Lease>::new());

    for id in 0..300 {
        let (channel, weight) = (rng.usize(..CHANNELS), rng.usize(..10));
        let (tx, chosen) = (&txs[channel], rng.usize(..tasks.len().max(1)));
        match (rng.u8(..100), &mut rxs[channel]) {
            (0..20, _) => {
                let mut task: Sending =
                    Task::new(Box::pin(async move { tx.send(weight).await.is_ok() }));
                model.begin(id, channel, weight);
                let poll = task.poll();
                assert_eq!(poll, model.poll(id));
                tasks.extend(poll.is_pending().then_some((id, task)));
            }
            (20..30, _) => {
                model.begin(id, channel, weight);
                let expected = match model.poll(id) {
                    Poll::Ready(true) => Ok(()),
                    Poll::Ready(false) => Err(TrySendError::Closed(weight)),
                    Poll::Pending => Err(TrySendError::Full(model.remove(id).weight)),
                };
                assert_eq!(tx.try_send(weight), expected);
            }
            (30..55, _) if !tasks.is_empty() => {
                let poll = tasks[chosen].1.poll();
                assert_eq!(poll, model.poll(tasks[chosen].0));
                if poll.is_ready() {
                    tasks.remove(chosen);
                }
            }
            (55..62, _) if !tasks.is_empty() => _ = model.remove(tasks.remove(chosen).0),
            (62..78, Some(rx)) => assert_eq!(rx.try_recv().ok(), model.queues[channel].pop_front()),
            (78..82, Some(rx)) if !rx.is_empty() => {
                let (queue, mut batch) = (&mut model.queues[channel], Vec::new());
                now(rx.recv_many(&mut batch, 3));
                assert_eq!(batch, Vec::from_iter(queue.drain(..queue.len().min(3))));
            }
            (82..88, Some(rx)) if !rx.is_empty() => {
                leases.push(now(rx.recv_leased()).unwrap().1);
                model.leases.extend(model.queues[channel].pop_front());
            }
            (88..94, _) => assert_eq!(leases.pop().map(|lease| lease.weight()), model.leases.pop()),
            (94..98, _) => {
                model.limit = rng.usize(..16);
                quota.set_limit(model.limit);
            }
            (98, Some(rx)) if id > 150 => {
                rx.close();
                model.is_closed[channel] = true;
            }
            (99, rx) if id > 150 => {
                *rx = None;
                (model.is_closed[channel], model.queues[channel]) = (true, VecDeque::new());
            }
            _ => {}
        }
        model.grant();
        assert_eq!(quota.used(), model.used(), "step {id}");
        for send in &model.sends {
            let (_, task) = tasks.iter().find(|(id, _)| *id == send.id).unwrap();
            assert_eq!(task.wakes() > 0, model.can_move(send), "step {id}: {:?}", send.stage);
        }
    }
    drop((tasks, leases, rxs));
    assert_eq!(quota.used(), 0);
}

#[test]
fn every_answer_wake_and_weight_is_the_models() {
    for seed in 0..300 {
        // The harness shows this if the test fails.
        println!("seed {seed}");
        play(Rng::with_seed(seed));
    }
}

/// Sinks make the order depend on the clock, so this checks only what must hold in any order.
#[test]
fn with_sinks_that_are_abandoned_at_random_all_goes_to_sleep_and_nobody_is_stuck() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let quota = Quota::new(10);
        let (tx, mut rx) = holding(rng.usize(1..6), &quota, &[]);
        let (mut live, mut abandoned) = (Vec::<(bool, usize, Sending)>::new(), Vec::new());
        let mut queued = 0;
        for step in 0..200 {
            let (weight, tx) = (rng.usize(..12), tx.clone());
            let mut started = None;
            match rng.u8(..10) {
                kind @ 0..4 => {
                    let send: Pin<Box<dyn Future<Output = bool>>> = if kind < 2 {
                        Box::pin(async move { tx.into_sink().send(weight).await.is_ok() })
                    } else {
                        Box::pin(async move { tx.send(weight).await.is_ok() })
                    };
                    started = Some((kind < 2, weight, Task::new(send)));
                }
                4 if !live.is_empty() => {
                    let (is_sink, _, task) = live.remove(rng.usize(..live.len()));
                    abandoned.extend(is_sink.then_some(task));
                }
                _ => queued -= rx.try_recv().unwrap_or(0),
            }
            if let Some((is_sink, weight, mut task)) = started {
                match task.poll() {
                    Poll::Ready(_) => queued += weight,
                    Poll::Pending => live.push((is_sink, weight, task)),
                }
            }
            for polls in 0.. {
                assert!(polls < 100_000, "seed {seed}, step {step}: somebody never sleeps");
                let woken = (0..live.len()).filter(|&index| live[index].2.wakes() > 0);
                let Some(index) = rng.choice(Vec::from_iter(woken)) else { break };
                if live[index].2.poll().is_ready() {
                    queued += live.remove(index).1;
                }
            }
            assert!(live.is_empty() || !rx.is_empty(), "seed {seed}, step {step}: stuck");
            assert!(quota.used() >= queued, "seed {seed}, step {step}");
        }
        drop((live, abandoned));
        assert_eq!(quota.used(), queued, "seed {seed}");
    }
}
