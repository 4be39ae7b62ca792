//! The protocol. A request is an id and a body, and asks for the sum of the body's bytes. Replies may
//! come in any order, so each starts with the id that it is for. Numbers are big-endian.

use std::io;

use tokio::io::{AsyncRead, AsyncReadExt};

/// Stands for a refusal. No body has a sum this large.
const REFUSED: u64 = u64::MAX;

pub struct Request {
    pub id: u32,
    /// Its length is sent as a `u16`, which bounds what a client can make the service allocate.
    pub body: Vec<u8>,
}

impl Request {
    pub fn sum(&self) -> u64 {
        self.body.iter().copied().map(u64::from).sum()
    }

    pub fn encode(&self, bytes: &mut Vec<u8>) {
        let len = u16::try_from(self.body.len()).expect("a body is under 64 KiB");
        bytes.extend(self.id.to_be_bytes());
        bytes.extend(len.to_be_bytes());
        bytes.extend(&self.body);
    }

    /// Reads the next request, or `None` if the client has hung up.
    pub async fn read(from: &mut (impl AsyncRead + Unpin)) -> io::Result<Option<Self>> {
        let Some(id) = read_id(from).await? else { return Ok(None) };
        let mut body = vec![0; from.read_u16().await?.into()];
        from.read_exact(&mut body).await?;
        Ok(Some(Self { id, body }))
    }
}

pub struct Reply {
    pub id: u32,
    /// `None` if the service was too busy, or was shutting down.
    pub sum: Option<u64>,
}

impl Reply {
    pub fn encode(&self, bytes: &mut Vec<u8>) {
        bytes.extend(self.id.to_be_bytes());
        bytes.extend(self.sum.unwrap_or(REFUSED).to_be_bytes());
    }

    /// Reads the next reply, or `None` if the service has hung up.
    pub async fn read(from: &mut (impl AsyncRead + Unpin)) -> io::Result<Option<Self>> {
        let Some(id) = read_id(from).await? else { return Ok(None) };
        let sum = Some(from.read_u64().await?).filter(|&sum| sum != REFUSED);
        Ok(Some(Self { id, sum }))
    }
}

async fn read_id(from: &mut (impl AsyncRead + Unpin)) -> io::Result<Option<u32>> {
    match from.read_u32().await {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(None),
        id => id.map(Some),
    }
}
