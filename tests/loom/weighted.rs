//! A quota's grants, racing a cancel, a close and a change of limit. A message weighs its id.

use futures::SinkExt;
use ringlane::{
    error::TryRecvError,
    weighted::{self, Quota, Receiver, Sender},
};

use crate::{
    harness::{Message, Plain, model_at, race, race3},
    task::{Task, block_on},
};

fn model(preemptions: usize, body: impl Fn() + Copy + Send + Sync + 'static) {
    model_at([()], preemptions, move |()| body());
}

/// A channel that holds messages of these weights.
fn holding(quota: &Quota, weights: &[usize]) -> (Sender<Message>, Receiver<Message>) {
    let (tx, rx) = weighted::channel(3, quota, Message::id);
    weights.iter().for_each(|&weight| tx.try_send(Message::new(weight)).unwrap());
    (tx, rx)
}

async fn send(tx: &Sender<Message>, weight: usize) -> bool {
    tx.send(Message::new(weight)).await.is_ok()
}

fn take(rx: &mut Receiver<Message>) -> usize {
    rx.try_recv().unwrap().id()
}

#[test]
fn a_receive_reaches_a_sender_that_is_about_to_wait() {
    model(3, || {
        let quota = Quota::new(3);
        let (tx, mut rx) = holding(&quota, &[2]);
        assert_eq!(race(|| block_on(send(&tx, 3)), || take(&mut rx)), (true, 2));
        assert_eq!(quota.used(), 3);
    });
}

#[test]
fn two_senders_cannot_take_the_same_weight() {
    model(3, || {
        let quota = Quota::new(3);
        let ((a, _a), (b, _b)) = (holding(&quota, &[]), holding(&quota, &[]));
        let sent =
            race(|| a.try_send(Message::new(2)).is_ok(), || b.try_send(Message::new(2)).is_ok());
        assert_ne!(sent.0, sent.1);
        assert_eq!(quota.used(), 2);
    });
}

#[test]
fn a_grant_that_races_a_cancel_passes_to_the_next() {
    model(3, || {
        let quota = Quota::new(3);
        let (tx, mut rx) = holding(&quota, &[2]);
        let (first, second) = (Task::parked(send(&tx, 3)), Task::parked(send(&tx, 2)));
        race(|| first.cancel(), || take(&mut rx));
        assert!(second.finish());
        assert_eq!(quota.used(), 2);
    });
}

#[test]
fn a_cancel_reaches_a_sender_that_is_joining_behind() {
    model(3, || {
        let quota = Quota::new(3);
        let (tx, _rx) = holding(&quota, &[2]);
        let first = Task::parked(send(&tx, 3));
        assert!(race(|| first.cancel(), || block_on(send(&tx, 1))).1);
        assert_eq!(quota.used(), 3);
    });
}

#[test]
fn a_close_reaches_a_sender_that_is_about_to_wait() {
    model(3, || {
        let quota = Quota::new(3);
        let ((_other, _held), (tx, mut rx)) = (holding(&quota, &[3]), holding(&quota, &[]));
        assert!(!race(|| block_on(send(&tx, 1)), || rx.close()).0);
        assert!(block_on(rx.recv()).is_none());
        assert_eq!(quota.used(), 3);
    });
}

#[test]
fn a_grant_that_races_a_close_is_delivered_or_given_back() {
    model(2, || {
        let quota = Quota::new(3);
        let ((_other, mut held), (tx, mut rx)) = (holding(&quota, &[3]), holding(&quota, &[]));
        let waiter = Task::parked(send(&tx, 2));
        let (is_sent, ..) = race3(|| waiter.finish(), || take(&mut held), || rx.close());
        assert_eq!(quota.used(), if is_sent { 2 } else { 0 });
        assert_eq!(block_on(rx.recv()).is_some(), is_sent);
    });
}

#[test]
fn a_send_that_races_the_receivers_drop_leaves_nothing_behind() {
    model(4, || {
        let quota = Quota::new(3);
        let (tx, rx) = holding(&quota, &[1]);
        race(|| drop(tx.try_send(Message::new(2))), || drop(rx));
        assert_eq!((quota.used(), Message::live()), (0, 0));
    });
}

