//! A sender's wait for the close.

use core::{
    pin::Pin,
    task::{Context, Poll, ready},
};

use super::{flavor::Flavor, send::Sender};
use crate::{
    runtime,
    wait::{Line, Ticket},
};

/// The line of those who wait for the close. They wish for nothing else.
pub(crate) type Watchers = Line<()>;

impl<F: Flavor> Sender<F> {
    pub(crate) fn closed_ticket(&self) -> Ticket<&Watchers> {
        Ticket::new(&self.chan().watchers)
    }

    /// `ticket` is from `closed_ticket`.
    pub(crate) fn poll_closed(
        &self,
        ticket: Pin<&mut Ticket<&Watchers>>,
        cx: &mut Context<'_>,
    ) -> Poll<()> {
        ready!(runtime::poll_dump(cx));
        if !self.is_closed() {
            let mut parking = ticket.begin_park(cx.waker());
            if !self.is_closed() {
                parking.join(());
                return Poll::Pending;
            }
        }
        self.chan().senders_budget().poll_charge(cx)
    }
}
