//! The channels. `every` is compiled once for each flavour.

#![allow(clippy::duplicate_mod)]

mod eventual;
mod growing;
mod many_receivers;
mod many_senders;
mod monitor;
mod runtime;
mod sink;
mod threads;
mod unbounded;
mod weighted;

#[path = "."]
mod spsc {
    use ringlane::spsc as flavour;
    mod every;
}

// Only `spsc` needs all of its handles to be mutable.
#[allow(unused_mut)]
#[path = "."]
mod mpsc {
    use ringlane::mpsc as flavour;
    mod every;
}

#[allow(unused_mut)]
#[path = "."]
mod mpmc {
    use ringlane::mpmc as flavour;
    mod every;
}
