//! `Sample::delay`, to the nanosecond. Each step of a clock is another power of ten.

use ringlane::{monitor::Monitor, mpmc, mpsc};

use crate::{
    clock::{paused, paused_on_each},
    flavours::{ALL, AnyReceiver},
    sample,
    support::{now, park, resume},
    watching,
};

#[track_caller]
fn delay(monitor: &Monitor) -> u128 {
    sample(monitor).delay.as_nanos()
}

/// Takes a sample that has no mark to report, and so makes one.
#[track_caller]
fn mark(monitor: &Monitor) {
    assert_eq!(delay(monitor), 0);
}

#[test]
fn it_is_zero_with_no_mark() {
    paused_on_each(ALL, |flavour, clock| {
        let (monitor, mut tx, mut rx) = flavour.watched(0, 4);
        assert_eq!(delay(&monitor), 0);
        tx.put(1);
        clock.advance(1);
        rx.take(1);
        tx.put(1);
        clock.advance(10);
        assert_eq!(delay(&monitor), 0);
    });
}

#[test]
fn each_way_to_receive_ends_it() {
    let ways: [fn(&mut dyn AnyReceiver) -> usize; 5] = [
        |rx| rx.try_recv(),
        |rx| now(rx.recv()),
        |rx| now(rx.recv_many(1)),
        |rx| now(rx.poll_recv()),
        |rx| rx.blocking_recv(),
    ];
    for receive in ways {
        paused_on_each(ALL, |flavour, clock| {
            let (monitor, _tx, mut rx) = flavour.watched(1, 4);
            clock.advance(1);
            mark(&monitor);
            clock.advance(10);
            assert_eq!(receive(&mut *rx), 1);
            clock.advance(100);
            assert_eq!([delay(&monitor), delay(&monitor)], [10, 0]);
        });
    }
}

#[test]
fn the_mark_is_on_the_newest_message_and_stays_there() {
    paused_on_each(ALL, |flavour, clock| {
        let (monitor, mut tx, mut rx) = flavour.watched(2, 4);
        mark(&monitor);
        clock.advance(1);
        rx.take(1);
        tx.put(2);
        clock.advance(10);
        assert_eq!(delay(&monitor), 11);
        clock.advance(100);
        rx.take(1);
        clock.advance(1000);
        rx.take(1);
        assert_eq!(delay(&monitor), 111);
    });
}

#[test]
fn the_sample_that_reports_a_departure_makes_the_next_mark() {
    paused_on_each(ALL, |flavour, clock| {
        let (monitor, mut tx, mut rx) = flavour.watched(1, 4);
        mark(&monitor);
        tx.put(1);
        clock.advance(1);
        rx.take(1);
        clock.advance(10);
        assert_eq!(delay(&monitor), 1);
        clock.advance(100);
        assert_eq!(delay(&monitor), 100);
    });
}

#[test]
fn a_batch_ends_it_only_if_that_holds_the_marked_message() {
    paused_on_each(ALL, |flavour, clock| {
        let (monitor, mut tx, mut rx) = flavour.watched(4, 8);
        mark(&monitor);
        tx.put(3);
        for (nanos, count) in [(1, 2), (10, 4)] {
            clock.advance(nanos);
            assert_eq!(now(rx.recv_many(count)), count);
        }
        clock.advance(100);
        assert_eq!(delay(&monitor), 11);
    });
}

#[test]
fn an_eviction_ends_it() {
    paused(|clock| {
        let (tx, _rx) = mpmc::channel(2);
        let monitor = watching(&tx);
        now(tx.send_many(&mut vec![0, 1])).unwrap();
        mark(&monitor);
        for (nanos, oldest) in [(1, 0), (10, 1)] {
            clock.advance(nanos);
            assert_eq!(tx.force_send(9), Ok(Some(oldest)));
        }
        clock.advance(100);
        assert_eq!(delay(&monitor), 11);
    });
}

#[test]
fn the_receivers_drop_ends_it_and_a_close_does_not() {
    paused_on_each(ALL, |flavour, clock| {
        let (monitor, _tx, mut rx) = flavour.watched(2, 4);
        mark(&monitor);
        clock.advance(1);
        rx.close();
        clock.advance(10);
        drop(rx);
        clock.advance(100);
        assert_eq!([delay(&monitor), delay(&monitor)], [11, 0]);
    });
}

#[test]
fn a_channel_that_has_gone_has_none() {
    paused_on_each(ALL, |flavour, clock| {
        let (monitor, tx, rx) = flavour.watched(1, 4);
        mark(&monitor);
        clock.advance(1);
        drop((tx, rx));
        assert_eq!(delay(&monitor), 0);
    });
}

#[test]
fn a_name_has_the_longest_of_its_channels() {
    for slow in 0..3 {
        paused_on_each(ALL, |flavour, clock| {
            let monitor = Monitor::new();
            let mut channels = [(); 3].map(|()| flavour.channel(1));
            for (tx, _) in &mut channels {
                tx.watch(&monitor, "queue");
                tx.put(1);
            }
            mark(&monitor);
            for (nanos, offset) in [(1, 1), (10, 2), (100, 0)] {
                clock.advance(nanos);
                channels[(slow + offset) % 3].1.take(1);
            }
            clock.advance(1000);
            assert_eq!(delay(&monitor), 111);
        });
    }
}

#[test]
fn each_monitor_has_a_mark_of_its_own() {
    paused_on_each(ALL, |flavour, clock| {
        let (first, _tx, mut rx) = flavour.watched(1, 4);
        let [second, dropped] = [(); 2].map(|()| Monitor::new());
        rx.watch(&second, "queue");
        rx.watch(&dropped, "queue");
        mark(&first);
        clock.advance(1);
        mark(&second);
        mark(&dropped);
        drop(dropped);
        clock.advance(10);
        rx.take(1);
        clock.advance(100);
        assert_eq!([delay(&first), delay(&second)], [11, 10]);
    });
}

#[test]
fn a_mark_shares_its_message_with_drained() {
    paused(|clock| {
        let (tx, mut rx) = mpsc::channel(4);
        let monitor = watching(&tx);
        tx.try_send(0).unwrap();
        let cancelled = park(tx.drained());
        mark(&monitor);
        let drained = park(tx.drained());
        drop(cancelled);
        clock.advance(1);
        rx.try_recv().unwrap();
        clock.advance(10);
        assert_eq!(delay(&monitor), 1);
        resume(drained).unwrap();
    });
}
