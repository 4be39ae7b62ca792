//! The service: connections feed one pool of workers, and each gathers its own replies.
//!
//! ```text
//! connection's reader --weighted--> dispatcher --mpmc--> workers --mpsc--> connection's writer
//!                        intake                  jobs             replies
//! ```
//!
//! A request counts against one quota of bytes from when it joins the intake until it is answered.
//!
//! Closing the job queue is the only shutdown signal. Queued jobs still reach the workers for a
//! grace period, and a reply channel does not end while a job holds one of its permits.

use std::{io, time::Duration};

use ringlane::{
    Stats, mpmc, mpsc,
    weighted::{self, Lease, Quota},
};
use tokio::{
    io::{AsyncRead, AsyncWrite, AsyncWriteExt, BufReader},
    net::{TcpListener, TcpStream},
    task::JoinSet,
    time::{sleep, timeout},
};

use crate::wire::{Reply, Request};

const WORKERS: usize = 4;
/// What the bodies of all open requests may take. Beyond that, a request is refused.
const BYTES_QUEUED: usize = 64 << 10;
/// Requests that may wait in the intake. Beyond that, a prompt refusal is better than a late answer.
const REQUESTS_QUEUED: usize = 128;
/// Jobs that the workers can take without the dispatcher.
const JOBS_QUEUED: usize = 32;
/// Requests that one connection may have open before the service stops reading from it.
const REPLIES_QUEUED: usize = 128;
const MOST_CONNECTIONS: usize = 256;
/// How long a client may hold up a write, or the end of its connection.
const PATIENCE: Duration = Duration::from_secs(10);
/// How long a shutdown lets the workers take queued jobs, before it refuses the rest.
const GRACE: Duration = Duration::from_secs(10);

struct Job {
    request: Request,
    /// Room for the reply, so that a worker never waits for a slow client.
    slot: mpsc::OwnedPermit<Reply>,
}

impl Job {
    fn reply(self, sum: Option<u64>) {
        self.slot.send(Reply { id: self.request.id, sum });
    }
}

/// A job, with the lease that keeps its bytes counted.
type Leased = (Job, Lease);

pub struct Server {
    quota: Quota,
    jobs: mpmc::Sender<Leased>,
    /// Weak, so that the queue closes if every worker dies.
    backlog: mpmc::WeakReceiver<Leased>,
    tasks: JoinSet<()>,
}

impl Server {
    pub fn start(listener: TcpListener) -> Self {
        let quota = Quota::new(BYTES_QUEUED);
        let (intake, requests) =
            weighted::channel(REQUESTS_QUEUED, &quota, |job: &Job| job.request.body.len());
        let (jobs, queue) = mpmc::channel(JOBS_QUEUED);
        let mut tasks: JoinSet<()> = (0..WORKERS).map(|_| work(queue.clone())).collect();
        tasks.spawn(dispatch(requests, jobs.clone()));
        tasks.spawn(accept(listener, intake));
        Self { quota, jobs, backlog: queue.downgrade(), tasks }
    }

    /// The bound on the requests' bytes, which may be changed while the service runs.
    pub fn quota(&self) -> Quota {
        self.quota.clone()
    }

    /// The job queue's counters.
    pub fn stats(&self) -> Stats {
        self.jobs.stats()
    }

    /// Takes no more requests, answers those in the job queue, and returns the final counters.
    pub async fn shut_down(self) -> Stats {
        self.jobs.close_channel();
        // The limit is on the backlog alone: a job that a worker has begun is never cut short.
        if timeout(GRACE, self.jobs.drained()).await.is_err() {
            if let Some(backlog) = self.backlog.upgrade() {
                backlog.try_iter().for_each(|(job, _lease)| job.reply(None));
            }
        }
        self.tasks.join_all().await;
        self.jobs.stats()
    }
}

/// Moves requests to the job queue. When that closes, closes the intake and refuses what is in it.
async fn dispatch(mut requests: weighted::Receiver<Job>, jobs: mpmc::Sender<Leased>) {
    while let Ok(slot) = jobs.reserve().await {
        tokio::select! {
            Some(leased) = requests.recv_leased() => slot.send(leased),
            () = jobs.closed() => break,
        }
    }
    requests.close();
    while let Some(job) = requests.recv().await {
        job.reply(None);
    }
}

async fn work(queue: mpmc::Receiver<Leased>) {
    while let Some((job, _lease)) = queue.recv().await {
        // Stands for the real work, such as a database query.
        sleep(Duration::from_millis(1)).await;
        let sum = job.request.sum();
        job.reply(Some(sum));
    }
}

async fn accept(listener: TcpListener, intake: weighted::Sender<Job>) {
    let mut connections = JoinSet::new();
    loop {
        tokio::select! {
            biased;
            Some(_) = connections.join_next() => {}
            () = intake.closed() => break,
            accepted = listener.accept(), if connections.len() < MOST_CONNECTIONS => match accepted {
                Ok((socket, peer)) => {
                    let served = serve(socket, intake.clone());
                    connections.spawn(async move {
                        served.await.unwrap_or_else(|error| eprintln!("{peer}: {error}"));
                    });
                }
                Err(error) => {
                    // Most likely out of file descriptors, which trying again at once would not cure.
                    eprintln!("cannot accept a connection: {error}");
                    sleep(Duration::from_millis(100)).await;
                }
            },
        }
    }
    drop(listener);
    connections.join_all().await;
}

async fn serve(mut socket: TcpStream, intake: weighted::Sender<Job>) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let (reader, writer) = socket.split();
    let mut reader = BufReader::new(reader);
    let (reply_tx, reply_rx) = mpsc::channel(REPLIES_QUEUED);
    let reading = async {
        tokio::select! {
            read = read_requests(&mut reader, &intake, reply_tx) => read,
            () = intake.closed() => Ok(()),
        }
    };
    tokio::try_join!(reading, write_replies(writer, reply_rx))?;

    // Closing a socket with unread input resets it, which can destroy replies still on their way.
    timeout(PATIENCE, tokio::io::copy(&mut reader, &mut tokio::io::sink())).await??;
    Ok(())
}

async fn read_requests(
    mut socket: impl AsyncRead + Unpin,
    intake: &weighted::Sender<Job>,
    replies: mpsc::Sender<Reply>,
) -> io::Result<()> {
    while let Ok(slot) = replies.clone().reserve_owned().await {
        let Some(request) = Request::read(&mut socket).await? else { break };
        // Shed load: an intake that is closed, or out of slots or bytes, hands the job back.
        if let Err(refused) = intake.try_send(Job { request, slot }) {
            refused.into_inner().reply(None);
        }
    }
    Ok(())
}

/// Makes one write of however many replies are ready.
async fn write_replies(
    mut socket: impl AsyncWrite + Unpin,
    mut replies: mpsc::Receiver<Reply>,
) -> io::Result<()> {
    let (mut batch, mut bytes) = (Vec::new(), Vec::new());
    while replies.recv_many(&mut batch, REPLIES_QUEUED).await > 0 {
        bytes.clear();
        batch.drain(..).for_each(|reply| reply.encode(&mut bytes));
        timeout(PATIENCE, socket.write_all(&bytes)).await??;
    }
    socket.shutdown().await
}
