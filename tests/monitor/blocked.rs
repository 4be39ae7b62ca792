//! `Sample::blocked`, to the nanosecond. Each step of a clock is another power of ten, so a wrong
//! total shows which steps it has counted.

use std::{
    pin::pin,
    sync::{Arc, Mutex},
    task::{Context, Wake, Waker},
    thread,
};

use futures::{Sink, SinkExt};
use ringlane::{monitor::Monitor, mpmc, mpsc, spsc};

use crate::{
    clock::{Clock, paused, paused_on_each},
    flavours::{ALL, BOUNDED, Flavour::*, Rx},
    sample,
    support::{now, park, resume},
    watching,
};

#[track_caller]
pub fn blocked(monitor: &Monitor) -> u128 {
    sample(monitor).blocked.as_nanos()
}

#[test]
fn neither_a_full_channel_nor_a_waiting_receiver_counts() {
    paused_on_each(ALL, |flavour, clock| {
        let (monitor, mut tx, mut rx) = flavour.watched(0, 1);
        let _recv = park(rx.recv());
        clock.advance(1);
        assert!(now(tx.send()));
        tx.try_send(None);
        clock.advance(10);
        assert_eq!(blocked(&monitor), 0);
    });
}

#[test]
fn a_wait_ends_when_it_is_served_and_not_when_it_is_polled() {
    paused_on_each(BOUNDED, |flavour, clock| {
        let (monitor, mut tx, mut rx) = flavour.watched(1, 1);
        for total in [10, 20] {
            clock.advance(1);
            let send = park(tx.send());
            clock.advance(10);
            rx.take(1);
            clock.advance(100);
            assert_eq!(blocked(&monitor), total);
            assert!(resume(send));
            assert_eq!(blocked(&monitor), total);
        }
    });
}

#[test]
fn a_wait_in_progress_counts_however_often_it_is_sampled_or_polled() {
    paused_on_each(BOUNDED, |flavour, clock| {
        let (monitor, mut tx, mut rx) = flavour.watched(1, 1);
        let mut send = park(tx.send());
        clock.advance(1);
        assert_eq!([blocked(&monitor), blocked(&monitor)], [1, 1]);
        clock.advance(10);
        assert!(send.poll().is_pending());
        assert_eq!(blocked(&monitor), 11);
        clock.advance(100);
        rx.take(1);
        assert_eq!(blocked(&monitor), 111);
    });
}

#[test]
fn waits_that_overlap_count_once() {
    paused_on_each(&[Mpsc, Eventual, Mpmc, Weighted], |flavour, clock| {
        let (monitor, mut tx, mut rx) = flavour.watched(1, 1);
        let mut other = tx.another().unwrap();
        let first = park(tx.send());
        clock.advance(1);
        let second = park(other.send());
        clock.advance(10);
        rx.take(1);
        assert!(resume(first));
        clock.advance(100);
        rx.take(1);
        assert!(resume(second));
        clock.advance(1000);
        assert_eq!(blocked(&monitor), 111);
    });
}

#[test]
fn a_wait_that_began_before_the_watch_counts_from_the_watch() {
    paused_on_each(BOUNDED, |flavour, clock| {
        let (mut tx, mut rx) = flavour.channel(1);
        tx.put(1);
        let _send = park(tx.send());
        clock.advance(1);
        let monitor = Monitor::new();
        rx.watch(&monitor, "queue");
        clock.advance(10);
        rx.watch(&monitor, "queue");
        clock.advance(100);
        rx.take(1);
        clock.advance(1000);
        assert_eq!(blocked(&monitor), 110);
    });
}

#[test]
fn a_cancel_ends_a_wait() {
    paused_on_each(BOUNDED, |flavour, clock| {
        let (monitor, mut tx, _rx) = flavour.watched(1, 1);
        let send = park(tx.send());
        clock.advance(1);
        drop(send);
        clock.advance(10);
        assert_eq!(blocked(&monitor), 1);
    });
}

#[test]
fn a_close_ends_a_wait() {
    let endings: [fn(&mut Option<Rx>); 2] = [|rx| rx.as_mut().unwrap().close(), |rx| *rx = None];
    for end in endings {
        paused_on_each(BOUNDED, |flavour, clock| {
            let (monitor, mut tx, rx) = flavour.watched(1, 1);
            let mut rx = Some(rx);
            let send = park(tx.send());
            clock.advance(1);
            end(&mut rx);
            clock.advance(10);
            assert!(!resume(send));
            clock.advance(100);
            assert_eq!(blocked(&monitor), 1);
        });
    }
}

