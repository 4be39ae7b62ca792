//! Timing one message, from a sample until it leaves its channel.
//!
//! A mark waits as `drained` does, for the head to pass a position. Its waker reads the clock.

use alloc::{sync::Arc, task::Wake};
use core::{task::Waker, time::Duration};

use crate::{channel::Observed, lock::Lock, runtime::Moment, wait::Listener};

pub(super) struct Mark {
    /// The position after the message.
    position: u64,
    made: Moment,
    departure: Arc<Departure>,
    _listener: Listener,
}

/// When the message left, once it has.
#[derive(Default)]
struct Departure(Lock<Option<Moment>>);

impl Wake for Departure {
    fn wake(self: Arc<Self>) {
        let now = Moment::now();
        self.0.with(|left| *left = Some(now));
    }
}

/// How long a marked message has waited.
pub(super) enum Delay {
    SoFar(Duration),
    Final(Duration),
}

impl Mark {
    /// Marks the newest message, if any is queued.
    pub(super) fn newest_in(chan: &dyn Observed) -> Option<Self> {
        let position = chan.newest()?;
        let made = Moment::now();
        let departure = Arc::<Departure>::default();

        let mut listener = chan.listen(position);
        let is_listening = listener.register(&Waker::from(departure.clone())).is_pending();
        if !is_listening || chan.has_passed(position) {
            return None;
        }
        Some(Self { position, made, departure, _listener: listener })
    }

    pub(super) fn delay(&self, chan: &dyn Observed) -> Delay {
        if let Some(left) = self.departure.0.with(|left| *left) {
            return Delay::Final(left.since(self.made));
        }
        let so_far = Moment::now().since(self.made);
        // Its receiver may not have got as far as the wake, or may have missed the mark.
        if chan.has_passed(self.position) { Delay::Final(so_far) } else { Delay::SoFar(so_far) }
    }
}
