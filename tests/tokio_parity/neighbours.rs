//! What the channel leaves to the tasks and threads around it.

use std::{cell::RefCell, rc::Rc};

use tokio::task::{self, LocalSet, coop::unconstrained};

use super::mpsc;
use crate::{
    meters::{
        BUDGET, Count, assert_equal_shares, assert_repeats, counting_polls, in_task, paused,
        self_wakes, workers,
    },
    support::panic_of,
};

#[test]
fn a_busy_receiver_shares_its_thread_equally() {
    assert_equal_shares(|steps| async move {
        let (tx, mut rx) = mpsc::channel(1);
        loop {
            tx.try_send(()).unwrap();
            rx.recv().await.unwrap();
            steps.add(1);
        }
    });
}

#[test]
fn a_busy_sender_shares_its_thread_equally() {
    assert_equal_shares(|steps| async move {
        let (tx, mut rx) = mpsc::channel(1);
        loop {
            tx.send(()).await.unwrap();
            rx.try_recv().unwrap();
            steps.add(1);
        }
    });
}

#[test]
fn a_busy_task_is_polled_once_for_each_budget() {
    let polls = Count::default();
    let busy = counting_polls(polls.clone(), async {
        let (tx, mut rx) = mpsc::channel(1);
        for _ in 0..10 * BUDGET {
            tx.send(()).await.unwrap();
            rx.recv().await.unwrap();
        }
    });
    in_task(paused(), busy);
    assert_eq!(polls.get(), 20);
}

#[test]
fn a_receiver_starts_within_one_budget_of_sends() {
    async fn head_start() -> usize {
        let ((tx, mut rx), sent) = (mpsc::channel(4096), Count::default());
        let sender = |sent: Count| async move {
            while tx.send(()).await.is_ok() {
                sent.add(1);
            }
        };
        task::spawn(sender(sent.clone()));
        rx.recv().await.unwrap();
        sent.get()
    }

    assert_eq!(in_task(paused(), head_start()), BUDGET);
    assert!(in_task(workers(1), head_start()) <= BUDGET);
    // A second worker may steal the receiver and then lose its core, so this takes the median.
    let mut starts = [(); 15].map(|()| in_task(workers(2), head_start()));
    starts.sort_unstable();
    assert!(starts[7] <= BUDGET, "{starts:?}");
}

#[test]
fn three_senders_interleave_in_the_same_way_in_every_run() {
    for capacity in [16, 4096] {
        assert_repeats(|| {
            paused().block_on(async {
                let (tx, mut rx) = mpsc::channel(capacity);
                for (id, tx) in vec![tx; 3].into_iter().enumerate() {
                    task::spawn(async move {
                        for _ in 0..1000 {
                            tx.send(id).await.unwrap();
                        }
                    });
                }
                let mut order = Vec::new();
                while let Some(id) = rx.recv().await {
                    order.push(id);
                }
                assert_eq!(order.len(), 3000);
                order
            })
        });
    }
}

/// Two pairs play ping-pong in a `LocalSet` beside idle workers. Returns how often a task woke
/// itself, and the order in which the players received.
fn local_ping_pong() -> (usize, Vec<usize>) {
    let (set, order) = (LocalSet::new(), Rc::new(RefCell::new(Vec::new())));
    let player = |id, tx: mpsc::Sender<()>, mut rx: mpsc::Receiver<()>| {
        let order = order.clone();
        set.spawn_local(self_wakes(async move {
            for _ in 0..500 {
                rx.recv().await.unwrap();
                order.borrow_mut().push(id);
                // The last ball has nobody to return to.
                _ = tx.send(()).await;
            }
        }))
    };
    let players = [0, 2].map(|id| {
        let ((ping, pinged), (pong, ponged)) = (mpsc::channel(1), mpsc::channel(1));
        ping.try_send(()).unwrap();
        [player(id, ping, ponged), player(id + 1, pong, pinged)]
    });
    let wakes = set.block_on(&workers(2), futures::future::join_all(players.into_iter().flatten()));
    (wakes.into_iter().map(Result::unwrap).sum(), order.take())
}

#[test]
fn ping_pong_in_a_local_set_never_wakes_itself() {
    assert_eq!([(); 4].map(|()| local_ping_pong().0), [0; 4]);
}

#[test]
fn ping_pong_in_a_local_set_repeats() {
    assert_repeats(|| local_ping_pong().1);
}

#[test]
fn blocking_inside_an_unconstrained_block_on_panics() {
    // Only a debug build of ringlane checks a call that need not wait. That case comes first, as it
    // fails without hanging.
    for is_ready in [cfg!(debug_assertions), false] {
        for runtime in [paused(), workers(1)] {
            let (tx, mut rx) = mpsc::channel(1);
            if is_ready {
                tx.try_send(()).unwrap();
            }
            let text = panic_of(|| runtime.block_on(unconstrained(async { rx.blocking_recv() })));
            assert!(text.contains("block the current thread"), "{text}");
        }
    }
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn the_first_yield_in_a_process_may_come_as_its_thread_exits() {
    use crate::{child::in_child, support::OnDrop};

    thread_local!(static LAST_WORDS: RefCell<Option<OnDrop>> = const { RefCell::new(None) });
    in_child(|| {
        let steps = Count::default();
        let counted = steps.clone();
        let thread = std::thread::spawn(|| {
            let runtime = paused();
            runtime.block_on(task::yield_now());
            LAST_WORDS.set(Some(OnDrop::new(move || {
                let (tx, _rx) = mpsc::channel(2 * BUDGET);
                runtime.block_on(async {
                    while tx.capacity() > 0 {
                        tx.send(()).await.unwrap();
                        counted.add(1);
                    }
                });
            })));
            // Destructors run in the reverse order of first use, so this one's thread-local goes first.
            LocalSet::new().spawn_local(async {});
        });
        thread.join().unwrap();
        assert_eq!(steps.get(), 2 * BUDGET);
    });
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn a_blocked_thread_never_yields() {
    use crate::{child::in_child, seccomp::without_yielding};

    in_child(|| {
        let (tx, mut rx) = mpsc::channel(1);
        let send = || tx.try_send(1).unwrap();
        without_yielding(|| assert_eq!(rx.blocking_recv(), Some(1)), send);
        without_yielding(|| assert_eq!(rx.blocking_recv_many(&mut Vec::new(), 9), 1), send);
        send();
        without_yielding(|| tx.blocking_send(1).unwrap(), || assert_eq!(rx.try_recv(), Ok(1)));

        let (tx, mut rx) = mpsc::unbounded_channel();
        without_yielding(|| assert_eq!(rx.blocking_recv(), Some(1)), || tx.send(1).unwrap());
    });
}
