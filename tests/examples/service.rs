//! The `service` example's own code, over loopback, with stalled, idle and greedy clients.
//!
//! Every time limit is far longer than a test. One passes only when the test moves the clock, so a busy
//! machine changes no result, and a wait for the wrong limit is a hang.

#[path = "../../examples/service/connection.rs"]
mod connection;
#[path = "../../examples/service/limits.rs"]
mod limits;
#[path = "../../examples/service/listener.rs"]
mod listener;
#[path = "../../examples/service/reader.rs"]
mod reader;
#[path = "../../examples/service/server.rs"]
mod server;
#[path = "../../examples/service/wire.rs"]
mod wire;
#[path = "../../examples/service/worker.rs"]
mod worker;

mod rig;

use tokio::io::AsyncWriteExt;

use self::{
    limits::Limits,
    rig::{HOUR, Rig, ask, flood, frame, next_reply, patient, run, skip, until},
};

const LARGEST: usize = 65_535;

/// This takes over 512 file descriptors.
#[test]
fn clients_that_stall_in_mid_frame_count_and_time_out_and_others_get_in() {
    run(async {
        let limits = Limits { wait: HOUR, read: 2 * HOUR, ..patient() };
        let rig = Rig::start(limits);
        let mut stalled = Vec::new();
        for _ in 0..256 {
            stalled.push(rig.connect_and_send(&frame(0, LARGEST)[..100]).await);
        }
        let fit = limits.bytes / LARGEST;
        until(|| rig.quota.waiters() == 256 - fit).await;
        assert_eq!(rig.quota.used(), fit * LARGEST);
        let mut late = rig.connect_and_send(&frame(7, 10)).await;

        // However many they are, they last for one wait and one read.
        skip(limits.wait).await;
        until(|| rig.quota.waiters() == 0).await;
        assert_eq!(rig.quota.used(), fit * LARGEST);
        assert_eq!(rig.queue("jobs").sent, 0, "the late client is past the limit on connections");
        skip(limits.read).await;

        let mut refusals = 0;
        for client in &mut stalled {
            while let Some(reply) = next_reply(client).await {
                assert_eq!(reply, (0, None));
                refusals += 1;
            }
        }
        assert_eq!(refusals, 256 - fit);
        assert_eq!(next_reply(&mut late).await, Some((7, Some(10))));
        assert_eq!(rig.quota.used(), 0);
    });
}

#[test]
fn a_stall_in_a_header_times_out_and_earlier_requests_are_answered() {
    run(async {
        let rig = Rig::start(Limits { read: HOUR, ..patient() });
        let mut bytes = frame(1, 10).repeat(12);
        bytes.push(0);
        let mut client = rig.connect_and_send(&bytes).await;
        until(|| rig.queue("jobs").sent == 12).await;
        skip(HOUR).await;
        for _ in 0..12 {
            assert_eq!(next_reply(&mut client).await, Some((1, Some(10))));
        }
        assert_eq!(next_reply(&mut client).await, None);
    });
}

#[test]
fn trickling_bytes_buys_no_time() {
    run(async {
        let rig = Rig::start(Limits { read: 4 * HOUR, ..patient() });
        let mut client = rig.connect_and_send(&frame(0, 1000)[..10]).await;
        until(|| rig.quota.used() == 1000).await;
        for _ in 0..4 {
            assert_eq!(rig.quota.used(), 1000);
            client.write_all(&[1]).await.unwrap();
            skip(HOUR).await;
        }
        assert_eq!(next_reply(&mut client).await, None);
        assert_eq!(rig.quota.used(), 0);
    });
}

#[test]
fn a_hang_up_in_mid_frame_gives_the_bytes_back() {
    run(async {
        let rig = Rig::start(patient());
        let client = rig.connect_and_send(&frame(0, 1000)[..10]).await;
        until(|| rig.quota.used() == 1000).await;
        drop(client);
        until(|| rig.connections() == 0).await;
        assert_eq!((rig.quota.used(), rig.queue("jobs").sent), (0, 0));
    });
}

#[test]
fn a_request_with_no_room_is_refused_and_its_connection_goes_on() {
    run(async {
        let rig = Rig::start(Limits { wait: HOUR, ..patient() });
        let everything = rig.quota.try_acquire(rig.quota.limit()).unwrap();
        let mut client = rig.connect_and_send(&frame(1, 20_000)).await;
        until(|| rig.quota.waiters() == 1).await;
        skip(HOUR).await;
        assert_eq!(next_reply(&mut client).await, Some((1, None)));
        drop(everything);
        assert_eq!(ask(&mut client, 5).await, Some(5));
        assert_eq!(ask(&mut client, 0).await, Some(0));
    });
}

#[test]
fn idle_clients_that_fill_the_connections_make_way() {
    run(async {
        let rig = Rig::start(Limits { connections: 2, idle: HOUR, ..patient() });
        let idle = [rig.connect().await, rig.connect().await];
        until(|| rig.connections() == 2).await;
        let mut late = rig.connect_and_send(&frame(7, 10)).await;
        skip(HOUR / 2).await;
        assert_eq!((rig.connections(), rig.queue("jobs").sent), (2, 0));
        skip(HOUR / 2).await;
        for mut client in idle {
            assert_eq!(next_reply(&mut client).await, None);
        }
        assert_eq!(next_reply(&mut late).await, Some((7, Some(10))));
    });
}

