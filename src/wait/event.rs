//! Where any number of tasks wait for the same news: an `event_listener::Event`.
//!
//! That clones, wakes and drops wakers under its lock. So it is given a [`Relay`] in place of the
//! task's waker. A relay that is woken only puts itself on a list, and the thread wakes the tasks on
//! that list once it is out of the lock.

use core::{
    cell::Cell,
    mem,
    pin::Pin,
    task::{Context, Poll, Waker},
};
use std::{sync::Arc, task::Wake};

use event_listener::EventListener;

use super::{Lock, Panics};

#[derive(Default)]
struct Relay {
    task: Lock<Option<Waker>>,
    next: Lock<Option<Arc<Self>>>,
}

std::thread_local! {
    /// It is empty outside a call into an event. With no destructor, it outlasts all others.
    static WOKEN: Cell<mem::ManuallyDrop<Option<Arc<Relay>>>> =
        const { Cell::new(mem::ManuallyDrop::new(None)) };
}

fn replace_woken(relay: Option<Arc<Relay>>) -> Option<Arc<Relay>> {
    mem::ManuallyDrop::into_inner(WOKEN.replace(mem::ManuallyDrop::new(relay)))
}

impl Wake for Relay {
    fn wake(self: Arc<Self>) {
        // A listener is woken once, so its relay is on no other list.
        self.next.with(|next| *next = replace_woken(Some(self.clone())));
    }
}

/// Follows every call that may wake a relay.
fn wake_tasks() {
    let (mut woken, mut panics) = (replace_woken(None), Panics::default());
    while let Some(relay) = woken {
        woken = relay.next.with(Option::take);
        if let Some(task) = relay.task.with(Option::take) {
            panics.catch(|| task.wake());
        }
    }
    panics.resume();
}

/// It allocates for its first listener, and for each one.
#[derive(Default)]
pub(crate) struct Event(event_listener::Event);

impl Event {
    /// A future that is ready after the next [`wake_all`](Self::wake_all), and perhaps sooner.
    pub(crate) fn listen(&self) -> Listener {
        Listener { inner: Some(self.0.listen()), relay: Arc::default() }
    }

    pub(crate) fn wake_all(&self) {
        self.0.notify(usize::MAX);
        wake_tasks();
    }
}

pub(crate) struct Listener {
    /// `None` only while it is being dropped.
    inner: Option<EventListener>,
    relay: Arc<Relay>,
}

impl Future for Listener {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let task = cx.waker().clone();
        drop(self.relay.task.with(|old| old.replace(task)));
        let relay = Waker::from(self.relay.clone());
        let poll =
            |inner: &mut EventListener| Pin::new(inner).poll(&mut Context::from_waker(&relay));
        self.inner.as_mut().map_or(Poll::Ready(()), poll)
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let _task = self.relay.task.with(Option::take);
        // A listener that was woken and not polled passes that on.
        self.inner = None;
        wake_tasks();
    }
}
