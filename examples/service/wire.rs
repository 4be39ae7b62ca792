//! The protocol. A request is an id, a length and a body, and asks for the sum of the body's bytes.
//! Replies may come in any order, so each starts with the id that it is for. Numbers are big-endian.

use std::io::{self, ErrorKind};

use tokio::io::{AsyncBufRead, AsyncRead, AsyncReadExt, copy_buf, sink};

/// Stands for a refusal. No body has a sum this large.
const REFUSED: u64 = u64::MAX;

/// What comes before a request's body.
pub struct Header {
    pub id: u32,
    /// A `u16` bounds the size of a body. With a wider type, check it against a maximum in `read`: a
    /// quota refuses nothing for its size.
    pub len: u16,
}

impl Header {
    pub async fn read(from: &mut (impl AsyncRead + Unpin)) -> io::Result<Self> {
        let id = from.read_u32().await?;
        let len = from.read_u16().await?;
        Ok(Self { id, len })
    }

    pub async fn read_body(self, from: &mut (impl AsyncRead + Unpin)) -> io::Result<Request> {
        let mut body = vec![0; self.len.into()];
        from.read_exact(&mut body).await?;
        Ok(Request { id: self.id, body })
    }

    /// Moves past the body, and allocates nothing for it.
    pub async fn skip_body(self, from: &mut (impl AsyncBufRead + Unpin)) -> io::Result<()> {
        copy_buf(&mut from.take(self.len.into()), &mut sink()).await?;
        Ok(())
    }
}

pub struct Request {
    pub id: u32,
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
}

pub struct Reply {
    pub id: u32,
    /// `None` if the service was too busy, or was shutting down.
    pub sum: Option<u64>,
}

impl Reply {
    pub fn refusal(id: u32) -> Self {
        Self { id, sum: None }
    }

    pub fn encode(&self, bytes: &mut Vec<u8>) {
        bytes.extend(self.id.to_be_bytes());
        bytes.extend(self.sum.unwrap_or(REFUSED).to_be_bytes());
    }

    /// Reads the next reply, or `None` if the service has hung up.
    pub async fn read(from: &mut (impl AsyncRead + Unpin)) -> io::Result<Option<Self>> {
        let id = match from.read_u32().await {
            Ok(id) => id,
            Err(error) if is_hang_up(&error) => return Ok(None),
            Err(error) => return Err(error),
        };
        let sum = Some(from.read_u64().await?).filter(|&sum| sum != REFUSED);
        Ok(Some(Self { id, sum }))
    }
}

/// Whether `error` only says that the other side has gone.
pub fn is_hang_up(error: &io::Error) -> bool {
    use ErrorKind::{BrokenPipe, ConnectionRefused, ConnectionReset, UnexpectedEof};
    matches!(error.kind(), BrokenPipe | ConnectionRefused | ConnectionReset | UnexpectedEof)
}
