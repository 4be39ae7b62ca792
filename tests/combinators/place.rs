//! Where a future runs, which decides the waker that it is given.

use futures::{StreamExt, future::BoxFuture, stream::FuturesUnordered};
use tokio::{runtime::Runtime, task::LocalSet};

use crate::meters::{in_task, paused};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Task,
    /// In a `FuturesUnordered`, in a task.
    Set,
    /// In a task of a `LocalSet`.
    LocalSet,
    /// The future that is given to the runtime's `block_on`.
    BlockOn,
}

impl Place {
    pub fn has_a_tasks_waker(self) -> bool {
        matches!(self, Self::Task | Self::LocalSet)
    }

    /// Runs `future` on a paused clock.
    pub fn run<R: Send + 'static>(self, future: impl Future<Output = R> + Send + 'static) -> R {
        self.run_metered(paused(), future, |future| future)
    }

    /// Runs `future` inside `meter`, which sees the polls of the scheduler, and not those of a set.
    pub fn run_metered<R: Send + 'static, M: Future<Output: Send> + Send + 'static>(
        self,
        runtime: Runtime,
        future: impl Future<Output = R> + Send + 'static,
        meter: impl FnOnce(BoxFuture<'static, R>) -> M,
    ) -> M::Output {
        match self {
            Self::Task => in_task(runtime, meter(Box::pin(future))),
            Self::Set => in_task(runtime, meter(Box::pin(in_a_set(future)))),
            Self::LocalSet => {
                let set = LocalSet::new();
                let task = set.spawn_local(meter(Box::pin(future)));
                set.block_on(&runtime, task).unwrap()
            }
            Self::BlockOn => runtime.block_on(meter(Box::pin(future))),
        }
    }
}

async fn in_a_set<F: Future>(future: F) -> F::Output {
    FuturesUnordered::from_iter([future]).next().await.unwrap()
}
