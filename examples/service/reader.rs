//! Turning a client's bytes into jobs. A request gets room for its reply, then for its body, and then
//! in the job queue.
//!
//! A connection waits with one request at a time, and each line is served in order. So a large request
//! gets its turn among small ones, and a quiet client among busy ones.

use std::io;

use ringlane::mpsc::{self, OwnedPermit};
use tokio::{
    io::{AsyncBufRead, AsyncBufReadExt},
    time::timeout,
};

use super::{
    server::Shared,
    wire::{Header, Reply},
    worker::Job,
};

/// Reads until the client hangs up or stays idle. A stall in mid-request is an error.
pub async fn read_requests(
    input: &mut (impl AsyncBufRead + Unpin),
    replies: mpsc::Sender<Reply>,
    shared: &Shared,
) -> io::Result<()> {
    // A client that sends too far ahead, or reads no replies, waits here and holds up nobody else.
    while let Ok(reply_slot) = replies.clone().reserve_owned().await {
        let Ok(first_bytes) = timeout(shared.limits.idle, input.fill_buf()).await else { break };
        let has_hung_up = first_bytes?.is_empty();
        if has_hung_up {
            break;
        }
        read_request(input, reply_slot, shared).await?;
    }
    Ok(())
}

/// Reads one request, and either queues it or refuses it.
async fn read_request(
    input: &mut (impl AsyncBufRead + Unpin),
    reply_slot: OwnedPermit<Reply>,
    shared: &Shared,
) -> io::Result<()> {
    let limits = &shared.limits;
    let header = timeout(limits.read, Header::read(input)).await??;

    // Count the body before it takes any memory. This wait has a limit too: without one, stalled
    // clients would get their leases in turn, and their timeouts would add up.
    let Ok(lease) = timeout(limits.wait, shared.quota.acquire(header.len.into())).await else {
        reply_slot.send(Reply::refusal(header.id));
        return timeout(limits.read, header.skip_body(input)).await?;
    };
    let request = timeout(limits.read, header.read_body(input)).await??;

    let job = Job { request, reply_slot, _lease: lease };
    if let Err(error) = shared.jobs.send_timeout(job, limits.wait).await {
        error.into_inner().refuse();
    }
    Ok(())
}
