//! The flavours, each a choice of one kind of queue and two ways to park.

use core::marker::PhantomData;

use crate::{
    queue::{Kind, ManyToMany, ManyToOne, OneToOne},
    wait::{Cell, Line, Parking},
};

/// What a channel is made of.
pub(crate) trait Flavor {
    type Item;
    type Kind: Kind;
    type Senders: Parking;
    type Receivers: Parking;
}

/// A flavour whose sender may be cloned.
pub(crate) trait ManySenders: Flavor<Senders = Line> {}

/// A flavour whose receiver may be cloned and shared.
pub(crate) trait ManyReceivers: Flavor<Kind = ManyToMany, Receivers = Line> {}

pub(crate) struct Spsc<T>(PhantomData<fn() -> T>);

impl<T> Flavor for Spsc<T> {
    type Item = T;
    type Kind = OneToOne;
    type Senders = Cell<false>;
    type Receivers = Cell<true>;
}

pub(crate) struct Mpsc<T, const BOUNDED: bool = true>(PhantomData<fn() -> T>);

pub(crate) type Unbounded<T> = Mpsc<T, false>;

impl<T, const BOUNDED: bool> Flavor for Mpsc<T, BOUNDED> {
    type Item = T;
    type Kind = ManyToOne<BOUNDED>;
    type Senders = Line;
    type Receivers = Cell<true>;
}

impl<T, const BOUNDED: bool> ManySenders for Mpsc<T, BOUNDED> {}

pub(crate) struct Mpmc<T>(PhantomData<fn() -> T>);

impl<T> Flavor for Mpmc<T> {
    type Item = T;
    type Kind = ManyToMany;
    type Senders = Line;
    type Receivers = Line;
}

impl<T> ManySenders for Mpmc<T> {}
impl<T> ManyReceivers for Mpmc<T> {}
