//! A job, and the loop that answers jobs.

use std::time::Duration;

use ringlane::{mpmc, mpsc::OwnedPermit, weighted::Lease};
use tokio::time::sleep;

use super::wire::{Reply, Request};

pub struct Job {
    pub request: Request,
    /// Room for the reply, so that a worker never waits for a slow client.
    pub reply_slot: OwnedPermit<Reply>,
    /// Keeps the body counted until the job is dropped, however that comes about.
    pub _lease: Lease,
}

impl Job {
    fn answer(self, sum: u64) {
        self.reply_slot.send(Reply { id: self.request.id, sum: Some(sum) });
    }

    pub fn refuse(self) {
        self.reply_slot.send(Reply::refusal(self.request.id));
    }
}

/// Answers jobs until the queue is closed and empty.
pub async fn work(queue: mpmc::Receiver<Job>) {
    while let Some(job) = queue.recv().await {
        // Stands for the real work, such as a database query.
        sleep(Duration::from_millis(1)).await;
        let sum = job.request.sum();
        job.answer(sum);
    }
}
