//! A TCP service that bounds its requests in bytes, sheds load and shuts down gracefully, and a client
//! that overloads it.
//!
//! ```text
//! cargo run --release --example service
//! ```
//!
//! It listens on a free loopback port. When the first client has finished, the service shuts down
//! while the others are still sending, and every request that it had accepted is answered.
//! `server.rs` is the part to start from.

mod client;
mod server;
mod wire;

use std::{io, net::Ipv4Addr};

use tokio::{net::TcpListener, task::JoinSet};

use self::server::Server;

const CLIENTS: usize = 8;

#[tokio::main]
async fn main() -> io::Result<()> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let address = listener.local_addr()?;
    println!("listening on {address}");
    let server = Server::start(listener);

    let mut clients: JoinSet<_> = (0..CLIENTS).map(|_| client::run(address)).collect();
    // A real service would wait for `tokio::signal::ctrl_c()` here.
    let first = clients.join_next().await.expect("there are clients")?;
    let quota = server.quota();
    println!("under load: {}", server.stats());
    println!("memory under load: {} of {} bytes", quota.used(), quota.limit());
    let stats = server.shut_down().await;
    println!("after shutdown: {stats}");
    println!("memory at the end: {} of {} bytes", quota.used(), quota.limit());

    let (mut answered, mut shed) = (0, 0);
    for outcome in clients.join_all().await.into_iter().chain([first]) {
        let outcome = outcome?;
        answered += outcome.answered;
        shed += outcome.shed;
    }
    println!("{} accepted, {answered} answered, {shed} shed", stats.sent);
    Ok(())
}
