//! `recv_batch`, for the flavours whose receiver is alone.

#![cfg(feature = "tokio")]

use tokio::time::{Instant, advance, sleep};

use super::*;
use crate::probe::{NotSend, OnlySend, traits_of};

const LINGER: Duration = Duration::from_millis(50);
const TICK: Duration = Duration::from_millis(1);
/// The tests that use this have no runtime, which shows that it needs none.
pub const FOREVER: Duration = Duration::MAX;

pub async fn batch(rx: &mut Receiver<u32>, limit: usize, linger: Duration) -> Vec<u32> {
    let mut buffer = Vec::new();
    let count = rx.recv_batch(&mut buffer, limit, linger).await;
    assert_eq!(count, buffer.len());
    buffer
}

/// A channel that holds the message 0.
pub fn begun(capacity: usize) -> (Sender<u32>, Receiver<u32>) {
    let (mut tx, rx) = channel(capacity);
    tx.try_send(0).unwrap();
    (tx, rx)
}

#[test]
fn only_the_first_and_the_last_message_of_a_batch_wake_the_receiver() {
    let (mut tx, mut rx) = channel(128);
    for _ in 0..3 {
        let mut receive = park(batch(&mut rx, 100, FOREVER));
        tx.try_send(0).unwrap();
        assert!(receive.is_woken());
        assert_pending!(receive.poll());
        for n in 1..100 {
            assert!(!receive.is_woken());
            tx.try_send(n).unwrap();
        }
        assert_eq!(resume(receive), Vec::from_iter(0..100));
    }
}

#[test]
fn every_way_of_sending_counts_towards_the_limit() {
    let sends: [fn(&mut Sender<u32>); 6] = [
        |tx| now(Sender::send(tx, 1)).unwrap(),
        |tx| tx.blocking_send(1).unwrap(),
        |tx| now(tx.send_many(&mut vec![1])).unwrap(),
        |tx| assert_eq!(tx.try_send_many(&mut vec![1]), Ok(1)),
        |tx| now(tx.reserve()).unwrap().send(1),
        |tx| now(SinkExt::send(tx, 1)).unwrap(),
    ];
    for send in sends {
        let (mut tx, mut rx) = begun(8);
        let receive = park(batch(&mut rx, 3, FOREVER));
        send(&mut tx);
        assert!(!receive.is_woken());
        send(&mut tx);
        assert_eq!(resume(receive), [0, 1, 1]);
    }
}

#[test]
fn a_run_that_passes_the_limit_leaves_its_rest_and_the_buffer_keeps_its_own() {
    let (mut tx, mut rx) = begun(8);
    let mut buffer = vec![9];
    let receive = park(rx.recv_batch(&mut buffer, 3, FOREVER));
    tx.try_send_many(&mut vec![1, 2, 3, 4]).unwrap();
    assert_eq!(resume(receive), 3);
    assert_eq!(buffer, [9, 0, 1, 2]);
    assert_eq!(drain(&mut rx), [3, 4]);
}

#[test]
fn a_limit_above_the_capacity_waits_until_the_channel_is_full() {
    for limit in [4, u32::MAX as usize, (u32::MAX as usize).saturating_add(1), usize::MAX] {
        let (mut tx, mut rx) = begun(3);
        let receive = park(batch(&mut rx, limit, FOREVER));
        tx.try_send(1).unwrap();
        assert!(!receive.is_woken());
        tx.try_send(2).unwrap();
        assert_eq!(resume(receive), [0, 1, 2]);
    }
}

#[test]
fn a_reservation_ends_the_wait_only_if_it_fills_the_channel() {
    /// Reserves a slot, and calls its second argument while it holds that.
    type Reservation = fn(&mut Sender<u32>, &dyn Fn());
    let reservations: [Reservation; 5] = [
        |tx, then| (tx.try_reserve().unwrap(), then()).1,
        |tx, then| (tx.try_reserve_many(1).unwrap(), then()).1,
        |tx, then| (now(tx.reserve()).unwrap(), then()).1,
        |tx, then| (now(tx.reserve_many(1)).unwrap(), then()).1,
        |tx, then| (now(sink_ready(tx)).unwrap(), then()).1,
    ];
    for reserve in reservations {
        let (mut tx, mut rx) = begun(3);
        let receive = park(batch(&mut rx, 3, FOREVER));
        reserve(&mut tx, &|| assert!(!receive.is_woken()));

        let (mut tx, mut rx) = begun(2);
        let receive = Cell::new(Some(park(batch(&mut rx, 3, FOREVER))));
        reserve(&mut tx, &|| assert_eq!(resume(receive.take().unwrap()), [0]));
    }
}

