//! Eviction against everything else that moves the head or the tail.

use ringlane::error::TrySendError;

use super::{Sender, drain, full, full_and_eventual, holding, paged};
use crate::{
    harness::{ALLOCATING, Message, RESERVED, first, model, model_at, race, sorted},
    task::{Task, block_on},
};

/// Sends a message that must get in, and returns the one that it evicted.
fn force(tx: &Sender<Message>, id: usize) -> Option<usize> {
    tx.force_send(Message::new(id)).unwrap().map(|evicted| evicted.id())
}

#[test]
fn races_with_a_receive() {
    model(3, |capacity| {
        let (tx, mut rx) = full(capacity);
        let (evicted, received) = race(|| force(&tx, capacity), || rx.try_recv().map(|m| m.id()));
        let all = evicted.into_iter().chain(received).chain(drain(&mut rx));
        assert_eq!(sorted(all), first(capacity + 1));
    });
}

#[test]
fn races_with_a_receiver_that_parks() {
    model(3, |capacity| {
        let (tx, mut rx) = holding(1, capacity);
        let _permits = tx.try_reserve_many(capacity - 1).unwrap();
        let (evicted, received) = race(|| force(&tx, 1), || block_on(rx.recv()).unwrap().id());
        assert_eq!(sorted(evicted.into_iter().chain([received]).chain(drain(&mut rx))), [0, 1]);
    });
}

#[test]
fn races_with_another() {
    model(2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let (a, b) = race(|| force(&tx, capacity), || force(&tx, capacity + 1));
        let all = [a.unwrap(), b.unwrap()].into_iter().chain(drain(&mut rx));
        assert_eq!(sorted(all), first(capacity + 2));
    });
}

#[test]
fn keeps_the_freed_slot_from_another_sender() {
    model(3, |capacity| {
        let (tx, mut rx) = full(capacity);
        let (evicted, _) =
            race(|| force(&tx, capacity), || tx.try_send(Message::new(7)).unwrap_err());
        assert_eq!(evicted, Some(0));
        assert_eq!(drain(&mut rx), first(capacity + 1)[1..]);
    });
}

#[test]
fn races_with_a_spent_permit() {
    model(3, |capacity| {
        let (tx, mut rx) = holding(capacity - 1, capacity);
        let permit = tx.try_reserve().unwrap();
        let (forced, ()) = race(
            || tx.force_send(Message::new(capacity)),
            || permit.send(Message::new(capacity - 1)),
        );
        let left_out = match forced {
            Ok(evicted) => evicted.unwrap(),
            Err(TrySendError::Full(unsent)) if capacity == 1 => unsent,
            Err(error) => panic!("{error}"),
        };
        assert_eq!(sorted(drain(&mut rx).into_iter().chain([left_out.id()])), first(capacity + 1));
    });
}

#[test]
fn races_with_a_released_permit_whose_slot_is_reused() {
    model_at([2, 3], 2, |capacity| {
        let (tx, mut rx) = holding(capacity - 1, capacity);
        let permit = tx.try_reserve().unwrap();
        let (evicted, sent) = race(
            || force(&tx, capacity - 1),
            || {
                drop(permit);
                tx.try_send(Message::new(capacity)).is_ok()
            },
        );
        let all = sorted(drain(&mut rx).into_iter().chain(evicted));
        assert_eq!(all, first(capacity + usize::from(sent)));
    });
}

#[test]
fn its_slot_is_reused_after_a_receive() {
    model_at([2, 3], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let (evicted, (received, sent)) = race(
            || force(&tx, capacity),
            || (rx.try_recv().unwrap().id(), tx.try_send(Message::new(capacity + 1)).is_ok()),
        );
        let all = sorted(drain(&mut rx).into_iter().chain(evicted).chain([received]));
        assert_eq!(all, first(capacity + 1 + usize::from(sent)));
    });
}

#[test]
fn races_with_a_close() {
    model(3, |capacity| {
        let (tx, rx) = full(capacity);
        let (forced, received) = race(
            || tx.force_send(Message::new(capacity)).is_ok(),
            || {
                rx.close();
                std::iter::from_fn(|| block_on(rx.recv())).map(|m| m.id()).collect::<Vec<_>>()
            },
        );
        assert_eq!(received, first(capacity + 1)[usize::from(forced)..][..capacity]);
    });
}

#[test]
fn leaves_no_message_behind_the_last_receiver() {
    model(2, |capacity| {
        let (tx, rx) = full(capacity);
        race(|| drop(tx.force_send(Message::new(7))), || drop(rx));
        assert_eq!(Message::live(), 0);
    });
}

