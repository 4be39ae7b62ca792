//! Several receivers at the end of a page, which one may leave while another is still in it.

use super::{drain, paged};
use crate::{
    harness::{ALLOCATING, Message, PAGED, RESERVED, ids, model_at, race, sorted},
    task::{Task, block_on},
};

#[test]
fn two_receivers_follow_a_seal_at_once() {
    model_at(PAGED, 1, |capacity| {
        let (_tx, rx) = paged(capacity, 3..5);
        let (a, b) = race(|| rx.try_recv().unwrap(), || rx.try_recv().unwrap());
        assert_eq!(sorted([a.id(), b.id()]), [3, 4]);
    });
}

#[test]
fn a_page_is_not_freed_under_a_stalled_receiver() {
    model_at([ALLOCATING], 1, |capacity| {
        let (_tx, mut rx) = paged(capacity, 2..5);
        let take = || rx.try_recv().unwrap().id();
        let (a, [b, c]) = race(take, || [take(), take()]);
        assert!(b < c && drain(&mut rx).is_empty());
        assert_eq!(sorted([a, b, c]), [2, 3, 4]);
    });
}

#[test]
fn a_page_is_not_used_again_under_a_stalled_receiver() {
    model_at(PAGED, 2, |capacity| {
        let (tx, mut rx) = paged(capacity, 2..5);
        let take = || rx.try_recv().unwrap().id();
        let (a, b) = race(take, || {
            let id = take();
            (5..7).for_each(|id| tx.try_send(Message::new(id)).unwrap());
            id
        });
        assert_eq!((sorted([a, b]), drain(&mut rx)), (vec![2, 3], vec![4, 5, 6]));
    });
}

#[test]
fn parked_senders_need_the_page_of_a_stalled_receiver() {
    model_at([RESERVED], 2, |capacity| {
        let (tx, mut rx) = paged(capacity, 2..6);
        let sends = [6, 7].map(|id| Task::parked(tx.send(Message::new(id))));
        race(|| rx.try_recv().unwrap(), || rx.try_recv().unwrap());
        sends.into_iter().for_each(|send| send.finish().unwrap());
        assert_eq!(drain(&mut rx), [4, 5, 6, 7]);
    });
}

#[test]
fn a_completed_receive_makes_room_although_another_stalls_in_the_old_page() {
    model_at([RESERVED], 1, |capacity| {
        let (tx, mut rx) = paged(capacity, 2..6);
        race(
            || rx.try_recv().unwrap(),
            || {
                for id in [6, 7] {
                    rx.try_recv().unwrap();
                    tx.try_send(Message::new(id)).unwrap();
                }
            },
        );
        assert_eq!(drain(&mut rx), [5, 6, 7]);
    });
}

#[test]
fn a_receiver_stalls_while_the_page_that_it_saw_is_filled_again() {
    model_at(PAGED, 1, |capacity| {
        let (tx, mut rx) = paged(capacity, 3..5);
        let take = || rx.try_recv().unwrap().id();
        let (a, b) = race(take, || {
            let id = take();
            tx.try_send(Message::new(5)).unwrap();
            id
        });
        assert_eq!((sorted([a, b]), drain(&mut rx)), (vec![3, 4], vec![5]));
    });
}

#[test]
fn a_receiver_parks_while_another_frees_the_page() {
    model_at([ALLOCATING], 1, |capacity| {
        let (tx, rx) = paged(capacity, 3..4);
        let (waited, stolen) = race(
            || block_on(rx.recv()).unwrap().id(),
            || rx.try_recv().map(|_| tx.try_send(Message::new(4)).unwrap()).is_ok(),
        );
        assert_eq!(waited, 3 + usize::from(stolen));
    });
}

#[test]
fn a_run_crosses_pages_while_another_receiver_claims() {
    // A receiver with room for a long run takes the lock to count it.
    model_at(PAGED.into_iter().flat_map(|c| [(c, 3), (c, 64)]), 1, |(capacity, limit)| {
        let ((_tx, rx), mut run) = (paged(capacity, 2..5), Vec::with_capacity(limit));
        let (_, single) =
            race(|| rx.try_recv_many(&mut run, limit).unwrap(), || rx.try_recv().ok());
        assert!(ids(&run).is_sorted());
        run.extend(single);
        assert_eq!(sorted(ids(&run)), [2, 3, 4]);
    });
}

#[test]
fn the_last_of_two_receivers_drops_the_messages_of_every_page() {
    model_at(PAGED, 2, |capacity| {
        let (_tx, rx) = paged(capacity, 2..6);
        let other = rx.clone();
        race(move || drop(other.try_recv()), move || drop(rx.try_recv()));
        assert_eq!(Message::live(), 0);
    });
}

#[test]
fn an_unbounded_channel_frees_a_page_between_a_send_and_a_receive() {
    model_at([()], 1, |()| {
        let (tx, mut rx) = ringlane::mpmc::unbounded();
        let send = |id| tx.try_send(Message::new(id)).unwrap();
        let take = || rx.try_recv().unwrap().id();
        (0..3).for_each(send);
        assert_eq!(take(), 0);
        let (a, b) = race(|| (send(3), take()).1, || (send(4), [take(), take()]).1);
        assert_eq!(sorted([a].into_iter().chain(b).chain(drain(&mut rx))), [1, 2, 3, 4]);
    });
}
