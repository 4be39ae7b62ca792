//! The bare rings.

mod every;
mod packed;
mod spsc;
mod threads;
