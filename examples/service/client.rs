//! The load: a fixed number of bursts, each more than the service can queue.

use std::{
    io::{self, ErrorKind},
    net::SocketAddr,
};

use tokio::{
    io::{AsyncWriteExt, BufReader},
    net::TcpStream,
};

use crate::wire::{Reply, Request};

const BURSTS: u32 = 40;
const BURST: u32 = 64;

#[derive(Default)]
pub struct Outcome {
    pub answered: u64,
    pub shed: u64,
}

pub async fn run(address: SocketAddr) -> io::Result<Outcome> {
    let mut outcome = Outcome::default();
    match send_bursts(address, &mut outcome).await {
        Ok(()) => Ok(outcome),
        // The shutdown came before this client had been let in.
        Err(error) if is_turned_away(&error) && outcome.answered + outcome.shed == 0 => Ok(outcome),
        Err(error) => Err(error),
    }
}

fn is_turned_away(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::ConnectionRefused | ErrorKind::ConnectionReset)
}

/// Most requests are small, and one in 16 is a hundred times as large.
fn request(id: u32) -> Request {
    Request { id, body: vec![id as u8; if id % 16 == 15 { 10_000 } else { 100 }] }
}

/// Sends a burst and checks its replies, until the bursts run out or the service hangs up.
async fn send_bursts(address: SocketAddr, outcome: &mut Outcome) -> io::Result<()> {
    let mut socket = BufReader::new(TcpStream::connect(address).await?);
    for first in (0..BURSTS).map(|burst| burst * BURST) {
        let mut requests = Vec::new();
        (first..first + BURST).for_each(|id| request(id).encode(&mut requests));
        socket.write_all(&requests).await?;
        for _ in 0..BURST {
            let Some(reply) = Reply::read(&mut socket).await? else { return Ok(()) };
            match reply.sum {
                Some(sum) if sum == request(reply.id).sum() => outcome.answered += 1,
                Some(_) => return Err(io::Error::other("the service gave a wrong answer")),
                None => outcome.shed += 1,
            }
        }
    }
    Ok(())
}
