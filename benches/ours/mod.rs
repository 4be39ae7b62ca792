//! ringlane's three flavours as contestants.

use std::ops::{Deref, DerefMut};

use bench_suite::{
    contestant::{Contestant, Role::Ours},
    ends::{Message, Outcome, Put, Take, TryPut, TryTake},
    maker::{mpmc, mpsc, spsc},
    peers, put_with, take_with, try_ends,
};

/// Every contestant, ringlane's flavours first.
pub fn with_peers() -> Vec<Contestant> {
    flavours().into_iter().chain(peers::all()).collect()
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

macro_rules! flavours {
    ($($flavour:ident)*) => {
        fn flavours() -> [Contestant; 3] {
            [$({
                let name = concat!("ringlane ", stringify!($flavour));
                let maker = $flavour(|capacity| wrap(ringlane::$flavour::channel(capacity)));
                let wide = $flavour(|capacity| wrap(ringlane::$flavour::channel(capacity)));
                Contestant::channel(name, Ours, maker, wide).with_probes(maker)
            }),*]
        }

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

flavours!(spsc mpsc mpmc);
