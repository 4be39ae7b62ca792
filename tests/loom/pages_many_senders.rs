//! Several senders at the end of a page.

use super::{drain, empty, paged, receive};
use crate::{
    harness::{Message, PAGED, RESERVED, first, messages, model_at, race, sorted},
    task::block_on,
};

#[test]
fn two_senders_need_a_page_at_once() {
    model_at(PAGED, 2, |capacity| {
        let (tx, mut rx) = paged(capacity, 1..3);
        let send = |id| tx.try_send(Message::new(id)).unwrap();
        race(|| send(3), || send(4));
        let received = drain(&mut rx);
        assert_eq!((&received[..2], sorted(received[2..].to_vec())), (&[1, 2][..], vec![3, 4]));
    });
}

#[test]
fn a_turn_keeps_the_bound() {
    model_at([RESERVED], 3, |capacity| {
        let (tx, mut rx) = paged(capacity, 0..3);
        let (sent, permit) = race(|| tx.try_send(Message::new(3)).is_ok(), || tx.try_reserve());
        assert_ne!(sent, permit.is_ok());
        assert_eq!(drain(&mut rx), first(3 + usize::from(sent)));
    });
}

#[test]
fn a_sender_stalls_in_a_page_that_is_sealed_behind_it() {
    model_at(PAGED, 2, |capacity| {
        let (tx, mut rx) = paged(capacity, 1..2);
        let (_, received) = race(
            || tx.try_send(Message::new(2)).unwrap(),
            || {
                tx.try_send(Message::new(3)).unwrap();
                receive(&mut rx, 3)
            },
        );
        assert_eq!(sorted(received), [1, 2, 3]);
    });
}

#[test]
fn a_sender_stalls_while_the_page_that_it_saw_is_left() {
    // With one message in the page the sender has credit, and with two it has to look for space.
    model_at(PAGED.into_iter().flat_map(|c| [(c, 2), (c, 3)]), 1, |(capacity, sent)| {
        let (tx, mut rx) = paged(capacity, 1..sent);
        let (_, received) = race(
            || block_on(tx.send(Message::new(4))).unwrap(),
            || {
                (sent..4).for_each(|id| tx.try_send(Message::new(id)).unwrap());
                receive(&mut rx, 3)
            },
        );
        assert_eq!(sorted([received, drain(&mut rx)].concat()), [1, 2, 3, 4]);
    });
}

#[test]
fn a_permit_whose_slot_another_sender_uses_gets_the_next_page() {
    model_at(PAGED, 2, |capacity| {
        let (tx, mut rx) = paged(capacity, 1..2);
        let permit = tx.try_reserve().unwrap();
        race(|| permit.send(Message::new(2)), || tx.try_send(Message::new(3)).unwrap());
        assert_eq!(sorted(drain(&mut rx)), [1, 2, 3]);
        assert_eq!(tx.capacity(), capacity);
    });
}

#[test]
fn a_release_of_spilled_permits_races_with_a_park() {
    model_at([RESERVED], 2, |capacity| {
        let (tx, mut rx) = empty(capacity);
        let permits = tx.try_reserve_many(capacity).unwrap();
        race(|| drop(permits), || block_on(tx.send(Message::new(7))).unwrap());
        assert_eq!((drain(&mut rx), tx.capacity()), (vec![7], capacity));
    });
}

#[test]
fn a_run_over_pages_keeps_its_order_around_another_sender() {
    model_at(PAGED, 2, |capacity| {
        let (tx, mut rx) = empty(capacity);
        race(
            || block_on(tx.send_many(&mut messages(0..3))).unwrap(),
            || tx.try_send(Message::new(7)).unwrap(),
        );
        let (run, single): (Vec<_>, Vec<_>) = drain(&mut rx).into_iter().partition(|&id| id < 7);
        assert_eq!((run, single), (first(3), vec![7]));
    });
}
