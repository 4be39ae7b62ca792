//! A waker that runs a test's code from inside the channel.

use std::{
    cell::{Cell, RefCell},
    pin::Pin,
    ptr,
    task::{Context, Poll, RawWaker, RawWakerVTable, Waker},
};

/// What a channel can do to a waker.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    Clone,
    Wake,
    Drop,
}

type Hook = (Event, Box<dyn FnOnce()>);

thread_local! {
    static HOOK: RefCell<Option<Hook>> = const { RefCell::new(None) };
    static WAS_WOKEN: Cell<bool> = const { Cell::new(false) };
}

/// Runs `action` once, at this thread's next `event`.
pub fn on(event: Event, action: impl FnOnce() + 'static) {
    assert!(HOOK.replace(Some((event, Box::new(action)))).is_none(), "the last hook never ran");
}

/// Whether the hook has run. If not, it never will.
pub fn has_run() -> bool {
    HOOK.take().is_none()
}

/// Whether the waker has fired since the last `poll`.
pub fn was_woken() -> bool {
    WAS_WOKEN.get()
}

/// Polls `future` with the waker.
pub fn poll<F: Future + ?Sized>(future: Pin<&mut F>) -> Poll<F::Output> {
    // SAFETY: the functions use no data, and may be called from any thread.
    static WAKER: Waker = unsafe { Waker::new(ptr::null(), &VTABLE) };
    WAS_WOKEN.set(false);
    future.poll(&mut Context::from_waker(&WAKER))
}

static VTABLE: RawWakerVTable = RawWakerVTable::new(clone, wake, wake, |_| fire(Event::Drop));

fn clone(data: *const ()) -> RawWaker {
    fire(Event::Clone);
    RawWaker::new(data, &VTABLE)
}

fn wake(_: *const ()) {
    WAS_WOKEN.set(true);
    fire(Event::Wake);
}

fn fire(event: Event) {
    if let Some((_, action)) = HOOK.with_borrow_mut(|hook| hook.take_if(|hook| hook.0 == event)) {
        action();
    }
}
