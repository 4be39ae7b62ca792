//! The flavours, each a choice of one kind of queue and two ways to park.

use super::pace::Side;
use crate::{
    queue::Kind,
    wait::{Cell, Line, Parking},
};

/// What a channel is made of.
pub(crate) trait Flavor: Kind<Side = Side> + Copy {
    type Senders: Parking;
    type Receivers: Parking;
}

/// A flavour whose sender may be cloned.
pub(crate) trait ManySenders: Flavor<Senders = Line> {}

#[derive(Clone, Copy)]
pub(crate) struct Spsc;

impl Kind for Spsc {
    const STAMPED: bool = false;
    type Side = Side;
}

impl Flavor for Spsc {
    type Senders = Cell<false>;
    type Receivers = Cell<true>;
}

#[derive(Clone, Copy)]
pub(crate) struct Mpsc<const BOUNDED: bool = true>;

pub(crate) type Unbounded = Mpsc<false>;

impl<const BOUNDED: bool> Kind for Mpsc<BOUNDED> {
    const HOLDS_SENDERS: bool = BOUNDED;
    type Side = Side;
}

impl<const BOUNDED: bool> Flavor for Mpsc<BOUNDED> {
    type Senders = Line;
    type Receivers = Cell<true>;
}

impl<const BOUNDED: bool> ManySenders for Mpsc<BOUNDED> {}

#[derive(Clone, Copy)]
pub(crate) struct Mpmc;

impl Kind for Mpmc {
    const MANY_RECEIVERS: bool = true;
    type Side = Side;
}

impl Flavor for Mpmc {
    type Senders = Line;
    type Receivers = Line;
}

impl ManySenders for Mpmc {}