#[test]
fn a_sender_that_waits_for_more_slots_than_are_free_ends_the_wait() {
    let (mut tx, mut rx) = begun(3);
    let receive = park(batch(&mut rx, 3, FOREVER));
    let reserve = park(tx.reserve_many(3));
    assert_eq!(resume(receive), [0]);
    drop(resume(reserve).unwrap());

    tx.try_send(1).unwrap();
    let reserve = park(tx.reserve_many(3));
    assert_eq!(now(batch(&mut rx, 3, FOREVER)), [1]);
    drop(resume(reserve).unwrap());
}

#[test]
fn permits_alone_make_no_batch() {
    let (mut tx, mut rx) = channel(2);
    let receive = park(batch(&mut rx, 2, FOREVER));
    let mut permits = tx.try_reserve_many(2).unwrap();
    assert!(!receive.is_woken());
    permits.next().unwrap().send(0);
    assert_eq!(resume(receive), [0]);
}

#[test]
fn the_close_ends_the_wait_and_then_the_batches() {
    let (tx, mut rx) = begun(8);
    let receive = park(batch(&mut rx, 3, FOREVER));
    drop(tx);
    assert_eq!(resume(receive), [0]);
    assert_eq!(now(batch(&mut rx, 3, LINGER)), []);

    let (tx, mut rx) = channel(8);
    let receive = park(batch(&mut rx, 3, LINGER));
    drop(tx);
    assert_eq!(resume(receive), []);
}

#[test]
fn a_permit_that_is_spent_after_the_close_is_not_kept_waiting() {
    let (mut tx, mut rx) = channel(8);
    let mut permits = tx.try_reserve_many(2).unwrap();
    rx.close();
    let receive = park(batch(&mut rx, 3, LINGER));
    permits.next().unwrap().send(0);
    assert_eq!(resume(receive), [0]);
}

#[test]
fn a_call_that_need_not_linger_needs_no_timer() {
    let (mut tx, mut rx) = channel(8);
    assert_eq!(now(batch(&mut rx, 0, LINGER)), []);
    let receive = park(batch(&mut rx, 3, Duration::ZERO));
    tx.try_send(0).unwrap();
    assert_eq!(resume(receive), [0]);

    tx.try_send_many(&mut vec![1, 2, 3]).unwrap();
    assert_eq!(now(batch(&mut rx, 0, LINGER)), []);
    assert_eq!(now(batch(&mut rx, 1, LINGER)), [1]);
    assert_eq!(now(batch(&mut rx, 2, LINGER)), [2, 3]);
}

#[tokio::test(start_paused = true)]
async fn the_linger_runs_from_the_first_message_and_later_ones_do_not_extend_it() {
    let (mut tx, mut rx) = channel(8);
    let mut receive = park(batch(&mut rx, 5, LINGER));
    advance(10 * LINGER).await;
    assert!(!receive.is_woken());
    tx.try_send(0).unwrap();
    assert_pending!(receive.poll());

    advance(LINGER - TICK).await;
    tx.try_send(1).unwrap();
    assert!(!receive.is_woken());
    assert_pending!(receive.poll());
    sleep(TICK).await;
    assert_eq!(resume(receive), [0, 1]);
    assert_eq!(tx.stats().receivers_parked, 0);
}

#[tokio::test(start_paused = true)]
async fn a_trickle_costs_a_task_at_most_three_polls_for_each_batch() {
    // The first limit is met, and the second is not.
    for limit in [10, 1000] {
        let (mut tx, mut rx) = channel(1024);
        tokio::spawn(async move {
            for n in 0..200 {
                sleep(TICK).await;
                tx.try_send(n).unwrap();
            }
        });
        let consumer = tokio::spawn(async move {
            let mut received = Vec::new();
            while received.len() < 200 {
                let start = Instant::now();
                let mut polls = 0;
                let mut receive = pin!(rx.recv_batch(&mut received, limit, LINGER));
                let counted = poll_fn(|cx| {
                    polls += 1;
                    receive.as_mut().poll(cx)
                });
                assert!(counted.await >= 10);
                assert!(polls <= 3, "{polls} polls");
                assert!(start.elapsed() <= LINGER + TICK);
            }
            received
        });
        assert_eq!(consumer.await.unwrap(), Vec::from_iter(0..200));
    }
}

