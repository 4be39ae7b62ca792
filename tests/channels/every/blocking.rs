//! Blocking calls on plain threads.

use std::time::Instant;

use super::*;

#[test]
fn each_blocking_send_parks_until_there_is_room_or_a_close() {
    let sends: [fn(&mut Sender<u32>) -> bool; 3] = [
        |tx| tx.blocking_send(1).is_ok(),
        |tx| tx.blocking_send_timeout(1, Duration::MAX).is_ok(),
        |tx| tx.blocking_send_many(&mut vec![1]).is_ok(),
    ];
    for send in sends {
        let (mut tx, mut rx) = full(1);
        let sender = thread::spawn(move || [send(&mut tx), send(&mut tx)]);
        wait_until(|| rx.stats().senders_parked == 1);
        assert_eq!(rx.try_recv(), Ok(0));
        wait_until(|| rx.len() == 1 && rx.stats().senders_parked == 1);
        rx.close();
        assert_eq!(sender.join().unwrap(), [true, false]);
        assert_eq!(drain(&mut rx), [1]);
    }
}

#[test]
fn each_blocking_receive_parks_until_there_is_a_message_or_the_end() {
    let receives: [fn(&mut Receiver<u32>) -> bool; 3] = [
        |rx| rx.blocking_recv() == Some(1),
        |rx| rx.blocking_recv_timeout(Duration::MAX) == Ok(1),
        |rx| rx.blocking_recv_many(&mut Vec::new(), 9) == 1,
    ];
    for receive in receives {
        let (mut tx, mut rx) = channel(1);
        let receiver = thread::spawn(move || [receive(&mut rx), receive(&mut rx)]);
        wait_until(|| tx.stats().receivers_parked == 1);
        tx.try_send(1).unwrap();
        wait_until(|| tx.is_empty() && tx.stats().receivers_parked == 1);
        drop(tx);
        assert_eq!(receiver.join().unwrap(), [true, false]);
    }
}

#[test]
fn a_timeout_is_never_early_and_leaves_no_trace() {
    for limit in [Duration::ZERO, Duration::from_millis(5)] {
        let (mut tx, mut rx) = channel(1);
        let start = Instant::now();
        // A token left by other code must not cut the wait short.
        thread::current().unpark();
        assert_eq!(rx.blocking_recv_timeout(limit), Err(RecvTimeoutError::Timeout));
        assert_eq!(tx.blocking_send_timeout(1, limit), Ok(()));
        assert_eq!(tx.blocking_send_timeout(2, limit), Err(SendTimeoutError::Timeout(2)));
        assert!(start.elapsed() >= 2 * limit);
        assert_eq!(rx.blocking_recv_timeout(limit), Ok(1));
        assert_eq!((tx.stats().senders_parked, tx.stats().receivers_parked), (0, 0));
        assert_whole(&mut tx, &mut rx);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_parked_thread_uses_no_cpu() {
    /// This thread's time on a core, and how often it has gone to sleep.
    fn usage() -> (Duration, libc::c_long) {
        // SAFETY: both structs are plain integers, and each call writes only to its own.
        let (time, usage) = unsafe {
            let (mut time, mut usage) = (mem::zeroed(), mem::zeroed());
            assert_eq!(libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time), 0);
            assert_eq!(libc::getrusage(libc::RUSAGE_THREAD, &mut usage), 0);
            (time, usage)
        };
        (Duration::new(time.tv_sec as u64, time.tv_nsec as u32), usage.ru_nvcsw)
    }

    const WAIT: Duration = Duration::from_millis(100);
    let (mut tx, mut rx) = channel(1);
    let before = usage();
    rx.blocking_recv_timeout(WAIT).unwrap_err();
    tx.try_send(1).unwrap();
    tx.blocking_send_timeout(2, WAIT).unwrap_err();
    let after = usage();
    assert!(after.0 - before.0 < WAIT / 4, "it spins: {before:?} to {after:?}");
    assert!(after.1 - before.1 < 40, "it polls: {before:?} to {after:?}");
}

#[test]
fn a_thread_local_destructor_may_block() {
    thread_local!(static LAST_WORDS: Cell<Option<OnDrop>> = const { Cell::new(None) });
    let (mut tx, mut rx) = full(1);
    let sender = thread::spawn(move || {
        // Registered first, so it runs after whatever the channel keeps for this thread has gone.
        LAST_WORDS.set(None);
        tx.blocking_send_timeout(1, Duration::ZERO).unwrap_err();
        LAST_WORDS.set(Some(OnDrop::new(move || tx.blocking_send(2).unwrap())));
    });
    wait_until(|| rx.stats().sender_parks == 2);
    assert_eq!([(); 3].map(|()| rx.blocking_recv()), [Some(0), Some(2), None]);
    sender.join().unwrap();
}