#[test]
fn idle_and_stalled_clients_do_not_delay_a_shutdown() {
    run(async {
        let rig = Rig::start(Limits { bytes: 1000, linger: HOUR, ..patient() });
        let mut served = rig.connect().await;
        assert_eq!(ask(&mut served, 10).await, Some(10));
        skip(HOUR).await;
        let silent = rig.connect().await;
        let with_lease = rig.connect_and_send(&frame(0, 1000)[..10]).await;
        let in_line = rig.connect_and_send(&frame(0, 1000)[..10]).await;
        until(|| rig.connections() == 4 && rig.quota.waiters() == 1).await;

        rig.server.shut_down().await;
        assert_eq!((rig.quota.used(), rig.quota.waiters()), (0, 0));
        for mut client in [served, silent, with_lease, in_line] {
            assert_eq!(next_reply(&mut client).await, None);
        }
    });
}

#[test]
fn the_largest_request_gets_its_turn_beside_small_ones() {
    run(async {
        // It fits only when no other request is open.
        let rig = Rig::start(Limits { bytes: 64 << 10, open_requests: 2, ..patient() });
        for _ in 0..4 {
            tokio::spawn(flood(rig.connect().await, 100));
        }
        until(|| rig.connections() == 4 && rig.quota.used() > 0).await;
        let mut client = rig.connect().await;
        for _ in 0..200 {
            assert_eq!(ask(&mut client, LARGEST).await, Some(LARGEST as u64));
        }
        let small = rig.queue("jobs").sent - 200;
        assert!(small >= 200, "only {small} small requests had a turn");
    });
}

#[test]
fn a_client_that_pipelines_without_limit_takes_only_its_share() {
    run(async {
        let limits = patient();
        let rig = Rig::start(limits);
        tokio::spawn(flood(rig.connect().await, 1000));
        let share = limits.open_requests * 1000;
        until(|| rig.quota.used() >= share).await;
        let mut polite = rig.connect().await;
        for _ in 0..20 {
            assert_eq!(ask(&mut polite, 10).await, Some(10));
            assert!(rig.quota.used() <= share, "{:?}", rig.quota);
        }
        assert_eq!(rig.queue("jobs").sender_parks, 0);
        assert!(rig.queue("replies").sender_parks > 0);
    });
}

#[test]
fn a_client_that_never_reads_holds_no_bytes_and_times_out() {
    run(async {
        let rig = Rig::start(Limits { write: HOUR, ..patient() });
        let mut polite = rig.connect().await;
        let _deaf = rig.connect_and_never_read().await;
        assert_eq!(rig.quota.used(), 0);
        assert_eq!(ask(&mut polite, 10).await, Some(10));
        while rig.connections() == 2 {
            skip(HOUR).await;
        }
        assert_eq!(ask(&mut polite, 10).await, Some(10));
    });
}

#[test]
fn a_client_that_never_reads_delays_a_shutdown_only_for_the_grace() {
    run(async {
        let rig = Rig::start(Limits { grace: HOUR, ..patient() });
        let _deaf = rig.connect_and_never_read().await;
        let monitor = rig.server.monitor();
        tokio::join!(biased; rig.server.shut_down(), skip(HOUR));
        until(|| monitor.sample().iter().all(|queue| queue.channels == 0)).await;
    });
}

#[test]
fn a_shutdown_answers_every_accepted_request_of_clients_that_keep_sending() {
    run(async {
        let rig = Rig::start(patient());
        let mut clients = Vec::new();
        for _ in 0..4 {
            clients.push(tokio::spawn(flood(rig.connect().await, 1000)));
        }
        until(|| rig.queue("jobs").len == 32).await;

        let stats = rig.server.shut_down().await;
        let mut answered = 0;
        for client in clients {
            answered += client.await.unwrap();
        }
        assert_eq!((answered, stats.len, rig.quota.used()), (stats.sent, 0, 0));
    });
}

#[test]
fn a_shutdown_does_not_reset_a_client_whose_replies_are_on_their_way() {
    run(async {
        let rig = Rig::start(patient());
        let mut client = rig.connect().await;
        assert_eq!(ask(&mut client, 10).await, Some(10));
        let stopping = tokio::spawn(rig.server.shut_down());
        assert_eq!(next_reply(&mut client).await, None);

        // More than the sockets hold, so this succeeds only if the service still reads.
        client.write_all(&frame(0, LARGEST).repeat(16)).await.unwrap();
        drop(client);
        assert_eq!(stopping.await.unwrap().sent, 1);
    });
}

#[cfg(target_os = "linux")]
#[test]
fn accept_errors_stop_neither_the_clients_nor_a_shutdown() {
    use std::{net, os::fd::AsFd};

    run(async {
        let listener = rig::listen();
        let same_socket = net::TcpStream::from(listener.as_fd().try_clone_to_owned().unwrap());
        let rig = Rig::start_on(listener, patient());
        let mut client = rig.connect().await;
        assert_eq!(ask(&mut client, 10).await, Some(10));

        // On Linux, every `accept` fails on a listener that was shut down.
        same_socket.shutdown(net::Shutdown::Read).unwrap();
        for _ in 0..3 {
            skip(HOUR).await;
            assert_eq!(ask(&mut client, 10).await, Some(10));
        }
        drop(client);
        assert_eq!(rig.server.shut_down().await.sent, 4);
    });
}
