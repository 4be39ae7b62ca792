//! Where the flavours differ, for tests that are written once for all three.

use ringlane::{error::TrySendError, mpmc, mpsc, spsc};

pub trait Handle: Sized {
    /// Clones the handle, if its side may have many.
    const CLONE: Option<fn(&Self) -> Self> = None;

    /// `count` handles if the side may have many, and otherwise the one.
    fn up_to(self, count: usize) -> Vec<Self> {
        let clones = (1..count).map_while(|_| Some(Self::CLONE?(&self)));
        let mut handles = Vec::from_iter(clones);
        handles.push(self);
        handles
    }
}

impl<T> Handle for spsc::Sender<T> {}
impl<T> Handle for spsc::Receiver<T> {}
impl<T> Handle for mpsc::Receiver<T> {}

impl<T> Handle for mpsc::Sender<T> {
    const CLONE: Option<fn(&Self) -> Self> = Some(Self::clone);
}

impl<T> Handle for mpmc::Sender<T> {
    const CLONE: Option<fn(&Self) -> Self> = Some(Self::clone);
}

impl<T> Handle for mpmc::Receiver<T> {
    const CLONE: Option<fn(&Self) -> Self> = Some(Self::clone);
}

type ForceSend<S, T> = fn(&S, T) -> Result<Option<T>, TrySendError<T>>;

pub trait Evicting<T> {
    /// `force_send`, if the flavour has it.
    const FORCE_SEND: Option<ForceSend<Self, T>> = None;
}

impl<T> Evicting<T> for spsc::Sender<T> {}
impl<T> Evicting<T> for mpsc::Sender<T> {}

impl<T> Evicting<T> for mpmc::Sender<T> {
    const FORCE_SEND: Option<ForceSend<Self, T>> = Some(Self::force_send);
}
