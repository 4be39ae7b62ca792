//! A TCP service that bounds its requests in bytes, sheds load, hangs up on clients that stall and shuts
//! down gracefully, and clients that overload it.
//!
//! ```text
//! cargo run --release --example service
//! ```
//!
//! It listens on a free loopback port, and prints the state of its queues as it runs. When the first
//! client has finished, the service shuts down while the others are still sending, and every request
//! that it had accepted is answered.
//!
//! Read `server.rs` first, then `limits.rs` and `reader.rs`. To copy the service, take every file but
//! `client.rs`, and put your protocol in `wire.rs` and your work in `worker.rs`.

mod client;
mod connection;
mod limits;
mod listener;
mod reader;
mod server;
mod wire;
mod worker;

use std::{io, net::Ipv4Addr, time::Duration};

use tokio::{net::TcpListener, task::JoinSet, time::timeout};

use self::{limits::Limits, server::Server};

const CLIENTS: usize = 64;
const REPORT_EVERY: Duration = Duration::from_millis(250);

#[tokio::main]
async fn main() -> io::Result<()> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let address = listener.local_addr()?;
    println!("listening on {address}");
    // These two are small so that the clients overrun them. A real service starts from the defaults.
    let limits = Limits { bytes: 64 << 10, wait: Duration::from_millis(5), ..Limits::default() };
    let server = Server::start(listener, limits);

    let mut clients: JoinSet<_> = (0..CLIENTS).map(|_| client::run(address)).collect();
    let first = loop {
        // A real service would wait for `tokio::signal::ctrl_c()` here.
        match timeout(REPORT_EVERY, clients.join_next()).await {
            Ok(first) => break first.expect("there are clients")?,
            Err(_) => report(&server),
        }
    };
    report(&server);

    let quota = server.quota();
    let stats = server.shut_down().await;
    println!("after shutdown: {stats}");
    println!("memory at the end: {} of {} bytes", quota.used(), quota.limit());

    let mut answered = 0;
    let mut shed = 0;
    for outcome in clients.join_all().await.into_iter().chain([first]) {
        let outcome = outcome?;
        answered += outcome.answered;
        shed += outcome.shed;
    }
    println!("{} accepted, {answered} answered, {shed} shed", stats.sent);
    Ok(())
}

/// Prints what an operator would put on a dashboard.
fn report(server: &Server) {
    let quota = server.quota();
    println!("memory under load: {} of {} bytes", quota.used(), quota.limit());
    println!("  waiting for memory: {} requests", quota.waiters());
    for queue in server.monitor().sample() {
        println!("  {queue}");
    }
}
