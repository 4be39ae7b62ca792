//! One connection: reading requests and writing replies side by side, and then hanging up.

use std::io;

use ringlane::mpsc;
use tokio::{
    io::{AsyncWriteExt, BufReader, copy, sink},
    net::{TcpStream, tcp::WriteHalf},
    time::{Instant, timeout, timeout_at},
};

use super::{limits::Limits, reader::read_requests, server::Shared, wire::Reply};

pub async fn serve(mut socket: TcpStream, shared: &Shared) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let (input, output) = socket.split();
    let mut input = BufReader::new(input);
    let (reply_tx, reply_rx) = mpsc::channel(shared.limits.open_requests);
    shared.monitor.watch("replies", &reply_rx);

    // A failed write ends both halves. A failed read must not, since replies may still be owed, so its
    // result is wrapped in `Ok` and kept for the end.
    let reading = async {
        let read_result = tokio::select! {
            biased;
            () = shared.jobs.closed() => Ok(()),
            result = read_requests(&mut input, reply_tx, shared) => result,
        };
        Ok(read_result)
    };
    let writing = write_replies(output, reply_rx, &shared.limits);
    let (read_result, last_write) = tokio::try_join!(reading, writing)?;

    // Closing a socket with unread input resets it, which can destroy replies still on their way. So
    // discard input until they have had time to arrive. For an idle client, that time has passed.
    if let Some(last_write) = last_write {
        let _ = timeout_at(last_write + shared.limits.linger, copy(&mut input, &mut sink())).await;
    }
    read_result
}

/// Makes one write of however many replies are ready, until no more can come. Returns when it last wrote.
async fn write_replies(
    mut output: WriteHalf<'_>,
    mut replies: mpsc::Receiver<Reply>,
    limits: &Limits,
) -> io::Result<Option<Instant>> {
    let mut batch = Vec::new();
    let mut bytes = Vec::new();
    let mut last_write = None;
    while replies.recv_many(&mut batch, limits.open_requests).await > 0 {
        bytes.clear();
        for reply in batch.drain(..) {
            reply.encode(&mut bytes);
        }
        timeout(limits.write, output.write_all(&bytes)).await??;
        last_write = Some(Instant::now());
    }
    output.shutdown().await?;
    Ok(last_write)
}
