//! ringlane's three flavours as contestants.

use std::ops::{Deref, DerefMut};

use bench_suite::{
    bounded,
    cell::Work,
    contestant::{Contestant, Role},
    ends::{Outcome, Put, Take, TryPut, TryTake},
    maker::{mpmc, mpsc, spsc},
    message::Message,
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
    let jobs = mpmc(|capacity| wrap(ringlane::mpmc::channel(capacity)));
    let ours = [
        contestant!("ringlane spsc", Role::Default, spsc, ringlane::spsc::channel),
        contestant!("ringlane mpsc", Role::Default, mpsc, ringlane::mpsc::channel),
        contestant!("ringlane mpmc", Role::Default, mpmc, ringlane::mpmc::channel).with_server(
            Work::Jobs,
            jobs,
            |End(jobs)| task(worker(jobs)),
        ),
    ];
    ours.into_iter().chain(peers::all()).collect()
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
