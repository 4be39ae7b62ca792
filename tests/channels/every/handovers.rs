//! Two tasks that wake each other stay awake now and then, but only if a tokio worker is idle.

use tokio::runtime::{Builder, Runtime};

use super::*;

fn with_idle_workers(count: usize) -> Runtime {
    let runtime = Builder::new_multi_thread().worker_threads(count).build().unwrap();
    let is_idle = |worker| runtime.metrics().worker_park_unpark_count(worker) % 2 == 1;
    wait_until(|| (0..count).all(is_idle));
    runtime
}

/// Passes messages through one slot, with both sides parking for each. Counts the parks that woke
/// their own task, and checks that they are parks all the same.
fn wakeful_parks() -> usize {
    let (mut tx, mut rx) = channel(1);
    let mut wakeful = 0;
    for n in 0..500 {
        let mut receive = task::spawn(rx.recv());
        assert_pending!(receive.poll());
        wakeful += usize::from(receive.is_woken());
        assert_eq!(tx.stats().receivers_parked, 1);
        tx.try_send(n).unwrap();

        let mut send = task::spawn(tx.send(n));
        assert_pending!(send.poll());
        wakeful += usize::from(send.is_woken());
        assert_eq!(resume(receive), Some(n));
        resume(send).unwrap();
        assert_eq!(rx.try_recv(), Ok(n));
    }
    wakeful
}

#[test]
fn no_park_stays_awake_without_another_worker() {
    assert_eq!(wakeful_parks(), 0);
    for runtime in [Builder::new_current_thread().build().unwrap(), with_idle_workers(1)] {
        let _inside = runtime.enter();
        assert_eq!(wakeful_parks(), 0);
    }
}

#[test]
fn no_park_stays_awake_while_every_worker_is_busy() {
    let runtime = with_idle_workers(2);
    let (busy, done) = (Arc::new(std::sync::Barrier::new(3)), Arc::new(std::sync::Barrier::new(3)));
    for (busy, done) in [(); 2].map(|()| (busy.clone(), done.clone())) {
        runtime.spawn(async move { _ = (busy.wait(), done.wait()) });
    }
    busy.wait();
    let _inside = runtime.enter();
    let wakeful = std::panic::catch_unwind(wakeful_parks);
    done.wait();
    assert_eq!(wakeful.unwrap(), 0);
}

#[test]
fn a_receiver_that_wakes_nobody_never_stays_awake() {
    let runtime = with_idle_workers(2);
    let _inside = runtime.enter();
    let (mut tx, mut rx) = channel(1);
    for n in 0..1000 {
        let receive = park(rx.recv());
        assert!(!receive.is_woken());
        tx.try_send(n).unwrap();
        assert_eq!(resume(receive), Some(n));
    }
}

#[test]
fn a_minority_of_parks_stay_awake_beside_an_idle_worker() {
    let runtime = with_idle_workers(2);
    let _inside = runtime.enter();
    let wakeful = (0..40).map(|_| wakeful_parks()).sum::<usize>();
    assert!(wakeful < 40 * 1000 / 2, "{wakeful} stayed awake");
    // Under an emulator or a sanitizer, the handovers may all be too slow to count.
    assert!(wakeful > 0 || cfg!(ringlane_lean));
}
