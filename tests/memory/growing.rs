//! A channel that got no reservation holds memory in step with its queue.

use futures::StreamExt;
use ringlane::error::TrySendError;

use super::{Receiver, Sender, channel};
use crate::{
    PAGE, ROOMY, SMALL,
    allocator::measure,
    alone,
    support::{Wide, now, park, resume},
    use_up_the_allowance,
};

type Ends<T = Wide> = (Sender<T>, Receiver<T>);

fn growing<T>(capacity: usize) -> Ends<T> {
    let _hoard = use_up_the_allowance();
    let (usage, ends) = measure(|| channel(capacity));
    assert!(usage.held <= SMALL, "{usage:?}");
    ends
}

fn send<T: Copy>(tx: &mut Sender<T>, message: T, count: usize) {
    assert!((0..count).all(|_| tx.try_send(message).is_ok()));
}

#[test]
fn the_bound_is_exact_and_counts_permits() {
    let _alone = alone();
    for capacity in [33, 64, 65, 1000] {
        let (mut tx, mut rx) = growing(capacity as usize);
        // Each round starts at another place in a page.
        for _ in 0..3 {
            (1..capacity).for_each(|id| tx.try_send(Wide::new(id)).unwrap());
            assert!(tx.try_reserve_many(2).is_err());
            let permit = tx.try_reserve().unwrap();
            assert!(rx.is_full());
            permit.send(Wide::new(capacity));
            assert!(matches!(tx.try_send(Wide::new(0)), Err(TrySendError::Full(_))));

            let waiting = park(tx.send(Wide::new(capacity + 1)));
            assert_eq!(rx.try_recv().map(Wide::id), Ok(1));
            resume(waiting).unwrap();
            assert!(tx.try_send(Wide::new(0)).is_err());
            assert!(rx.try_iter().map(Wide::id).eq(2..=capacity + 1));
        }
    }
}

#[test]
fn a_steady_queue_allocates_nothing_at_any_depth() {
    fn check<T: Copy>(message: T, steps: usize, depths: &[usize]) {
        for &depth in depths {
            let (mut tx, mut rx) = growing(ROOMY);
            send(&mut tx, message, depth);
            let mut pass = || {
                for _ in 0..steps {
                    send(&mut tx, message, 1);
                    assert!(rx.try_recv().is_ok());
                }
            };
            pass();
            let allocations = measure(pass).0.allocations;
            assert_eq!(allocations, 0, "at depth {depth}, for {} bytes", size_of::<T>());
        }
    }

    let _alone = alone();
    check(Wide::new(0), 200, &[0, 1, 2, 3, 30, 31, 32, 33, 63, 64, 65, 100, 1000, ROOMY - 1]);
    check(0_u64, 2100, &[0, 1, 31, 32, 255, 256, 511, 512, 513, 3000]);
}

#[test]
fn a_queue_that_swings_by_batches_allocates_nothing() {
    let _alone = alone();
    for (depth, batch) in [(0, 7), (0, 32), (33, 33), (100, 64), (101, 99), (1000, 504)] {
        for is_batched in [false, true] {
            let ((mut tx, mut rx), mut buffer) = (growing(ROOMY), Vec::with_capacity(batch));
            send(&mut tx, Wide::new(0), depth);
            // Enough swings to start at every place in a page that they ever will.
            let swings = 2 + (32 >> batch.trailing_zeros().min(5));
            let mut pass = || {
                for _ in 0..swings {
                    if is_batched {
                        buffer.resize(batch, Wide::new(0));
                        assert_eq!(tx.try_send_many(&mut buffer), Ok(batch));
                        assert_eq!(rx.try_recv_many(&mut buffer, batch), Ok(batch));
                    } else {
                        send(&mut tx, Wide::new(0), batch);
                        assert_eq!(rx.try_iter().take(batch).count(), batch);
                    }
                }
            };
            pass();
            let allocations = measure(pass).0.allocations;
            assert_eq!(allocations, 0, "{batch} over {depth}, batched: {is_batched}");
        }
    }
}

#[test]
fn a_burst_is_given_back_by_every_way_of_receiving() {
    const BURST: usize = 5000;
    let receives: [fn(&mut Receiver<Wide>) -> usize; 6] = [
        |rx| rx.try_recv().iter().count(),
        |rx| now(rx.recv()).iter().count(),
        |rx| now(rx.next()).iter().count(),
        |rx| rx.blocking_recv().iter().count(),
        |rx| now(rx.recv_many(&mut Vec::new(), 100)),
        |rx| rx.try_recv_many(&mut Vec::new(), usize::MAX).unwrap(),
    ];
    let _alone = alone();
    for (way, receive) in receives.into_iter().enumerate() {
        let (mut tx, mut rx) = channel(1_000_000);
        let (burst, ()) = measure(|| send(&mut tx, Wide::new(0), BURST));
        assert!(burst.held >= (BURST * size_of::<Wide>()) as isize - SMALL, "it did not grow");
        let (mut left, mut held) = (BURST, burst.held);
        while left > 0 {
            let (usage, count) = measure(|| receive(&mut rx));
            (left, held) = (left - count, held + usage.held);
            // The queue may begin and end in the middle of a page.
            let in_use = left.div_ceil(32) as isize + 1;
            assert!(held <= (2 * in_use + 2) * PAGE, "{held} bytes for {left}, in way {way}");
        }
    }
}

#[test]
fn half_a_million_messages_leave_no_more_than_they_do_in_tokios_channel() {
    const BURST: usize = 500_000;
    let _alone = alone();
    let (usage, _ends) = measure(|| {
        let ((mut tx, mut rx), mut batch) = (channel(2 * BURST), Vec::new());
        for _ in 0..BURST / 1000 {
            batch.resize(1000, Wide::new(0));
            assert_eq!(tx.try_send_many(&mut batch), Ok(1000));
        }
        while rx.try_recv_many(&mut batch, 1000).is_ok() {
            batch.clear();
        }
        (tx, rx)
    });
    assert!(usage.held <= 36 << 10, "{usage:?}");
}

#[test]
fn the_queue_is_given_back_when_the_last_receiver_goes() {
    let _alone = alone();
    let (mut tx, rx) = growing(ROOMY);
    let (usage, ()) = measure(|| {
        send(&mut tx, Wide::new(0), ROOMY);
        drop(rx);
    });
    assert!(usage.allocations > 0 && usage.held <= 4 * PAGE, "{usage:?}");
}
