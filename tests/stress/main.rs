//! Real threads and migrating tasks, with random cancellation and random closes. Every message and
//! every drop is accounted for.
//!
//! `RINGLANE_STRESS_MESSAGES` sets how many messages must get into a channel, and
//! `RINGLANE_STRESS_SEED` the first round's seed.
//!
//! ```text
//! RINGLANE_STRESS_MESSAGES=1000000000 cargo test --release --test stress -- --nocapture
//! ```

#![cfg(all(feature = "std", not(any(ringlane_loom, ringlane_shuttle))))]
// The flavours differ in which handles must be `mut`.
#![allow(unused_mut, clippy::duplicate_mod)]

mod accounts;
mod plan;
#[path = "../support/mod.rs"]
mod support;
mod unbounded;

use std::{env, time::Instant};

use self::{accounts::Totals, plan::Plan};

#[path = "."]
mod spsc {
    use ringlane::spsc as flavor;

    fn channel<T>(plan: super::Plan) -> (flavor::Sender<T>, flavor::Receiver<T>) {
        plan.builder().spsc().unwrap_or_else(|_| flavor::channel(plan.largest_bound()))
    }

    fn into_stream<T>(rx: flavor::Receiver<T>) -> flavor::Receiver<T> {
        rx
    }

    pub mod round;
}

#[path = "."]
mod mpsc {
    use ringlane::mpsc as flavor;

    fn channel<T>(plan: super::Plan) -> (flavor::Sender<T>, flavor::Receiver<T>) {
        plan.builder().mpsc().unwrap_or_else(|_| flavor::channel(plan.largest_bound()))
    }

    fn into_stream<T>(rx: flavor::Receiver<T>) -> flavor::Receiver<T> {
        rx
    }

    pub mod round;
}

#[path = "."]
mod mpmc {
    use ringlane::mpmc as flavor;

    fn channel<T>(plan: super::Plan) -> (flavor::Sender<T>, flavor::Receiver<T>) {
        match plan.capacity {
            usize::MAX => flavor::unbounded(),
            capacity => plan.builder().mpmc().unwrap_or_else(|_| flavor::channel(capacity)),
        }
    }

    fn into_stream<T>(rx: flavor::Receiver<T>) -> flavor::IntoStream<T> {
        rx.into_stream()
    }

    pub mod round;
}

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |value| value.parse().expect(name))
}

#[test]
fn every_message_and_every_drop_is_accounted_for() {
    let goal = setting("RINGLANE_STRESS_MESSAGES", 1_000_000);
    let workers = std::thread::available_parallelism().map_or(4, |cores| cores.get().min(6) + 2);
    let mut builder = tokio::runtime::Builder::new_multi_thread();
    let runtime = builder.worker_threads(workers).enable_time().build().unwrap();

    let (start, mut totals) = (Instant::now(), Totals::default());
    let mut seeds = setting("RINGLANE_STRESS_SEED", 0)..;
    while totals.sent < goal {
        support::prepare();
        let seed = seeds.next().unwrap();
        // Short rounds in a short run, so that it still sees many.
        let plan = Plan::new(seed, (goal / 50).clamp(1000, u64::from(accounts::IDS)) as u32);
        let reports = match seed % 3 {
            0 => runtime.block_on(spsc::round::play(plan)),
            1 if plan.capacity == usize::MAX => runtime.block_on(unbounded::play(plan)),
            1 => runtime.block_on(mpsc::round::play(plan)),
            _ => runtime.block_on(mpmc::round::play(plan)),
        };
        totals.audit(&plan, &reports.0);
    }
    println!("{totals:?} in {:.1?}", start.elapsed());
}
