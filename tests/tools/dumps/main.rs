//! tokio's task dumps. A dump polls every task, and counts on it to stop at its next operation.

mod busy;
mod parked;
#[path = "../support.rs"]
mod support;

use std::time::Duration;

use ringlane::weighted::{self, Quota};
use tokio::runtime::{Handle, RuntimeFlavor};

/// A timeout that never fires.
const LONG: Duration = Duration::from_secs(3600);

fn is_on_one_thread() -> bool {
    Handle::current().runtime_flavor() == RuntimeFlavor::CurrentThread
}

/// How many dumps a test takes. On several workers, a second can hang whatever the tasks do: a
/// worker that waited in vain after the first is still counted at tokio's barrier.
fn dump_count() -> usize {
    if is_on_one_thread() { 3 } else { 1 }
}

/// A weighted channel in which the slots run out, and the quota does not.
fn bound_by_slots(capacity: usize) -> (weighted::Sender<usize>, weighted::Receiver<usize>) {
    weighted::channel(capacity, &Quota::new(100 * capacity), |_| 1)
}

/// A weighted channel in which the quota runs out, and the slots do not.
fn bound_by_weight(capacity: usize) -> (weighted::Sender<usize>, weighted::Receiver<usize>) {
    weighted::channel(100 * capacity, &Quota::new(capacity), |_| 1)
}

/// Makes each `async fn` a module of two tests, one for each kind of runtime.
macro_rules! on_each_runtime {
    ($(async fn $name:ident() $body:block)*) => {$(
        mod $name {
            use super::*;
            use crate::support;

            // Only some flavours need `mut` on a handle.
            #[allow(unused_mut)]
            async fn case() $body

            #[test]
            fn on_one_thread() {
                support::or_fail(|| support::one_thread().block_on(case()));
            }

            #[test]
            fn on_several_workers() {
                support::or_fail(|| support::several_workers().block_on(case()));
            }
        }
    )*};
}
use on_each_runtime;
