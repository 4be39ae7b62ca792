//! Starting and stopping the service. Connections feed one pool of workers, and each gathers its own
//! replies.
//!
//! ```text
//! connection's reader --mpmc--> workers --mpsc--> connection's writer
//!                       jobs            replies
//! ```
//!
//! A request counts against one quota of bytes from before its body is read until it is answered. It is
//! *accepted* when it joins the job queue. Until then it may be refused.
//!
//! Closing the job queue is the only shutdown signal. The listener and the readers stop, and the workers
//! empty the queue. A reply channel does not end while a job holds one of its permits, so each writer
//! stays for the replies that it is owed. A request that was not yet accepted may get only the hang-up.

use ringlane::{Stats, monitor::Monitor, mpmc, weighted::Quota};
use tokio::{net::TcpListener, task::JoinSet, time::timeout};

use super::{
    limits::Limits,
    listener::accept,
    worker::{Job, work},
};

const WORKERS: usize = 4;
const JOBS_QUEUED: usize = 32;

/// What every connection needs. A clone has the same queue, quota and monitor.
#[derive(Clone)]
pub struct Shared {
    pub limits: Limits,
    pub quota: Quota,
    pub jobs: mpmc::Sender<Job>,
    pub monitor: Monitor,
}

pub struct Server {
    shared: Shared,
    tasks: JoinSet<()>,
}

impl Server {
    pub fn start(listener: TcpListener, limits: Limits) -> Self {
        let (jobs, queue) = mpmc::channel(JOBS_QUEUED);
        let monitor = Monitor::new();
        monitor.watch("jobs", &jobs);
        let shared = Shared { limits, quota: Quota::new(limits.bytes), jobs, monitor };

        // Only the workers keep receivers, so the queue closes if they all die.
        let mut tasks = JoinSet::new();
        for _ in 0..WORKERS {
            tasks.spawn(work(queue.clone()));
        }
        tasks.spawn(accept(listener, shared.clone()));
        Self { shared, tasks }
    }

    /// The bound on the requests' bytes, which may be changed while the service runs.
    pub fn quota(&self) -> Quota {
        self.shared.quota.clone()
    }

    /// Watches the job queue as `jobs`, and the connections' reply channels together as `replies`.
    pub fn monitor(&self) -> Monitor {
        self.shared.monitor.clone()
    }

    /// Takes no more requests, answers those that were accepted, and returns the job queue's counters.
    pub async fn shut_down(self) -> Stats {
        self.shared.jobs.close_channel();
        // A timeout drops the `JoinSet`, which aborts its tasks.
        if timeout(self.shared.limits.grace, self.tasks.join_all()).await.is_err() {
            eprintln!("the shutdown ran out of time, so some replies are lost");
        }
        self.shared.jobs.stats()
    }
}
