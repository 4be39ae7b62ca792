//! Under turmoil, one seed gives one order of events, on a used thread as on a new one.

// The flavours differ in which handles must be `mut`.
#![allow(unused_mut)]

#[path = "../support/mod.rs"]
mod support;

use std::{cell::RefCell, net::Ipv4Addr, rc::Rc, thread, time::Duration};

use futures_util::SinkExt;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    time::{sleep, timeout},
};
use turmoil::net::{TcpListener, TcpStream};

const CLIENTS: u8 = 3;
const MESSAGES: usize = 1000;
const PORT: u16 = 80;
const TICK: Duration = Duration::from_millis(1);

/// Whose message arrived, and when in the simulation.
type Log = Vec<(u8, Duration)>;

/// Runs `server` beside the clients, each of which connects and says its number.
fn simulate(seed: u64, server: impl Future<Output = turmoil::Result<Log>> + 'static) -> Log {
    support::prepare();
    let mut builder = turmoil::Builder::new();
    builder.rng_seed(seed).enable_random_order().max_message_latency(5 * TICK);
    let (mut sim, log) = (builder.build(), Rc::new(RefCell::new(Log::new())));
    let kept = log.clone();
    sim.client("server", async move { server.await.map(|log| *kept.borrow_mut() = log) });
    for id in 0..CLIENTS {
        sim.client(format!("client-{id}"), async move {
            // By then the server listens.
            sleep(2 * TICK).await;
            let mut stream = TcpStream::connect(("server", PORT)).await?;
            stream.write_u8(id).await?;
            stream.read_u8().await?;
            Ok(())
        });
    }
    sim.run().unwrap();
    log.take()
}

/// A server in which a task for each client repeats `$send`, into one channel.
macro_rules! server {
    ($channel:expr, |$tx:ident, $id:ident| $send:expr) => {
        async move {
            let listener = TcpListener::bind((Ipv4Addr::UNSPECIFIED, PORT)).await?;
            let mut clients = Vec::new();
            for _ in 0..CLIENTS {
                let (mut stream, _) = listener.accept().await?;
                clients.push((stream.read_u8().await?, stream));
            }
            let (tx, mut rx) = $channel;
            for (&($id, _), mut $tx) in clients.iter().zip(vec![tx; CLIENTS.into()]) {
                tokio::spawn(async move {
                    for _ in 0..MESSAGES {
                        $send;
                    }
                });
            }
            let mut log = Log::new();
            while let Some(id) = rx.recv().await {
                log.push((id, turmoil::elapsed()));
                if log.len() % 100 == 0 {
                    sleep(3 * TICK).await;
                }
            }
            for (_, stream) in &mut clients {
                stream.write_u8(0).await?;
            }
            Ok(log)
        }
    };
}

#[track_caller]
fn assert_repeats<S>(server: impl Fn() -> S + Sync)
where
    S: Future<Output = turmoil::Result<Log>> + 'static,
{
    let run = || simulate(7, server());
    let mut logs = Vec::from_iter((0..4).map(|_| run()));
    logs.extend((0..3).map(|_| thread::scope(|scope| scope.spawn(run).join().unwrap())));
    assert_eq!(logs[0].len(), usize::from(CLIENTS) * MESSAGES);
    let others = logs.iter().filter(|&log| *log != logs[0]).count();
    assert_eq!(others, 0, "of {} runs, these differ from the first", logs.len());
    assert!((8..16).any(|seed| simulate(seed, server()) != logs[0]), "the seed has no effect");
}

/// If this fails, the fault is in the scenario.
#[test]
fn tokios_channel() {
    for capacity in [2, 4096] {
        assert_repeats(|| {
            server!(tokio::sync::mpsc::channel(capacity), |tx, id| tx.send(id).await.unwrap())
        });
    }
}

macro_rules! flavors {
    ($($flavor:ident),+) => {$(
        mod $flavor {
            use ringlane::{Builder, Fairness, $flavor::channel};

            use super::*;

            #[test]
            fn sends() {
                for capacity in [2, 4096] {
                    assert_repeats(|| {
                        server!(channel(capacity), |tx, id| tx.send(id).await.unwrap())
                    });
                }
            }

            #[test]
            fn sends_with_both_options() {
                let builder = || Builder::new(512).fairness(Fairness::Eventual).yield_every(1024);
                assert_repeats(|| {
                    server!(builder().$flavor().unwrap(), |tx, id| tx.send(id).await.unwrap())
                });
            }

            #[test]
            fn sinks_that_time_out() {
                assert_repeats(|| {
                    server!(channel(2), |tx, id| {
                        while timeout(TICK, tx.feed(id)).await.is_err() {
                            sleep(u32::from(id) * TICK).await;
                        }
                    })
                });
            }
        }
    )+};
}

flavors!(mpsc, mpmc);
