//! A chat room over Unix sockets, in which channels are only a part of the work.

use std::{io, ops::Range, os::unix::net};

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt, BufReader, BufWriter},
    net::UnixStream,
};

use super::bill::billed;
use crate::{
    cell::Cell,
    ends::{Outcome, Put, SyncTake},
    maker::Maker,
    message::Bytes64,
    place::{Task, task},
    sample::{Sample, numbers},
};

/// A frame on the wire.
type Frame = [u8; size_of::<Bytes64>()];

fn encode(message: Bytes64) -> Frame {
    let mut frame = [0; size_of::<Frame>()];
    for (bytes, word) in frame.chunks_exact_mut(8).zip(message) {
        bytes.copy_from_slice(&word.to_le_bytes());
    }
    frame
}

fn decode(frame: &Frame) -> Bytes64 {
    std::array::from_fn(|word| u64::from_le_bytes(std::array::from_fn(|at| frame[8 * word + at])))
}

/// A task that owns a socket. An error ends it, and shows in the sum.
fn with_socket<F>(
    socket: net::UnixStream,
    work: impl FnOnce(UnixStream) -> F + Send + 'static,
) -> Task
where
    F: Future<Output = io::Result<u64>> + Send,
{
    socket.set_nonblocking(true).expect("the socket is open");
    task(async move {
        work(UnixStream::from_std(socket).expect("the runtime has I/O")).await.unwrap_or(0)
    })
}

/// The server's side: passes a member's frames to the room.
async fn reader(socket: UnixStream, mut room: impl Put<Bytes64>) -> io::Result<u64> {
    let (mut socket, mut frame) = (BufReader::new(socket), [0; size_of::<Frame>()]);
    while socket.read_exact(&mut frame).await.is_ok() {
        room.put(decode(&frame)).await;
    }
    Ok(0)
}

/// The server's side: writes all that is queued for a member, and then flushes.
async fn writer(socket: UnixStream, mut queue: impl SyncTake<Bytes64>) -> io::Result<u64> {
    let mut socket = BufWriter::new(socket);
    loop {
        let Some(first) = queue.take().await.success() else { return Ok(0) };
        socket.write_all(&encode(first)).await?;
        while let Some(next) = queue.try_take() {
            socket.write_all(&encode(next)).await?;
        }
        socket.flush().await?;
    }
}

/// The member's side: says each number in a frame.
async fn speaker(socket: UnixStream, values: Range<u64>) -> io::Result<u64> {
    let mut socket = BufWriter::new(socket);
    for value in values {
        socket.write_all(&encode([value; 8])).await?;
    }
    socket.flush().await.map(|()| 0)
}

/// The member's side: adds up what it hears, each number moved into a run that is this member's.
async fn listener(socket: UnixStream, offset: u64) -> io::Result<u64> {
    let (mut socket, mut frame, mut sum) = (BufReader::new(socket), [0; size_of::<Frame>()], 0);
    while socket.read_exact(&mut frame).await.is_ok() {
        sum += offset + decode(&frame)[0];
    }
    Ok(sum)
}

/// Each member has a reader and a writer task, and an actor copies every frame to all the writers.
///
/// A message is one frame delivered to one member.
pub fn room(
    maker: Maker<impl Put<Bytes64>, impl SyncTake<Bytes64>>,
    cell: &Cell,
    count: u64,
) -> Sample {
    let members = cell.senders as u64;
    let share = count.div_ceil(members * members);
    let (senders, mut receivers) = maker.ends(cell);
    let (mut tasks, mut writers) = (Vec::new(), Vec::new());
    for (room, index) in senders.into_iter().zip(0..) {
        let [up, down] = [(); 2].map(|()| net::UnixStream::pair().expect("a socket opens"));
        let (to_writer, queue) = (maker.channel)(cell.capacity);
        writers.push(to_writer);
        tasks.extend([
            with_socket(up.0, move |socket| speaker(socket, numbers(index, share))),
            with_socket(up.1, |socket| reader(socket, room)),
            with_socket(down.0, |socket| writer(socket, queue)),
            with_socket(down.1, move |socket| listener(socket, index * members * share)),
        ]);
    }
    let mut inbox = receivers.remove(0);
    tasks.push(task(async move {
        loop {
            let Some(message) = inbox.take().await.success() else { return 0 };
            for writer in &mut writers {
                writer.put(message).await;
            }
        }
    }));
    billed(cell, tasks, members * members * share)
}
