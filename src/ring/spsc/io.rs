//! A ring of bytes as a pipe that never waits.

use std::io::{ErrorKind, Read, Result, Write};

use super::{Consumer, Producer};

/// Writes as many bytes as fit, and fails with [`ErrorKind::WouldBlock`] if none of them does.
///
/// It does the same once the consumer has gone: [`Producer::is_abandoned`] tells. Bytes can be read
/// as soon as they are written, so `flush` does nothing.
///
/// # Examples
///
/// ```
/// use std::io::{ErrorKind, Write};
///
/// let (mut producer, _consumer) = ringlane::ring::spsc::new(2);
/// assert_eq!(producer.write(b"abc").unwrap(), 2);
/// assert_eq!(producer.write(b"c").unwrap_err().kind(), ErrorKind::WouldBlock);
/// ```
impl Write for Producer<u8> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        outcome(self.push_slice(bytes), bytes.len())
    }

    #[inline]
    fn flush(&mut self) -> Result<()> {
        Ok(())
    }
}

/// Reads the queued bytes that fit, and fails with [`ErrorKind::WouldBlock`] if none is queued.
///
/// It never reports the end of a file, even once the producer has gone:
/// [`Consumer::is_abandoned`] tells. A `read_exact` that fails has still taken the bytes that
/// there were, so check [`Consumer::slots`] first.
///
/// `consumer.read(..)` means [`Consumer::read`], so call this one as `Read::read`.
///
/// # Examples
///
/// ```
/// use std::io::{ErrorKind, Read};
///
/// let (mut producer, mut consumer) = ringlane::ring::spsc::new(4);
/// producer.push_slice(b"ab");
/// let mut bytes = [0; 4];
/// assert_eq!(Read::read(&mut consumer, &mut bytes).unwrap(), 2);
/// assert_eq!(consumer.read_exact(&mut bytes).unwrap_err().kind(), ErrorKind::WouldBlock);
/// ```
impl Read for Consumer<u8> {
    #[inline]
    fn read(&mut self, bytes: &mut [u8]) -> Result<usize> {
        outcome(self.pop_slice(bytes), bytes.len())
    }
}

/// The result of a call that moved `moved` bytes of the `wanted`.
#[inline]
fn outcome(moved: usize, wanted: usize) -> Result<usize> {
    if moved == 0 && wanted > 0 { Err(ErrorKind::WouldBlock.into()) } else { Ok(moved) }
}