#[test]
fn two_sends_that_race_the_receivers_drop_leave_nothing_behind() {
    model(2, || {
        let quota = Quota::new(3);
        let (tx, rx) = holding(&quota, &[]);
        let try_send = |weight| drop(tx.try_send(Message::new(weight)));
        race3(|| try_send(1), || try_send(2), || drop(rx));
        assert_eq!((quota.used(), Message::live()), (0, 0));
    });
}

#[test]
fn a_higher_limit_reaches_a_sender_that_is_about_to_wait() {
    model(3, || {
        let quota = Quota::new(2);
        let (tx, _rx) = holding(&quota, &[2]);
        assert!(race(|| block_on(send(&tx, 1)), || quota.set_limit(3)).0);
        assert_eq!(quota.used(), 3);
    });
}

#[test]
fn a_higher_limit_and_a_receive_make_room_together() {
    model(3, || {
        let quota = Quota::new(3);
        let (tx, mut rx) = holding(&quota, &[1, 2]);
        let waiter = Task::parked(send(&tx, 2));
        race(|| take(&mut rx), || quota.set_limit(4));
        assert!(waiter.finish());
        assert_eq!(quota.used(), 4);
    });
}

#[test]
fn a_grant_that_races_a_lower_limit_goes_alone() {
    model(3, || {
        let quota = Quota::new(3);
        let (tx, mut rx) = holding(&quota, &[2]);
        let waiter = Task::parked(send(&tx, 3));
        race(|| take(&mut rx), || quota.set_limit(1));
        assert!(waiter.finish());
        assert_eq!(quota.used(), 3);
    });
}

#[test]
fn work_under_a_lease_comes_before_the_next_use_of_its_weight() {
    model(3, || {
        let (quota, memory) = (Quota::new(1), Plain::default());
        let (tx, mut rx) = holding(&quota, &[1]);
        let (_, lease) = block_on(rx.recv_leased()).unwrap();
        let work = || {
            memory.set(1);
            drop(lease);
        };
        let next = || block_on(send(&tx, 1)).then(|| memory.get());
        assert_eq!(race(work, next).1, Some(1));
    });
}

#[test]
fn a_cancelled_sink_blocks_nobody_whether_or_not_it_comes_to_fit() {
    model_at([2, 3], 2, |weight| {
        let quota = Quota::new(3);
        let (tx, mut rx) = holding(&quota, &[1, 1]);
        let (other, unsent) = holding(&quota, &[]);
        let mut idle = other.into_sink();
        Task::parked(idle.send(Message::new(weight))).cancel();
        assert!(race(|| block_on(send(&tx, 2)), || take(&mut rx)).0);
        assert_eq!(quota.used(), 3);
        assert!(unsent.is_empty());
    });
}

#[test]
fn a_live_sink_and_a_sender_both_get_through() {
    model(1, || {
        let quota = Quota::new(2);
        let (tx, mut rx) = holding(&quota, &[1]);
        let mut sink = tx.clone().into_sink();
        let heavy = Task::parked(sink.send(Message::new(2)));
        let both = || {
            block_on(futures::future::join(send(&tx, 1), async {
                let mut sum = 0;
                for _ in 0..3 {
                    sum += rx.recv().await.unwrap().id();
                }
                sum
            }))
        };
        assert_eq!(race(|| heavy.finish().is_ok(), both), (true, (true, 4)));
        assert_eq!(quota.used(), 0);
    });
}

/// Runs `body`, which closes the channel, and checks that it leaves no slot reserved and no weight in use.
///
/// Its lease has all the weight that is left. The rest is granted to a sender that keeps its slot
/// throughout. A closed queue ignores the release of a slot that it does not have, so without that
/// sender a second release would not show.
fn beside_a_granted_sender(
    body: impl FnOnce(weighted::Lease, &Sender<Message>, &mut Receiver<Message>),
) {
    let quota = Quota::new(3);
    let (tx, mut rx) = holding(&quota, &[]);
    let mut lease = quota.try_acquire(3).unwrap();
    let granted = Task::parked(send(&tx, 1));
    lease.shrink_to(2);

    body(lease, &tx, &mut rx);

    while rx.try_recv().is_ok() {}
    assert_eq!((rx.stats().reserved, quota.used(), quota.waiters()), (1, 1, 0));
    assert!(!granted.finish());
    assert_eq!((rx.stats().reserved, quota.used()), (0, 0));
    assert_eq!(rx.try_recv().err(), Some(TryRecvError::Disconnected));
}

