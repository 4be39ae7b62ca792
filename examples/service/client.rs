//! The load: a fixed number of bursts, which together are more than the service can take.

use std::{io, net::SocketAddr};

use tokio::{
    io::{AsyncWriteExt, BufReader},
    net::TcpStream,
};

use super::wire::{Reply, Request, is_hang_up};

const BURSTS: u32 = 4;
const BURST: u32 = 32;

#[derive(Default)]
pub struct Outcome {
    pub answered: u64,
    pub shed: u64,
}

/// Sends a burst and checks its replies, until the bursts run out or the service hangs up.
pub async fn run(address: SocketAddr) -> io::Result<Outcome> {
    let mut outcome = Outcome::default();
    let mut socket = match TcpStream::connect(address).await {
        Ok(socket) => BufReader::new(socket),
        // The shutdown came before this client had been let in.
        Err(error) if is_hang_up(&error) => return Ok(outcome),
        Err(error) => return Err(error),
    };
    for burst in 0..BURSTS {
        match socket.write_all(&encode_burst(burst)).await {
            Ok(()) => {}
            // The service may have answered a part of the burst before it hung up.
            Err(error) if is_hang_up(&error) => {}
            Err(error) => return Err(error),
        }
        for _ in 0..BURST {
            let Some(reply) = Reply::read(&mut socket).await? else { return Ok(outcome) };
            match reply.sum {
                Some(sum) if sum == request(reply.id).sum() => outcome.answered += 1,
                Some(_) => return Err(io::Error::other("the service gave a wrong answer")),
                None => outcome.shed += 1,
            }
        }
    }
    Ok(outcome)
}

fn encode_burst(burst: u32) -> Vec<u8> {
    let mut bytes = Vec::new();
    for id in burst * BURST..(burst + 1) * BURST {
        request(id).encode(&mut bytes);
    }
    bytes
}

/// Most requests are small, and one in 16 is a hundred times as large.
fn request(id: u32) -> Request {
    let len = if id % 16 == 15 { 10_000 } else { 100 };
    Request { id, body: vec![id as u8; len] }
}
