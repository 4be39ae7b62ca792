//! ringlane's three flavours.

use super::{
    contestant::{Contestant, Role::Ours, mpmc, mpsc, spsc},
    ends::{Message, Outcome, Put, Take, TryPut, TryTake, put_with, take_with, try_ends},
};

macro_rules! flavours {
    ($($flavour:ident)*) => {
        pub fn all() -> Vec<Contestant> {
            vec![$({
                use ringlane::$flavour::channel;
                let name = concat!("ringlane ", stringify!($flavour));
                Contestant::channel(name, Ours, $flavour(channel), $flavour(channel))
                    .with_probes($flavour(channel))
            }),*]
        }

        $(
            try_ends!(
                ringlane::$flavour::Sender<T> => try_send,
                ringlane::$flavour::Receiver<T> => try_recv
            );

            impl<T: Message> Put<T> for ringlane::$flavour::Sender<T> {
                put_with!(send, send_many);

                fn blocking_put(mut self) -> impl FnMut(T) -> bool {
                    move |message| Self::blocking_send(&mut self, message).is_ok()
                }
            }

            impl<T: Message> Take<T> for ringlane::$flavour::Receiver<T> {
                take_with!(recv, recv_many);

                fn blocking_take(mut self) -> impl FnMut() -> Option<T> {
                    move || Self::blocking_recv(&mut self)
                }
            }
        )*
    };
}

flavours!(spsc mpsc mpmc);
