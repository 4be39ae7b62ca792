//! The flavours, each a choice of one kind of queue and two ways to wait.

use super::{
    pace::Side,
    receivers::{self, MessageWait, Receivers},
    senders::{self, Senders, SlotWait},
    state::ChanPointer,
};
use crate::queue::Kind;

/// What a channel is made of.
pub(crate) trait Flavor: Kind<Side = Side> + Copy {
    /// Where senders wait, and one sender's wait there. It finds the channel through a `P`.
    type Senders: Senders;
    type SlotWait<P: ChanPointer<Flavor = Self>>: SlotWait<Self, P>;

    /// The same for receivers.
    type Receivers: Receivers;
    type MessageWait<P: ChanPointer<Flavor = Self>>: MessageWait<Self, P>;
}

/// A flavour whose sender may be cloned.
pub(crate) trait ManySenders: Flavor<Senders = senders::line::SenderLine> {}

/// A flavour whose receiver is alone.
pub(crate) trait OneReceiver: Flavor<Receivers = receivers::lone::LoneReceiver> {}

impl<F: Flavor<Receivers = receivers::lone::LoneReceiver>> OneReceiver for F {}

#[derive(Clone, Copy)]
pub(crate) struct Spsc;

impl Kind for Spsc {
    const STAMPED: bool = false;
    type Side = Side;
}

impl Flavor for Spsc {
    type Senders = senders::lone::LoneSender;
    type SlotWait<P: ChanPointer<Flavor = Self>> = senders::lone::Wait<P>;

    type Receivers = receivers::lone::LoneReceiver;
    type MessageWait<P: ChanPointer<Flavor = Self>> = receivers::lone::Wait<P>;
}

#[derive(Clone, Copy)]
pub(crate) struct Mpsc<const BOUNDED: bool = true>;

pub(crate) type Unbounded = Mpsc<false>;

impl<const BOUNDED: bool> Kind for Mpsc<BOUNDED> {
    const HOLDS_SENDERS: bool = BOUNDED;
    type Side = Side;
}

impl<const BOUNDED: bool> Flavor for Mpsc<BOUNDED> {
    type Senders = senders::line::SenderLine;
    type SlotWait<P: ChanPointer<Flavor = Self>> = senders::line::Wait<P>;

    type Receivers = receivers::lone::LoneReceiver;
    type MessageWait<P: ChanPointer<Flavor = Self>> = receivers::lone::Wait<P>;
}

impl<const BOUNDED: bool> ManySenders for Mpsc<BOUNDED> {}

#[derive(Clone, Copy)]
pub(crate) struct Mpmc;

impl Kind for Mpmc {
    const MANY_RECEIVERS: bool = true;
    type Side = Side;
}

impl Flavor for Mpmc {
    type Senders = senders::line::SenderLine;
    type SlotWait<P: ChanPointer<Flavor = Self>> = senders::line::Wait<P>;

    type Receivers = receivers::line::ReceiverLine;
    type MessageWait<P: ChanPointer<Flavor = Self>> = receivers::line::Wait<P>;
}

impl ManySenders for Mpmc {}