#[test]
fn takes_no_slot_from_a_parked_sender() {
    model_at([2, 3], 2, |capacity| {
        let (tx, mut rx) = full(capacity);
        let send = Task::parked(tx.send(Message::new(capacity + 1)));
        let (evicted, received) = race(|| force(&tx, capacity), || rx.try_recv().unwrap().id());
        send.finish().unwrap();
        assert_eq!(sorted([evicted.unwrap(), received]), [0, 1]);
        assert_eq!(drain(&mut rx), first(capacity + 2)[2..]);
    });
}

#[test]
fn an_eviction_drains_the_channel_for_a_waiter() {
    model_at([1], 3, |capacity| {
        let (tx, _rx) = full(capacity);
        let drained = tx.drained();
        let (drained, evicted) = race(|| block_on(drained), || force(&tx, 1));
        assert_eq!((drained, evicted), (Ok(()), Some(0)));
    });
}

#[test]
fn turns_both_pages_against_a_receive() {
    // At 1..5 it needs a new page, and at 3..7 the very page that the head has yet to leave.
    model_at([1, 3], 1, |head| {
        let (tx, mut rx) = paged(RESERVED, head..head + RESERVED);
        let (evicted, received) = race(|| force(&tx, head + RESERVED), || rx.try_recv().unwrap());
        let all = evicted.into_iter().chain([received.id()]).chain(drain(&mut rx));
        assert_eq!(sorted(all), first(head + RESERVED + 1)[head..]);
    });
}

#[test]
fn turns_both_pages_against_another() {
    model_at([RESERVED], 2, |capacity| {
        let (tx, mut rx) = paged(capacity, 3..7);
        let (a, b) = race(|| force(&tx, 7), || force(&tx, 8));
        assert_eq!(sorted([a.unwrap(), b.unwrap()]), [3, 4]);
        assert_eq!(sorted(drain(&mut rx)), [5, 6, 7, 8]);
    });
}

#[test]
fn turns_both_pages_against_the_last_receiver() {
    model_at([RESERVED], 2, |capacity| {
        let (tx, rx) = paged(capacity, 3..7);
        race(|| drop(tx.force_send(Message::new(7))), || drop(rx));
        assert_eq!(Message::live(), 0);
    });
}

#[test]
fn needs_the_page_of_a_stalled_receiver() {
    model_at([RESERVED], 1, |capacity| {
        let (tx, mut rx) = paged(capacity, 2..6);
        let (received, evicted) =
            race(|| rx.try_recv().unwrap(), || [6, 7].map(|id| force(&tx, id)));
        let all = evicted.into_iter().flatten().chain([received.id()]).chain(drain(&mut rx));
        assert_eq!(sorted(all), first(8)[2..]);
    });
}

#[test]
fn makes_a_resting_line_overdue_while_a_receive_frees_a_slot() {
    model_at([2], 2, |capacity| {
        let (tx, mut rx) = full_and_eventual(capacity);
        let [_idle, second] = [7, 8].map(|id| Task::parked(tx.send(Message::new(id))));
        rx.try_recv().unwrap();
        let took_the_free_slot = || matches!(tx.force_send(Message::new(9)), Ok(None));
        if race(took_the_free_slot, || block_on(rx.recv()).unwrap()).0 {
            rx.try_recv().unwrap();
        }
        second.finish().unwrap();
    });
}

#[test]
fn races_with_a_receive_while_pages_come_from_the_allocator() {
    // With one message it reuses the slot, and with three it needs a new page.
    model_at([1, 2, 3], 2, |len| {
        let (tx, mut rx) = holding(len, ALLOCATING);
        let _permits = tx.try_reserve_many(ALLOCATING - len).unwrap();
        let (evicted, received) = race(|| force(&tx, len), || rx.try_recv().unwrap().id());
        let all = evicted.into_iter().chain([received]).chain(drain(&mut rx));
        assert_eq!(sorted(all), first(len + 1));
    });
}

#[test]
fn races_with_another_while_pages_come_from_the_allocator() {
    model_at([1, 2, 3], 2, |len| {
        let (tx, mut rx) = holding(len, ALLOCATING);
        let _permits = tx.try_reserve_many(ALLOCATING - len).unwrap();
        let (a, b) = race(|| force(&tx, len), || force(&tx, len + 1));
        let all = [a.unwrap(), b.unwrap()].into_iter().chain(drain(&mut rx));
        assert_eq!(sorted(all), first(len + 2));
    });
}
