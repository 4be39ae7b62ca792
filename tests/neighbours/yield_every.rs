//! `Builder::yield_every` lengthens a task's runs on one channel, up to the number given.

use futures::{FutureExt, SinkExt, StreamExt, executor::block_on};
use ringlane::Builder;

use super::{Receiver, Sender, build, channel};
use crate::{
    meters::{BUDGET, Count, MESSAGES, Tally, assert_repeats, lags, longest_run, paused},
    support::flavors::Handle,
};

type Ends = (Sender<usize>, Receiver<usize>);

fn yielding_every(operations: usize) -> Ends {
    build(Builder::new(4).yield_every(operations))
}

/// The most operations that a task makes in one poll, if it repeats `step`, which counts them.
fn run_of(mut step: impl AsyncFnMut(&Count)) -> usize {
    let count = Count::default();
    paused().block_on(longest_run(&count, async {
        while count.get() < 3500 {
            step(&count).await;
        }
    }))
}

/// The longest run of each way to use one end.
fn runs(make: impl Fn() -> Ends) -> [usize; 6] {
    [0, 1, 2, 3, 4, 5].map(|way| {
        let (mut tx, mut rx) = make();
        run_of(async |count| {
            match way {
                0 => tx.send(0).await.unwrap(),
                1 => tx.reserve().await.unwrap().send(0),
                2 => SinkExt::send(&mut tx, 0).await.unwrap(),
                _ => tx.try_send(0).unwrap(),
            }
            match way {
                3 => assert_eq!(rx.recv().await, Some(0)),
                4 => assert_eq!(rx.next().await, Some(0)),
                5 => assert_eq!(rx.recv_many(&mut Vec::new(), 4).await, 1),
                _ => assert_eq!(rx.try_recv(), Ok(0)),
            }
            count.add(1);
        })
    })
}

#[test]
fn the_default_and_smaller_values_are_tokios_budget() {
    assert_eq!(runs(|| build(Builder::new(4))), [BUDGET; 6]);
    for operations in [0, 127, 128] {
        assert_eq!(runs(|| yielding_every(operations)), [BUDGET; 6], "for {operations}");
    }
}

#[test]
fn a_run_is_at_most_the_value_and_more_than_half_of_it() {
    for operations in [129, 255, 256, 1000, 1024] {
        let runs = runs(|| yielding_every(operations));
        let fits = |run| (operations / 2 + 1..=operations).contains(run);
        assert!(runs.iter().all(fits), "{runs:?} for {operations}");
    }
}

#[test]
fn the_largest_value_is_accepted() {
    let runs = runs(|| yielding_every(usize::MAX));
    assert!(runs.iter().all(|&run| run >= 1024), "{runs:?}");
}

#[test]
fn both_ends_and_all_clones_count_together() {
    for (operations, handles) in [(256, 1), (1024, 1), (256, 7), (1024, 7), (1024, 500)] {
        let (tx, rx) = yielding_every(operations);
        let (mut senders, mut receivers) = (tx.up_to(handles), rx.up_to(handles));
        let run = run_of(async |count| {
            let round = count.get() / 2;
            let (sender, receiver) = (round % senders.len(), round % receivers.len());
            senders[sender].send(0).await.unwrap();
            count.add(1);
            receivers[receiver].recv().await.unwrap();
            count.add(1);
        });
        assert!((BUDGET..=operations).contains(&run), "{run} of {operations}, {handles} handles");
    }
}

#[test]
fn a_new_clone_for_each_send_buys_no_longer_run() {
    let Some(clone) = Sender::CLONE else { return };
    let (tx, mut rx) = yielding_every(1024);
    let run = run_of(async |count| {
        clone(&tx).send(0).await.unwrap();
        rx.try_recv().unwrap();
        count.add(1);
    });
    assert!((BUDGET..=1024).contains(&run), "{run}");
}

#[test]
fn another_channel_in_the_same_task_keeps_tokios_budget() {
    let ((mut fast, mut sunk), (mut tx, mut rx)) = (yielding_every(1024), channel::<usize>(1));
    let run = run_of(async |count| {
        if count.get() % 16 == 0 {
            fast.send(0).await.unwrap();
            sunk.try_recv().unwrap();
        }
        tx.send(0).await.unwrap();
        rx.try_recv().unwrap();
        count.add(1);
    });
    assert!((BUDGET - 16..=BUDGET).contains(&run), "{run}");
}

#[test]
fn sockets_and_timers_wait_no_longer_than_one_run() {
    let ours = lags(|tally: Tally| {
        let (mut tx, rx) = build(Builder::new(MESSAGES).yield_every(512));
        (0..MESSAGES).for_each(|n| tx.try_send(n).unwrap());
        vec![rx.map(move |_| tally.add(1)).collect().boxed()]
    });
    let tokios = lags(crate::tokios::backlog);
    let fits = |(&lag, tokios): (&usize, usize)| lag > BUDGET && lag <= tokios * 512 / BUDGET;
    assert!(ours.iter().zip(tokios).all(fits), "{ours:?}, and tokio {tokios:?}");
}

#[test]
fn the_count_does_not_outlive_its_channel() {
    assert_repeats(|| {
        paused().block_on(async {
            let (mut tx, mut rx) = yielding_every(1024);
            let mut sent = 0;
            while tx.send(0).now_or_never().is_some() {
                sent += rx.try_iter().count();
            }
            // This leaves part of a unit unused, for the next run to find if the thread kept it.
            tokio::task::yield_now().await;
            for _ in 0..3 {
                tx.send(0).await.unwrap();
            }
            sent
        })
    });
}

#[tokio::test]
async fn a_nested_executor_finishes() {
    let (mut tx, mut rx) = yielding_every(256);
    for n in 0..1000 {
        block_on(tx.send(n)).unwrap();
        assert_eq!(block_on(rx.recv()), Some(n));
    }
}
