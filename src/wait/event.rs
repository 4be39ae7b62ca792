//! Where tasks wait for a count to reach some position: an `event_listener::Event` for each position.
//!
//! An `Event` clones, wakes and drops wakers under its lock. So it is given a [`Relay`] in place of the
//! task's waker. A relay that is woken only puts itself on a list, and the thread wakes the tasks on
//! that list once it is out of the lock.

use core::{
    cell::Cell,
    mem,
    pin::Pin,
    task::{Context, Poll, Waker},
};
use std::{collections::VecDeque, sync::Arc, task::Wake};

use event_listener::{Event, EventListener};

use super::{parking::Parking, unwind::Panics};
use crate::lock::Lock;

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

/// The positions that are awaited, in order. While there is any, they follow a [`Parking`].
#[derive(Default)]
pub(crate) struct Events(Lock<VecDeque<(u64, Arc<Event>)>>);

impl Events {
    /// A future that is ready after the next wake for `position`. It allocates, outside the lock.
    pub(crate) fn listen(&self, position: u64, followed: &impl Parking) -> Listener {
        let (new, mut larger) = (Arc::<Event>::default(), VecDeque::new());
        let relay = Arc::default();
        // An event allocates at its first use, which must not be the receiver's.
        drop(new.listen());
        loop {
            let found = self.0.with(|events| {
                let index = match events.binary_search_by_key(&position, |&(at, _)| at) {
                    Ok(index) => return Ok(events[index].1.clone()),
                    Err(index) => index,
                };
                if events.len() == events.capacity() {
                    if larger.capacity() <= events.len() {
                        return Err(2 * events.len() + 1);
                    }
                    larger.append(events);
                    mem::swap(events, &mut larger);
                }
                events.insert(index, (position, new.clone()));
                followed.set_followed(true);
                Ok(new.clone())
            });
            match found {
                Ok(event) => return Listener { inner: Some(event.listen()), relay },
                Err(capacity) => larger = VecDeque::with_capacity(capacity),
            }
        }
    }

    /// Wakes those who wait for a position up to `reached`.
    pub(crate) fn wake_up_to(&self, reached: u64, followed: &impl Parking) {
        while let Some((_, event)) = self.0.with(|events| {
            events.front().filter(|&&(at, _)| at <= reached)?;
            followed.set_followed(events.len() > 1);
            events.pop_front()
        }) {
            event.notify(usize::MAX);
        }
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