#[test]
fn each_channel_adds_its_own_time_also_after_it_has_gone() {
    paused_on_each(BOUNDED, |flavour, clock| {
        let (monitor, mut tx, rx) = flavour.watched(1, 1);
        let (mut other, _other_rx) = flavour.channel(1);
        other.watch(&monitor, "queue");
        other.put(1);

        let send = park(tx.send());
        let _other_send = park(other.send());
        clock.advance(1);
        drop(send);
        drop((tx, rx));
        clock.advance(10);
        assert_eq!([blocked(&monitor), blocked(&monitor)], [12, 12]);
    });
}

#[test]
fn a_second_monitor_sees_the_time_since_the_first_watch() {
    paused_on_each(BOUNDED, |flavour, clock| {
        let (first, mut tx, rx) = flavour.watched(1, 1);
        let _send = park(tx.send());
        clock.advance(1);
        let second = Monitor::new();
        rx.watch(&second, "queue");
        clock.advance(10);
        assert_eq!([blocked(&first), blocked(&second)], [11, 11]);
    });
}

#[test]
fn a_wait_for_many_slots_lasts_until_it_has_them_all() {
    paused(|clock| {
        let (tx, mut rx) = mpsc::channel(2);
        let monitor = watching(&tx);
        now(tx.send_many(&mut vec![0, 1])).unwrap();
        let _reserve = park(tx.reserve_many(2));
        for nanos in [1, 10] {
            clock.advance(nanos);
            rx.try_recv().unwrap();
        }
        clock.advance(100);
        assert_eq!(blocked(&monitor), 11);
    });
}

/// Times one wait of `sink`, whose channel is full until `make_room`.
pub fn assert_sink_is_timed(
    clock: &Clock,
    monitor: &Monitor,
    mut sink: impl Sink<usize> + Unpin,
    make_room: impl FnOnce(),
) {
    let send = park(sink.send(1));
    clock.advance(1);
    make_room();
    clock.advance(10);
    assert!(resume(send).is_ok());
    clock.advance(100);
    assert_eq!(blocked(monitor), 1);
}

#[test]
fn a_sink_waits_until_it_is_given_or_offered_a_slot() {
    paused(|clock| {
        let (mut tx, mut rx) = spsc::channel(1);
        tx.try_send(0).unwrap();
        assert_sink_is_timed(clock, &watching(&rx), tx, || _ = rx.try_recv());

        for is_fair in [false, true] {
            let (tx, rx) = mpmc::channel(1);
            tx.try_send(0).unwrap();
            let sink = if is_fair { tx.into_sink().fair() } else { tx.into_sink() };
            assert_sink_is_timed(clock, &watching(&rx), sink, || _ = rx.try_recv());
        }
    });
}

#[test]
fn a_lone_senders_wait_ends_if_it_is_served_in_the_middle_of_a_poll() {
    /// The sender drops this waker as it parks again, which is when another thread might receive.
    struct ReceiveOnDrop(Arc<Mutex<Rx>>);

    impl Wake for ReceiveOnDrop {
        fn wake(self: Arc<Self>) {
            unreachable!("it is replaced first");
        }
    }

    impl Drop for ReceiveOnDrop {
        fn drop(&mut self) {
            self.0.lock().unwrap().take(1);
        }
    }

    paused(|clock| {
        let (monitor, mut tx, rx) = Spsc.watched(1, 1);
        let rx = Arc::new(Mutex::new(rx));
        let mut send = pin!(tx.send());
        let waker = Waker::from(Arc::new(ReceiveOnDrop(rx.clone())));
        assert!(send.as_mut().poll(&mut Context::from_waker(&waker)).is_pending());
        drop(waker);
        clock.advance(1);
        assert!(now(send));
        clock.advance(10);
        assert_eq!(blocked(&monitor), 1);
    });
}

#[test]
fn a_sample_from_a_thread_with_another_clock_adds_no_time() {
    const HOUR: u64 = 3_600_000_000_000;
    paused(|clock| {
        let (monitor, mut tx, _rx) = Mpsc.watched(1, 1);
        let _send = park(tx.send());
        clock.advance(HOUR);
        assert_eq!(blocked(&monitor), HOUR.into());
        let outside = thread::scope(|scope| scope.spawn(|| blocked(&monitor)).join().unwrap());
        assert_eq!([outside, blocked(&monitor)], [HOUR.into(); 2]);
    });
}
