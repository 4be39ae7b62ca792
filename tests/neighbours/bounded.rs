//! Threads and tasks that wait for each other.

use std::time::Duration;

use tokio::task::{LocalSet, coop::unconstrained};

use super::{Receiver, Sender, channel, full};
use crate::{
    meters::{paused, self_wakes, workers},
    support::panic_of,
};

type Call = fn(&mut Sender<usize>, &mut Receiver<usize>);

#[test]
fn ping_pong_in_a_local_set_never_wakes_itself() {
    let set = LocalSet::new();
    let player = |mut tx: Sender<usize>, mut rx: Receiver<usize>| {
        set.spawn_local(self_wakes(async move {
            for _ in 0..1000 {
                // The last ball has nobody to return to.
                _ = tx.send(rx.recv().await.unwrap()).await;
            }
        }))
    };
    let players = [(); 2].map(|()| {
        let ((ping, pinged), (pong, ponged)) = (full(1), channel(1));
        [player(ping, ponged), player(pong, pinged)]
    });
    let game = futures::future::try_join_all(players.into_iter().flatten());
    assert_eq!(set.block_on(&workers(2), game).unwrap(), [0; 4]);
}

#[test]
fn blocking_inside_an_unconstrained_block_on_panics() {
    // The calls with a timeout come first, as they fail without hanging.
    let calls: [(usize, Call); 6] = [
        (0, |_, rx| _ = rx.blocking_recv_timeout(Duration::from_secs(1))),
        (1, |tx, _| _ = tx.blocking_send_timeout(0, Duration::from_secs(1))),
        (0, |_, rx| _ = rx.blocking_recv()),
        (0, |_, rx| _ = rx.blocking_recv_many(&mut Vec::new(), 1)),
        (1, |tx, _| _ = tx.blocking_send(0)),
        (1, |tx, _| _ = tx.blocking_send_many(&mut vec![0])),
    ];
    for runtime in [paused(), workers(1)] {
        for (queued, call) in calls {
            let (mut tx, mut rx) = if queued == 0 { channel(1) } else { full(1) };
            let blocking = unconstrained(async { call(&mut tx, &mut rx) });
            let text = panic_of(|| runtime.block_on(blocking));
            assert!(text.contains("block the current thread"), "{text}");
        }
    }
}

#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[test]
fn a_blocked_thread_never_yields() {
    use crate::{child::in_child, seccomp::without_yielding};

    const HOUR: Duration = Duration::from_secs(3600);
    in_child(|| {
        let receives: [fn(&mut Receiver<usize>) -> bool; 3] = [
            |rx| rx.blocking_recv().is_some(),
            |rx| rx.blocking_recv_timeout(HOUR).is_ok(),
            |rx| rx.blocking_recv_many(&mut Vec::new(), 9) == 1,
        ];
        for receive in receives {
            let (mut tx, mut rx) = channel(1);
            without_yielding(|| assert!(receive(&mut rx)), || tx.try_send(1).unwrap());
        }
        let sends: [fn(&mut Sender<usize>) -> bool; 3] = [
            |tx| tx.blocking_send(1).is_ok(),
            |tx| tx.blocking_send_timeout(1, HOUR).is_ok(),
            |tx| tx.blocking_send_many(&mut vec![1]).is_ok(),
        ];
        for send in sends {
            let (mut tx, mut rx) = full(1);
            without_yielding(|| assert!(send(&mut tx)), || _ = rx.try_recv().unwrap());
        }
    });
}
