//! The other crates' channels as contestants.

use std::time::Duration;

use chenal::{Channel, capacity::ConstCapacity, mpsc::Array};
use crossfire::{self as cf, AsyncRx, AsyncTx, MAsyncRx, MAsyncTx};
use tokio_stream::{StreamExt, wrappers::ReceiverStream};
use tokio_util::sync::PollSender;

use crate::{
    adapters::Trying,
    bounded,
    contestant::{Contestant, Role::Peer},
    maker::{mpmc, mpsc, spsc},
    place::{Task, task},
    service::worker,
    weighted,
};

/// Call this after any pinning of the whole process, and before any of single threads.
pub fn all() -> Vec<Contestant> {
    count_cores();
    single_flavours().into_iter().chain(crossfire()).chain(fibre()).chain(chenal()).collect()
}

/// crossfire and kanal count the cores once, and stop spinning if they see only one, as a pinned
/// thread does. kanal counts when it first waits.
fn count_cores() {
    cf::detect_backoff_cfg();
    let (_sender, receiver) = kanal::bounded::<()>(1);
    receiver.recv_timeout(Duration::from_millis(5)).expect_err("nothing is sent");
}

fn single_flavours() -> [Contestant; 5] {
    use tokio::sync::mpsc::{channel, unbounded_channel};
    [
        bounded!("tokio", Peer, mpsc(channel))
            .with_idle(mpsc(channel))
            .with_weighted(mpsc(weighted::by_hand))
            .with_neighbours(mpsc(channel), mpsc(channel))
            .with_timed_batches(mpsc(channel), chunks_timeout)
            .with_unbounded(mpsc(|_| unbounded_channel()))
            .with_combinators(spsc(|capacity| {
                let (sender, receiver) = channel(capacity);
                (PollSender::new(sender), ReceiverStream::new(receiver))
            })),
        bounded!("async-channel", Peer, mpmc(async_channel::bounded))
            .with_unbounded(mpmc(|_| async_channel::unbounded()))
            .with_jobs(mpmc(async_channel::bounded), |jobs| task(worker(jobs))),
        bounded!("flume", Peer, mpmc(flume::bounded))
            .with_idle(mpmc(flume::bounded))
            .with_unbounded(mpmc(|_| flume::unbounded()))
            .with_jobs(mpmc(flume::bounded), |jobs| task(worker(jobs.into_stream())))
            .with_combinators(spsc(|capacity| {
                let (sender, receiver) = flume::bounded(capacity);
                (sender.into_sink(), receiver.into_stream())
            })),
        bounded!("kanal", Peer, mpmc(kanal::bounded_async))
            .with_unbounded(mpmc(|_| kanal::unbounded_async()))
            .with_jobs(mpmc(kanal::bounded_async), |jobs| {
                task(async move { worker(jobs.stream()).await })
            }),
        bounded!("tachyonix", Peer, mpsc(tachyonix::channel)),
    ]
}

fn chunks_timeout(
    receiver: tokio::sync::mpsc::Receiver<u64>,
    limit: usize,
    linger: Duration,
) -> Task {
    task(async move {
        let batches = ReceiverStream::new(receiver).chunks_timeout(limit, linger);
        batches.fold(0, |sum, batch| sum + batch.iter().sum::<u64>()).await
    })
}

fn crossfire() -> [Contestant; 6] {
    [
        bounded!("crossfire spsc", Peer, spsc(cf::spsc::bounded_async))
            .with_unbounded(spsc(|_| cf::spsc::unbounded_async())),
        bounded!("crossfire mpsc", Peer, mpsc(cf::mpsc::bounded_async))
            .with_unbounded(mpsc(|_| cf::mpsc::unbounded_async())),
        bounded!("crossfire mpmc", Peer, mpmc(cf::mpmc::bounded_async))
            .with_unbounded(mpmc(|_| cf::mpmc::unbounded_async()))
            .with_jobs(mpmc(cf::mpmc::bounded_async), |jobs| task(worker(jobs.into_stream()))),
        Contestant::one_slot(
            "crossfire spsc One",
            spsc(|_| cf::spsc::new::<cf::spsc::One<u64>, AsyncTx<_>, AsyncRx<_>>()),
        ),
        Contestant::one_slot(
            "crossfire mpsc One",
            mpsc(|_| cf::mpsc::new::<cf::mpsc::One<u64>, MAsyncTx<_>, AsyncRx<_>>()),
        ),
        Contestant::one_slot(
            "crossfire mpmc One",
            mpmc(|_| cf::mpmc::new::<cf::mpmc::One<u64>, MAsyncTx<_>, MAsyncRx<_>>()),
        ),
    ]
}

fn fibre() -> [Contestant; 4] {
    [
        bounded!("fibre spsc", Peer, spsc(fibre::spsc::bounded_async)),
        bounded!("fibre mpsc", Peer, mpsc(fibre::mpsc::bounded_async))
            .with_unbounded(mpsc(|_| fibre::mpsc::unbounded_async()))
            // Its `send` gets slots back only a whole capacity at a time, or when the receiver
            // runs dry, so one task that holds both ends would wait for itself.
            .with_roomy(spsc(|capacity| {
                let (sender, receiver) = fibre::mpsc::bounded_async(capacity);
                (Trying(sender), receiver)
            })),
        bounded!("fibre mpmc", Peer, mpmc(fibre::mpmc::bounded_async))
            .with_unbounded(mpmc(|_| fibre::mpmc::unbounded_async()))
            .with_jobs(mpmc(fibre::mpmc::bounded_async), |jobs| task(worker(jobs))),
        bounded!("fibre mpmc_exp", Peer, mpmc(fibre::mpmc_exp::bounded_async))
            .with_jobs(mpmc(fibre::mpmc_exp::bounded_async), |jobs| task(worker(jobs))),
    ]
}

/// chenal's docs offer two ways to more speed: a constant capacity, and a receiver that frees its
/// slots a block at a time, which makes the bound inexact.
fn chenal() -> [Contestant; 4] {
    [
        bounded!("chenal", Peer, mpsc(chenal::mpsc::channel)),
        bounded!("chenal blocks of 4", Peer, mpsc(|n| Array::<4>::new(n).channel()))
            .in_blocks_of(4),
        bounded!("chenal blocks of 16", Peer, mpsc(|n| Array::<16>::new(n).channel()))
            .in_blocks_of(16),
        Contestant::one_slot(
            "chenal constant 1",
            mpsc(|_| Array::<1, _>::new(ConstCapacity::<1>).channel()),
        ),
    ]
}
