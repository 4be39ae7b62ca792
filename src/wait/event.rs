//! Where tasks wait for a count to reach some position: an `event_listener::Event` for each position.
//!
//! An `Event` clones, wakes and drops wakers under its lock. So it is given a [`Relay`] in place of the
//! task's waker. A relay that is woken only puts itself on its position's list. Whoever called into the
//! event then wakes the tasks on that list, outside the lock.

use core::{
    mem,
    pin::Pin,
    task::{Context, Poll, Waker, ready},
};
use std::{collections::VecDeque, sync::Arc, task::Wake};

use event_listener::{Event, EventListener};

use super::unwind::Panics;
use crate::{lock::Lock, runtime};

/// The tasks that wait for one position.
#[derive(Default)]
struct Position {
    event: Event,
    /// The relays that the event has woken, and whose tasks are still to be woken.
    woken: Lock<Option<Arc<Relay>>>,
}

impl Position {
    /// Follows every call that may wake a relay.
    fn wake_tasks(&self, panics: &mut Panics) {
        let mut next = self.woken.with(Option::take);
        while let Some(relay) = next {
            next = relay.next.with(Option::take);
            panics.wake(relay.task.with(Option::take));
        }
    }
}

struct Relay {
    position: Arc<Position>,
    task: Lock<Option<Waker>>,
    /// The next in the position's list.
    next: Lock<Option<Arc<Self>>>,
}

impl Wake for Relay {
    fn wake(self: Arc<Self>) {
        self.position.woken.with(|first| {
            // A listener is woken once, so its relay is not in the list yet.
            self.next.with(|next| *next = first.take());
            *first = Some(self.clone());
        });
    }
}

type Awaited = VecDeque<(u64, Arc<Position>)>;

/// Is told, under the lock, whether any position is awaited. It runs no foreign code.
type SetAwaited<'a> = &'a dyn Fn(bool);

/// The positions that are awaited, in order.
#[derive(Default)]
pub(crate) struct Events(Lock<Awaited>);

impl Events {
    /// A future that is ready after the next wake for `count`. It allocates, outside the lock.
    pub(crate) fn listen(&self, count: u64, set_awaited: SetAwaited<'_>) -> Listener {
        let position = self.find_or_add(count, set_awaited);
        let inner = Some(position.event.listen());
        let relay = Relay { position, task: Lock::default(), next: Lock::default() };
        Listener { inner, relay: Arc::new(relay) }
    }

    fn find_or_add(&self, count: u64, set_awaited: SetAwaited<'_>) -> Arc<Position> {
        let new = Arc::<Position>::default();
        // An event allocates at its first use, which must not be the receiver's.
        drop(new.event.listen());

        let mut larger = Awaited::new();
        loop {
            let found = self.0.with(|awaited| {
                let index = match awaited.binary_search_by_key(&count, |&(at, _)| at) {
                    Ok(index) => return Ok(awaited[index].1.clone()),
                    Err(index) => index,
                };
                if awaited.len() == awaited.capacity() {
                    if larger.capacity() <= awaited.len() {
                        return Err(2 * awaited.len() + 1);
                    }
                    larger.append(awaited);
                    mem::swap(awaited, &mut larger);
                }
                awaited.insert(index, (count, new.clone()));
                set_awaited(true);
                Ok(new.clone())
            });
            match found {
                Ok(position) => return position,
                Err(capacity) => larger = Awaited::with_capacity(capacity),
            }
        }
    }

    /// Wakes those who wait for a count up to `reached`.
    pub(crate) fn wake_up_to(&self, reached: u64, set_awaited: SetAwaited<'_>) {
        let mut panics = Panics::default();
        while let Some(position) = self.pop_up_to(reached, set_awaited) {
            position.event.notify(usize::MAX);
            position.wake_tasks(&mut panics);
        }
        panics.resume();
    }

    fn pop_up_to(&self, reached: u64, set_awaited: SetAwaited<'_>) -> Option<Arc<Position>> {
        self.0.with(|awaited| {
            let &(count, _) = awaited.front()?;
            if count > reached {
                return None;
            }
            set_awaited(awaited.len() > 1);
            awaited.pop_front().map(|(_, position)| position)
        })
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
        ready!(runtime::poll_dump(cx));
        self.register(cx.waker())
    }
}

impl Listener {
    /// Has `waker` woken with the position, unless that has been woken already.
    pub(crate) fn register(&mut self, waker: &Waker) -> Poll<()> {
        let task = waker.clone();
        let old = self.relay.task.with(|old| old.replace(task));
        drop(old);

        let relay = Waker::from(self.relay.clone());
        let inner = self.inner.as_mut().expect("the listener stays until the drop");
        Pin::new(inner).poll(&mut Context::from_waker(&relay))
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let _task = self.relay.task.with(Option::take);
        // A listener that was woken and not polled passes that on.
        self.inner = None;
        let mut panics = Panics::default();
        self.relay.position.wake_tasks(&mut panics);
        panics.resume();
    }
}
