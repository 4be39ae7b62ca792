//! Random steps against the reference. After each, the channel must agree with it, and no parked
//! operation may be able to go on without having been woken.

// A future keeps its handle borrowed, and gives it back when it is dropped.
#![allow(clippy::await_holding_refcell_ref)]

use std::ops::Range;

use futures::future::LocalBoxFuture;
use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed},
};
use tokio_test::task::Spawn;

use super::*;
use crate::reference::Reference;

/// What one handle does next. A handle that is in the middle of an operation polls that instead,
/// unless the step is to cancel it or to leave.
#[derive(Clone, Copy, Debug)]
enum Step {
    Send(SendWay),
    TrySend,
    TrySendMany,
    ForceSend,
    CancelSend,
    CloseChannel,
    RetireSender,
    Receive(ReceiveWay),
    TryReceive,
    TryReceiveMany,
    CancelReceive,
    DropReceiver,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum SendWay {
    One,
    Many,
    /// Reserves, and then spends one permit in each later poll.
    Permits,
    /// `poll_ready`, and then `start_send` in a later poll.
    Sink,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum ReceiveWay {
    One,
    Many,
    Stream,
    PollMany,
}

fn step() -> impl Strategy<Value = Step> {
    use prop::sample::select;
    let sends = [SendWay::One, SendWay::Many, SendWay::Permits, SendWay::Sink];
    let receives = [ReceiveWay::One, ReceiveWay::Many, ReceiveWay::Stream, ReceiveWay::PollMany];
    prop_oneof![
        30 => select(sends.to_vec()).prop_map(Step::Send),
        30 => select(receives.to_vec()).prop_map(Step::Receive),
        9 => select(vec![Step::TrySend, Step::TrySendMany, Step::ForceSend]),
        8 => select(vec![Step::TryReceive, Step::TryReceiveMany]),
        14 => select(vec![Step::CancelSend, Step::CancelReceive]),
        2 => select(vec![Step::CloseChannel, Step::RetireSender, Step::DropReceiver]),
    ]
}

fn ids(messages: Vec<Wide>) -> Vec<u32> {
    messages.into_iter().map(Wide::id).collect()
}

struct Sending {
    task: Spawn<LocalBoxFuture<'static, bool>>,
    way: SendWay,
    unsent: Range<u32>,
    has_permits: bool,
}

impl Sending {
    fn start(tx: Rc<RefCell<Sender<Wide>>>, way: SendWay, messages: Range<u32>) -> Self {
        let unsent = messages.clone();
        let send = async move {
            let tx = &mut *tx.borrow_mut();
            match way {
                SendWay::One => Sender::send(tx, Wide::new(messages.start)).await.ok()?,
                SendWay::Many => tx.send_many(&mut messages.map(Wide::new).collect()).await.ok()?,
                SendWay::Permits => {
                    let mut permits = tx.reserve_many(messages.len()).await.ok()?;
                    for message in messages {
                        futures::pending!();
                        permits.next().unwrap().send(Wide::new(message));
                    }
                }
                SendWay::Sink => {
                    sink_ready(tx).await.ok()?;
                    futures::pending!();
                    tx.start_send_unpin(Wide::new(messages.start)).unwrap();
                }
            }
            Some(())
        };
        let task = task::spawn(send.map(|sent| sent.is_some()).boxed_local());
        Self { task, way, unsent, has_permits: false }
    }

    /// Makes the same poll of the reference.
    fn expect(&mut self, who: usize, reference: &mut Reference) -> Poll<bool> {
        if self.has_permits {
            reference.spend(who, self.unsent.next().unwrap());
            return if self.unsent.is_empty() { Poll::Ready(true) } else { Poll::Pending };
        }
        while !self.unsent.is_empty() {
            let most = self.unsent.len();
            let least = if self.way == SendWay::Many { 1 } else { most };
            let poll = reference.poll_slots(who, least..=most, self.way == SendWay::Sink);
            let Some(slots) = std::task::ready!(poll) else {
                return Poll::Ready(false);
            };
            if matches!(self.way, SendWay::Permits | SendWay::Sink) {
                self.has_permits = true;
                return Poll::Pending;
            }
            self.unsent.by_ref().take(slots).for_each(|message| reference.spend(who, message));
        }
        Poll::Ready(true)
    }
}

struct Receiving {
    task: Spawn<LocalBoxFuture<'static, Vec<u32>>>,
    way: ReceiveWay,
    limit: usize,
}

impl Receiving {
    fn start(rx: Rc<RefCell<Receiver<Wide>>>, way: ReceiveWay, size: usize) -> Self {
        let limit = if matches!(way, ReceiveWay::One | ReceiveWay::Stream) { 1 } else { size };
        let receive = async move {
            let (mut rx, mut got) = (rx.borrow_mut(), Vec::new());
            match way {
                ReceiveWay::One => got.extend(rx.recv().await),
                ReceiveWay::Stream => got.extend(rx.next().await),
                ReceiveWay::Many => _ = rx.recv_many(&mut got, limit).await,
                ReceiveWay::PollMany => {
                    _ = poll_fn(|cx| rx.poll_recv_many(cx, &mut got, limit)).await
                }
            }
            ids(got)
        };
        Self { task: task::spawn(receive.boxed_local()), way, limit }
    }
}

/// A handle, and the operation that it is in the middle of.
struct Actor<H, O> {
    operation: Option<O>,
    handle: Rc<RefCell<H>>,
}

fn actors<H: Handle, O>(handle: H, count: usize) -> Vec<Actor<H, O>> {
    let actor = |handle| Actor { operation: None, handle: Rc::new(RefCell::new(handle)) };
    handle.up_to(count).into_iter().map(actor).collect()
}

struct World {
    reference: Reference,
    senders: Vec<Actor<Sender<Wide>, Sending>>,
    /// The indices of the senders that have not been closed as a `Sink`.
    active: Vec<usize>,
    receivers: Vec<Actor<Receiver<Wide>, Receiving>>,
    next_message: u32,
}

impl World {
    fn new((tx, rx): (Sender<Wide>, Receiver<Wide>)) -> Self {
        let capacity = tx.max_capacity();
        // The reference knows only the strict order among senders.
        let (senders, receivers) = (actors(tx, if IS_STRICT { 4 } else { 1 }), actors(rx, 4));
        let reference = Reference::new(capacity, senders.len(), HAS_MANY_SENDERS);
        let active = Vec::from_iter(0..senders.len());
        Self { reference, senders, active, receivers, next_message: 0 }
    }

    fn apply(&mut self, step: Step, pick: usize, size: usize) {
        use Step::*;
        if !matches!(step, Receive(_) | TryReceive | TryReceiveMany | CancelReceive | DropReceiver)
        {
            if !self.active.is_empty() {
                self.step_sender(step, self.active[pick % self.active.len()], size);
            }
        } else if !self.receivers.is_empty() {
            self.step_receiver(step, pick % self.receivers.len(), size);
        }
        if self.receivers.is_empty() {
            self.reference.queue.clear();
        }
        if self.receivers.is_empty() || self.active.is_empty() {
            self.reference.close();
        }
        self.check_counts();
        self.check_wakes();
    }

    fn step_sender(&mut self, step: Step, who: usize, size: usize) {
        let (reference, Actor { operation, handle }) =
            (&mut self.reference, &mut self.senders[who]);
        let first = self.next_message;
        self.next_message += size as u32;
        match step {
            Step::CancelSend | Step::RetireSender => {
                *operation = None;
                reference.release(who);
                if matches!(step, Step::CancelSend) {
                    handle.borrow_mut().abort_send();
                } else {
                    now(handle.borrow_mut().close()).unwrap();
                    self.active.retain(|&other| other != who);
                }
            }
            _ if operation.is_some() => {}
            Step::Send(way) => {
                let len = match way {
                    SendWay::One | SendWay::Sink => 1,
                    SendWay::Many => size,
                    SendWay::Permits => size.min(handle.borrow().max_capacity()),
                };
                *operation = Some(Sending::start(handle.clone(), way, first..first + len as u32));
            }
            Step::TrySendMany => {
                let mut batch = Vec::from_iter((first..self.next_message).map(Wide::new));
                let expected = reference.try_send(&ids(batch.clone()));
                assert_eq!(handle.borrow_mut().try_send_many(&mut batch), expected);
                assert_eq!(batch.len(), size - expected.unwrap_or(0));
            }
            Step::CloseChannel => {
                handle.borrow().close_channel();
                reference.close();
            }
            _ => match Sender::FORCE_SEND.filter(|_| matches!(step, Step::ForceSend)) {
                Some(force) => {
                    let expected = reference.force_send(first).map_err(|error| error.is_closed());
                    let evicted = force(&handle.borrow(), Wide::new(first)).map_err(|error| {
                        assert_eq!(error.into_inner().id(), first);
                        error.is_closed()
                    });
                    assert_eq!(evicted.map(|oldest| oldest.map(Wide::id)), expected);
                }
                None => {
                    let sent = handle.borrow_mut().try_send(Wide::new(first));
                    assert_eq!(sent.is_ok(), reference.try_send(&[first]).is_ok());
                    assert_eq!(
                        sent == Err(TrySendError::Closed(Wide::new(first))),
                        reference.is_closed
                    );
                }
            },
        }
        operation.take_if(|sending| {
            let poll = sending.task.poll();
            assert_eq!(poll, sending.expect(who, reference));
            poll.is_ready()
        });
    }

    fn step_receiver(&mut self, step: Step, who: usize, size: usize) {
        let (reference, Actor { operation, handle }) =
            (&mut self.reference, &mut self.receivers[who]);
        match step {
            Step::DropReceiver => return drop(self.receivers.remove(who)),
            Step::CancelReceive => *operation = None,
            _ if operation.is_some() => {}
            Step::Receive(way) => *operation = Some(Receiving::start(handle.clone(), way, size)),
            Step::TryReceive => {
                assert_eq!(
                    handle.borrow_mut().try_recv().map(|message| vec![message.id()]),
                    reference.try_recv(1)
                );
            }
            _ => {
                let mut got = Vec::new();
                let count = handle.borrow_mut().try_recv_many(&mut got, size);
                assert_eq!(count.unwrap_or(0), got.len());
                assert_eq!(count.map(|_| ids(got)), reference.try_recv(size));
            }
        }
        operation.take_if(|receiving| {
            let expected = match reference.try_recv(receiving.limit) {
                Err(TryRecvError::Empty) => Poll::Pending,
                got => Poll::Ready(got.unwrap_or_default()),
            };
            assert_eq!(receiving.task.poll(), expected);
            expected.is_ready()
        });
    }

    fn check_counts(&self) {
        let reference = &self.reference;
        let of_tx = self.senders.iter().filter_map(|actor| actor.handle.try_borrow().ok());
        let of_rx = self.receivers.iter().filter_map(|actor| actor.handle.try_borrow().ok());
        let of_tx = of_tx.map(|tx| (tx.stats(), tx.capacity()));
        for (stats, free) in of_tx.chain(of_rx.map(|rx| (rx.stats(), rx.capacity()))).take(1) {
            assert_eq!((stats.len, free), (reference.queue.len(), reference.available()));
            let expected = (reference.sent, reference.received, reference.evicted);
            assert_eq!((stats.sent, stats.received, stats.evicted), expected);
        }
    }

    fn check_wakes(&self) {
        for (who, actor) in self.senders.iter().enumerate() {
            if let Some(sending) = actor.operation.as_ref().filter(|sending| !sending.has_permits) {
                let is_stuck = self.reference.may_go_on(who) && !sending.task.is_woken();
                assert!(!is_stuck, "sender {who} could go on");
            }
        }
        let parked = self.receivers.iter().filter_map(|actor| actor.operation.as_ref());
        let (woken, asleep): (Vec<_>, Vec<_>) = parked.partition(|parked| parked.task.is_woken());
        if !asleep.is_empty() {
            assert!(!self.reference.has_ended(), "a receiver sleeps through the end");
            // A handle that was polled directly may never come back for its message.
            let is_a_future = |way| matches!(way, ReceiveWay::One | ReceiveWay::Many);
            let takers = woken.iter().filter(|woken| is_a_future(woken.way)).count();
            assert!(takers >= self.reference.queue.len(), "a receiver sleeps beside a message");
        }
    }
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn the_channel_follows_the_reference_and_loses_no_wake(
        capacity in 1..=6_usize,
        steps in prop::collection::vec((step(), 0..12_usize, 1..=4_usize), 0..200),
    ) {
        without_a_stall(|| {
            let mut world = World::new(channel(capacity));
            steps.iter().for_each(|&(step, pick, size)| world.apply(step, pick, size));
        });
    }

    #[test]
    fn it_does_so_across_pages(
        capacity in 9..=130_usize,
        is_allocating: bool,
        (filled, taken) in (1..=160_usize, 1..=40_usize),
        steps in prop::collection::vec((step(), 0..12_usize, 1..=48_usize), 0..100),
    ) {
        let make = if is_allocating { allocating } else { channel };
        without_a_stall(|| {
            let mut world = World::new(make(capacity));
            world.apply(Step::TrySendMany, 0, filled);
            world.apply(Step::TryReceiveMany, 0, taken);
            world.apply(Step::TrySendMany, 0, filled);
            steps.iter().for_each(|&(step, pick, size)| world.apply(step, pick, size));
        });
    }
}
