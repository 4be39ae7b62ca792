//! Letting clients in, up to the limit on connections.

use std::{net::SocketAddr, time::Duration};

use tokio::{
    net::{TcpListener, TcpStream},
    task::JoinSet,
    time::sleep,
};

use super::{connection::serve, server::Shared};

const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(100);

/// Gives each client a task until the job queue closes, and then waits for those tasks.
pub async fn accept(listener: TcpListener, shared: Shared) {
    let mut connections = JoinSet::new();
    loop {
        let has_room = connections.len() < shared.limits.connections;
        tokio::select! {
            biased;
            () = shared.jobs.closed() => break,
            Some(_) = connections.join_next() => {}
            (socket, peer) = next_client(&listener), if has_room => {
                let shared = shared.clone();
                connections.spawn(async move {
                    if let Err(error) = serve(socket, &shared).await {
                        eprintln!("{peer}: {error}");
                    }
                });
            }
        }
    }
    drop(listener);
    // `join_all` would pass one connection's panic on, and abort the others.
    while connections.join_next().await.is_some() {}
}

async fn next_client(listener: &TcpListener) -> (TcpStream, SocketAddr) {
    loop {
        match listener.accept().await {
            Ok(client) => return client,
            Err(error) => eprintln!("cannot accept a connection: {error}"),
        }
        // Most likely out of file descriptors, which trying again at once would not cure.
        sleep(PAUSE_AFTER_ERROR).await;
    }
}
