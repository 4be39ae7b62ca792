//! With tokio's `tracing` feature, a blocking call makes no resource for tokio-console to list.

mod support;

use std::{cell::Cell, sync::Once, time::Duration};

use ringlane::weighted::{self, Quota};
use support::{one_thread, or_fail, several_workers};
use tracing::{
    Event, Metadata, Subscriber,
    span::{Attributes, Id, Record},
};

/// A timeout that never fires.
const LONG: Duration = Duration::from_secs(3600);

thread_local!(static RESOURCES: Cell<usize> = const { Cell::new(0) });

/// Counts each thread's resource spans in [`RESOURCES`].
struct Counter;

impl Subscriber for Counter {
    fn enabled(&self, _: &Metadata<'_>) -> bool {
        true
    }

    fn new_span(&self, span: &Attributes<'_>) -> Id {
        if span.metadata().name() == "runtime.resource" {
            RESOURCES.set(RESOURCES.get() + 1);
        }
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}

    fn record_follows_from(&self, _: &Id, _: &Id) {}

    fn event(&self, _: &Event<'_>) {}

    fn enter(&self, _: &Id) {}

    fn exit(&self, _: &Id) {}
}

/// How many resource spans `calls` makes on a `spawn_blocking` thread, for each kind of runtime.
/// What `prepare` makes, and passes to it, does not count.
fn resources_of<T: 'static>(prepare: fn() -> T, calls: fn(T)) -> [usize; 2] {
    static SUBSCRIBE: Once = Once::new();
    SUBSCRIBE.call_once(|| tracing::subscriber::set_global_default(Counter).unwrap());

    [one_thread(), several_workers()].map(|runtime| {
        let counting = runtime.spawn_blocking(move || {
            let prepared = prepare();
            RESOURCES.set(0);
            calls(prepared);
            RESOURCES.get()
        });
        or_fail(|| runtime.block_on(counting)).unwrap()
    })
}

#[test]
fn the_counter_sees_a_resource() {
    let resources = resources_of(|| (), |()| drop(tokio::sync::Semaphore::new(1)));
    assert!(resources.iter().all(|&count| count > 0), "{resources:?}");
}

/// A test of the calls that every channel has, tokio's too.
macro_rules! plain_case {
    ($name:ident, $channel:expr) => {
        #[test]
        // Only some flavours need `mut` on a handle.
        #[allow(unused_mut)]
        fn $name() {
            let resources = resources_of(
                || $channel,
                |(mut tx, mut rx)| {
                    for message in 0..10 {
                        tx.blocking_send(message).unwrap();
                        assert_eq!(rx.blocking_recv(), Some(message));
                    }
                },
            );
            assert_eq!(resources, [0, 0]);
        }
    };
}

plain_case!(tokios_channel_makes_none, tokio::sync::mpsc::channel(4));
plain_case!(weighted_makes_none, weighted::channel(4, &Quota::new(4), |_: &u32| 1));

macro_rules! flavor_cases {
    ($flavor:ident) => {
        // Only some flavours need `mut` on a handle.
        #[allow(unused_mut)]
        mod $flavor {
            use ringlane::$flavor::channel;

            use super::*;

            plain_case!(single_messages_make_none, channel(4));

            #[test]
            fn batches_make_none() {
                let resources = resources_of(
                    || channel(4),
                    |(mut tx, mut rx)| {
                        tx.blocking_send_many(&mut vec![1, 2]).unwrap();
                        assert_eq!(rx.blocking_recv_many(&mut Vec::new(), 4), 2);
                    },
                );
                assert_eq!(resources, [0, 0]);
            }

            #[test]
            fn calls_that_wait_make_none() {
                let resources = resources_of(
                    || channel(1),
                    |(mut tx, mut rx)| {
                        assert!(rx.blocking_recv_timeout(Duration::ZERO).is_err());
                        tx.blocking_send_timeout(1, LONG).unwrap();
                        assert!(tx.blocking_send_timeout(2, Duration::ZERO).is_err());
                        assert_eq!(rx.blocking_recv_timeout(LONG), Ok(1));
                    },
                );
                assert_eq!(resources, [0, 0]);
            }
        }
    };
}

flavor_cases!(spsc);
flavor_cases!(mpsc);
flavor_cases!(mpmc);
