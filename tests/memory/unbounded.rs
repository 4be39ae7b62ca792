//! A channel with no bound has room whatever is reserved, and gives its memory back.

use futures::SinkExt;
use ringlane::{
    error::{TryRecvError, TrySendError},
    mpmc, mpsc,
};

use crate::{
    SMALL,
    allocator::measure,
    support::{Wide, now, park, prepare, resume},
};

#[test]
fn every_send_goes_ahead_while_the_largest_reservations_are_held() {
    prepare();
    for count in [1, 2] {
        let (mut tx, rx) = mpmc::unbounded();
        let hoarder = tx.clone();
        let (usage, mut hoards) = measure(|| {
            Vec::from_iter((0..count).map(|_| hoarder.try_reserve_many(usize::MAX).unwrap()))
        });
        assert!(usage.held <= SMALL, "{usage:?}");
        assert!(hoards.iter().all(|hoard| hoard.len() == usize::MAX));

        // Enough rounds to need several pages.
        for _ in 0..200 {
            tx.try_send(0).unwrap();
            now(mpmc::Sender::send(&tx, 1)).unwrap();
            now(SinkExt::send(&mut tx, 2)).unwrap();
            now(tx.clone().into_sink().send(3)).unwrap();
            now(tx.reserve()).unwrap().send(4);
            tx.try_reserve().unwrap().send(5);
            now(tx.reserve_many(2)).unwrap().zip(6..).for_each(|(permit, n)| permit.send(n));
            now(tx.send_many(&mut vec![8, 9])).unwrap();
            tx.blocking_send(10).unwrap();
            assert_eq!(tx.force_send(11), Ok(None));
            hoards[count - 1].next().unwrap().send(12);
        }
        assert!(!tx.is_full());
        assert!(rx.try_iter().eq((0..=12).cycle().take(200 * 13)));

        drop(hoards);
        drop((tx, hoarder));
        assert_eq!(rx.try_recv(), Err(TryRecvError::Disconnected));
    }
}

#[test]
fn a_closed_channel_ends_when_the_last_of_the_largest_reservations_goes() {
    prepare();
    for count in [1, 2, 3] {
        let (tx, rx) = mpmc::unbounded();
        let hoards = (0..count).map(|_| tx.try_reserve_many(usize::MAX).unwrap());
        let mut hoards = Vec::from_iter(hoards);
        rx.close();
        assert_eq!(tx.try_send(0), Err(TrySendError::Closed(0)));
        while let Some(mut hoard) = hoards.pop() {
            assert_eq!(rx.try_recv(), Err(TryRecvError::Empty));
            hoard.next().unwrap().send(1);
            assert_eq!(rx.try_recv(), Ok(1));
            let waiting = park(rx.recv());
            drop(hoard);
            if hoards.is_empty() {
                assert_eq!(resume(waiting), None);
            }
        }
    }
}

macro_rules! memory {
    ($($name:ident: $make:path, $send:ident;)+) => {$(
        mod $name {
            use super::*;

            #[test]
            fn a_burst_is_given_back_when_it_is_received_or_the_receiver_goes() {
                prepare();
                for is_received in [false, true] {
                    let (usage, _kept) = measure(|| {
                        let (tx, mut rx) = $make();
                        (0..5000).for_each(|id| tx.$send(Wide::new(id)).unwrap());
                        while is_received && rx.try_recv().is_ok() {}
                        (tx.downgrade(), is_received.then_some((tx, rx)))
                    });
                    assert!(usage.held <= 36 << 10, "{usage:?}, received: {is_received}");
                }
            }

            #[test]
            fn a_deep_queue_that_swings_allocates_nothing() {
                prepare();
                let (tx, mut rx) = $make();
                let send = |count| (0..count).for_each(|id| tx.$send(Wide::new(id)).unwrap());
                let mut swing = || {
                    send(512);
                    assert!((0..512).all(|_| rx.try_recv().is_ok()));
                };
                send(1000);
                (0..2).for_each(|_| swing());
                assert_eq!(measure(|| (0..4).for_each(|_| swing())).0.allocations, 0);
            }
        }
    )+};
}

memory! {
    one_receiver: mpsc::unbounded_channel, send;
    many_receivers: mpmc::unbounded, try_send;
}