#[tokio::test(start_paused = true)]
async fn no_linger_is_too_long() {
    let longest = [u64::MAX, i64::MAX as u64, 1 << 62, 1 << 40];
    for linger in longest.map(Duration::from_secs) {
        let (mut tx, mut rx) = begun(8);
        let receive = park(batch(&mut rx, 2, linger));
        advance(Duration::from_secs(1 << 20)).await;
        assert!(!receive.is_woken());
        tx.try_send(1).unwrap();
        assert_eq!(resume(receive), [0, 1]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_batch_costs_one_unit_of_budget_however_it_ends() {
    /// Uses up the task's budget, and returns how much that was.
    fn budget_left() -> usize {
        let mut units = 0;
        while tokio::task::coop::has_budget_remaining() {
            now(tokio::task::coop::consume_budget());
            units += 1;
        }
        units
    }

    tokio::task::yield_now().await;
    let whole = budget_left();
    for more in [1, 2] {
        let (mut tx, mut rx) = begun(8);
        tokio::task::yield_now().await;
        let receive = park(batch(&mut rx, 3, LINGER));
        assert_eq!(budget_left(), whole);
        tx.try_send_many(&mut vec![1; more]).unwrap();
        if more == 1 {
            sleep(LINGER).await;
        }
        tokio::task::yield_now().await;
        assert_eq!(resume(receive).len(), 1 + more);
        assert_eq!(budget_left(), whole - 1);
    }

    let (_tx, mut rx) = full(2);
    assert_pending!(task::spawn(batch(&mut rx, 2, LINGER)).poll());
    assert_eq!(rx.len(), 2);
}

#[test]
fn a_cancelled_batch_takes_nothing_and_leaves_no_waker() {
    let (mut tx, mut rx) = begun(8);
    let mut task = task::spawn(());
    let mut buffer = Vec::new();
    task.enter(|cx, _| assert_pending!(pin!(rx.recv_batch(&mut buffer, 3, FOREVER)).poll(cx)));
    assert_eq!(task.waker_ref_count(), 1);
    tx.try_send_many(&mut vec![1, 2]).unwrap();
    assert!(!task.is_woken() && buffer.is_empty());
    assert_eq!(drain(&mut rx), [0, 1, 2]);
    assert_whole(&mut tx, &mut rx);
}

#[test]
fn a_forgotten_batch_only_leaks() {
    let (mut tx, mut rx) = begun(8);
    mem::forget(park(batch(&mut rx, 8, FOREVER)));
    assert_eq!(rx.try_recv(), Ok(0));
    let receive = park(rx.next());
    tx.try_send(1).unwrap();
    assert_eq!(resume(receive), Some(1));

    tx.try_send(2).unwrap();
    mem::forget(park(batch(&mut rx, 8, FOREVER)));
    let receive = park(batch(&mut rx, 2, FOREVER));
    tx.try_send(3).unwrap();
    assert_eq!(resume(receive), [2, 3]);
}

#[test]
fn the_latest_waker_is_the_one_that_is_woken() {
    let (mut tx, mut rx) = begun(8);
    let mut receive = pin!(batch(&mut rx, 2, FOREVER));
    drop(park(receive.as_mut()));
    let moved = park(receive);
    tx.try_send(1).unwrap();
    assert_eq!(resume(moved), [0, 1]);
}

#[test]
fn a_waker_that_panics_at_a_reservation_loses_no_slot() {
    let (mut tx, mut rx) = begun(2);
    {
        let mut receive = pin!(batch(&mut rx, 3, FOREVER));
        assert_pending!(hooks::poll(receive.as_mut()));
        hooks::on(Event::Wake, || panic!("in a waker"));
        assert_eq!(panic_of(|| drop(tx.try_reserve())), "in a waker");
    }
    assert_whole(&mut tx, &mut rx);
}

#[test]
fn stats_count_a_parked_receiver_in_both_parts_of_the_wait() {
    let (mut tx, mut rx) = channel(8);
    let parks = |tx: &Sender<u32>| (tx.stats().receivers_parked, tx.stats().receiver_parks);
    let mut receive = park(batch(&mut rx, 3, FOREVER));
    assert_eq!(parks(&tx), (1, 1));
    tx.try_send(0).unwrap();
    assert_pending!(receive.poll());
    tx.try_send(1).unwrap();
    assert_eq!(parks(&tx), (1, 2));
    drop(receive);
    assert_eq!(parks(&tx), (0, 2));

    drain(&mut rx);
    drop(park(batch(&mut rx, 3, FOREVER)));
    assert_eq!(parks(&tx), (0, 3));
}

#[test]
fn batches_from_other_threads_are_whole() {
    const EACH: u32 = 6000;
    let (tx, mut rx) = channel(4 * EACH as usize);
    let mut senders = tx.up_to(3);
    let batches = senders.len() * EACH as usize / 30;
    thread::scope(|scope| {
        for tx in &mut senders {
            scope.spawn(|| (0..EACH).for_each(|n| tx.try_send(n).unwrap()));
        }
        for _ in 0..batches {
            assert_eq!(block_on(batch(&mut rx, 30, FOREVER)).len(), 30);
        }
    });
}

#[test]
fn the_future_is_send_exactly_when_the_message_is() {
    let (_tx, mut rx) = channel::<OnlySend>(1);
    let mut buffer = Vec::new();
    assert!(traits_of!(rx.recv_batch(&mut buffer, 2, LINGER)).starts_with("Send"));
    let (_tx, mut rx) = channel::<NotSend>(1);
    let mut buffer = Vec::new();
    assert!(!traits_of!(rx.recv_batch(&mut buffer, 2, LINGER)).starts_with("Send"));
}