#[test]
fn a_slot_comes_back_once_if_a_close_races_a_grant() {
    model(3, || {
        beside_a_granted_sender(|lease, tx, rx| {
            let waiter = Task::parked(send(tx, 2));
            race(|| drop(lease), || rx.close());
            assert!(!waiter.finish());
        });
    });
}

#[test]
fn a_slot_comes_back_once_if_a_close_races_a_cancel() {
    model(3, || {
        beside_a_granted_sender(|_lease, tx, rx| {
            let waiter = Task::parked(send(tx, 2));
            race(|| waiter.cancel(), || rx.close());
        });
    });
}

#[test]
fn a_slot_comes_back_once_if_a_close_races_the_drop_of_a_fair_sink() {
    model(3, || {
        beside_a_granted_sender(|_lease, tx, rx| {
            let mut sink = tx.clone().into_sink().fair();
            Task::parked(sink.send(Message::new(2))).cancel();
            race(|| drop(sink), || rx.close());
        });
    });
}

#[test]
fn a_sender_has_no_slot_after_a_close_that_races_its_first_park() {
    model(3, || {
        beside_a_granted_sender(|_lease, tx, rx| {
            let (waiter, ()) = race(|| Task::started(send(tx, 2)), || rx.close());
            assert_eq!(rx.stats().reserved, 1);
            assert!(!waiter.finish());
        });
    });
}

#[test]
fn a_sender_has_no_slot_after_a_close_that_races_another_poll() {
    model(3, || {
        beside_a_granted_sender(|_lease, tx, rx| {
            let mut waiter = Task::parked(send(tx, 2)).with_new_waker();
            race(|| waiter.poll(), || rx.close());
            assert_eq!(rx.stats().reserved, 1);
            assert!(!waiter.finish());
        });
    });
}

#[test]
fn a_slot_is_filled_or_comes_back_once_if_a_close_races_a_grant_and_its_collection() {
    model(3, || {
        beside_a_granted_sender(|lease, tx, rx| {
            let waiter = Task::parked(send(tx, 2));
            let collect = || {
                drop(lease);
                waiter.finish()
            };
            let (is_sent, ()) = race(collect, || rx.close());
            assert_eq!(rx.len(), usize::from(is_sent));
        });
    });
}

/// The sender may find the channel open, and then find a grant that came after the close took its slot.
#[test]
fn a_slot_that_a_close_took_is_not_filled_after_a_late_grant() {
    model(3, || {
        beside_a_granted_sender(|lease, tx, rx| {
            let mut waiter = Task::parked(send(tx, 2));
            let close_and_grant = || {
                rx.close();
                drop(lease);
            };
            race(|| waiter.poll(), close_and_grant);
            assert!(!waiter.finish());
        });
    });
}

#[test]
fn a_lease_that_shrinks_reaches_an_acquire_that_is_about_to_wait() {
    model(3, || {
        let quota = Quota::new(3);
        let mut lease = quota.try_acquire(3).unwrap();
        let (acquired, ()) = race(|| block_on(quota.acquire(2)), || lease.shrink_to(1));
        assert_eq!((acquired.weight(), quota.used(), quota.waiters()), (2, 3, 0));
    });
}

#[test]
fn two_leases_that_shrink_at_once_serve_the_whole_line() {
    model(3, || {
        let quota = Quota::new(4);
        let [mut a, mut b] = [2, 2].map(|weight| quota.try_acquire(weight).unwrap());
        let waiters = [1, 1].map(|weight| Task::parked(quota.acquire(weight)));
        race(|| a.shrink_to(1), || b.shrink_to(1));
        let _leases = waiters.map(Task::finish);
        assert_eq!(quota.used(), 4);
    });
}
