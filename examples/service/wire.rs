//! The protocol. A request is a big-endian `u32`, and asks for its square. Replies may come in any
//! order, so each starts with the request that it is for.

use std::io;

use tokio::io::{AsyncRead, AsyncReadExt};

/// Stands for a refusal. No `u32` has a square this large.
const REFUSED: u64 = u64::MAX;

pub struct Reply {
    pub request: u32,
    /// `None` if the service was too busy, or was shutting down.
    pub square: Option<u64>,
}

impl Reply {
    pub fn encode(&self, bytes: &mut Vec<u8>) {
        bytes.extend(self.request.to_be_bytes());
        bytes.extend(self.square.unwrap_or(REFUSED).to_be_bytes());
    }

    /// Reads the next reply, or `None` if the service has hung up.
    pub async fn read(from: &mut (impl AsyncRead + Unpin)) -> io::Result<Option<Self>> {
        let Some(request) = read_request(from).await? else { return Ok(None) };
        let square = Some(from.read_u64().await?).filter(|&square| square != REFUSED);
        Ok(Some(Self { request, square }))
    }
}

/// Reads the next request, or `None` if the peer has hung up.
pub async fn read_request(from: &mut (impl AsyncRead + Unpin)) -> io::Result<Option<u32>> {
    match from.read_u32().await {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(None),
        request => request.map(Some),
    }
}
