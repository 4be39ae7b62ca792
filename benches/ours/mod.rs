//! ringlane's channels as contestants.

use std::ops::{Deref, DerefMut};

use bench_suite::{
    bounded,
    cell::Work,
    contestant::{Contestant, Role},
    ends::{Outcome, Put, Take, TryPut, TryTake},
    maker::{mpmc, mpsc, spsc},
    message::{Message, Request},
    peers,
    place::task,
    put_with,
    service::worker,
    take_with, try_ends,
};

/// A flavour's contestant. `$channel` is generic over the message, and takes a capacity.
macro_rules! contestant {
    ($name:literal, $role:expr, $flavour:ident, $channel:path) => {
        bounded!($name, $role, $flavour(|capacity| wrap($channel(capacity))))
            .with_probes($flavour(|capacity| wrap($channel(capacity))))
            .with_combinators($flavour($channel))
    };
}

/// Every contestant, ringlane's first.
pub fn with_peers() -> Vec<Contestant> {
    let ours = [
        contestant!("ringlane spsc", Role::Default, spsc, ringlane::spsc::channel)
            .with_idle(spsc(|capacity| wrap(ringlane::spsc::channel(capacity)))),
        contestant!("ringlane mpsc", Role::Default, mpsc, ringlane::mpsc::channel)
            .with_neighbours(
                mpsc(|capacity| wrap(ringlane::mpsc::channel(capacity))),
                mpsc(|capacity| wrap(ringlane::mpsc::channel(capacity))),
            )
            .with_idle(mpsc(|capacity| wrap(ringlane::mpsc::channel(capacity))))
            .with_unbounded(mpsc(|_| wrap(ringlane::mpsc::unbounded_channel()))),
        with_jobs(
            contestant!("ringlane mpmc", Role::Default, mpmc, ringlane::mpmc::channel)
                .with_idle(mpmc(|capacity| wrap(ringlane::mpmc::channel(capacity))))
                .with_unbounded(mpmc(|_| wrap(ringlane::mpmc::unbounded()))),
            |capacity| wrap(ringlane::mpmc::channel(capacity)),
        ),
        contestant!("ringlane mpsc Eventual", Role::Eventual, mpsc, eventual_mpsc),
        with_jobs(
            contestant!("ringlane mpmc Eventual", Role::Eventual, mpmc, eventual_mpmc),
            |capacity| wrap(eventual_mpmc(capacity)),
        ),
    ];
    ours.into_iter().chain(peers::all()).collect()
}

type JobEnds = (End<ringlane::mpmc::Sender<Request>>, End<ringlane::mpmc::Receiver<Request>>);

fn with_jobs(contestant: Contestant, channel: fn(usize) -> JobEnds) -> Contestant {
    contestant.with_server(Work::Jobs, mpmc(channel), |End(jobs)| task(worker(jobs))).with_server(
        Work::JobsIntoStream,
        mpmc(channel),
        |End(jobs)| task(worker(jobs.into_stream())),
    )
}

fn eventual(capacity: usize) -> ringlane::Builder {
    ringlane::Builder::new(capacity).fairness(ringlane::Fairness::Eventual)
}

fn eventual_mpsc<T>(capacity: usize) -> (ringlane::mpsc::Sender<T>, ringlane::mpsc::Receiver<T>) {
    eventual(capacity).mpsc().expect("the capacity can be reserved")
}

fn eventual_mpmc<T>(capacity: usize) -> (ringlane::mpmc::Sender<T>, ringlane::mpmc::Receiver<T>) {
    eventual(capacity).mpmc().expect("the capacity can be reserved")
}

/// A handle. Neither it nor the suite's traits belong to this crate, so they meet on a wrapper.
#[derive(Clone)]
struct End<H>(H);

impl<H> Deref for End<H> {
    type Target = H;

    #[inline(always)]
    fn deref(&self) -> &H {
        &self.0
    }
}

impl<H> DerefMut for End<H> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut H {
        &mut self.0
    }
}

fn wrap<S, R>((sender, receiver): (S, R)) -> (End<S>, End<R>) {
    (End(sender), End(receiver))
}

macro_rules! adapt {
    ($($flavour:ident)*) => {
        $(
            try_ends!(
                End<ringlane::$flavour::Sender<T>> => try_send,
                End<ringlane::$flavour::Receiver<T>> => try_recv
            );

            impl<T: Message> Put<T> for End<ringlane::$flavour::Sender<T>> {
                put_with!(send, send_many);

                fn blocking_put(mut self) -> impl FnMut(T) -> bool {
                    move |message| self.deref_mut().blocking_send(message).is_ok()
                }
            }

            impl<T: Message> Take<T> for End<ringlane::$flavour::Receiver<T>> {
                take_with!(recv, recv_many);

                fn blocking_take(mut self) -> impl FnMut() -> Option<T> {
                    move || self.deref_mut().blocking_recv()
                }
            }
        )*
    };
}

adapt!(spsc mpsc mpmc);

try_ends!(
    End<ringlane::mpsc::UnboundedSender<T>> => send,
    End<ringlane::mpsc::UnboundedReceiver<T>> => try_recv
);

impl<T: Message> Take<T> for End<ringlane::mpsc::UnboundedReceiver<T>> {
    take_with!(recv);
}
