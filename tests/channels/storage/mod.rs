//! The checklist for where messages are kept: at any capacity, and however deep the queue is.

use super::*;

mod allocations;
mod bound;
mod huge;
mod resident;

/// A message that can be told from its neighbours, unless it has no room for that.
trait Numbered: PartialEq + std::fmt::Debug {
    fn numbered(n: usize) -> Self;
}

#[derive(Debug, PartialEq)]
#[repr(align(512))]
struct Aligned(usize);

impl Numbered for () {
    fn numbered(_: usize) {}
}

impl Numbered for u8 {
    fn numbered(n: usize) -> Self {
        (n % 251) as u8
    }
}

impl<const WORDS: usize> Numbered for [usize; WORDS] {
    fn numbered(n: usize) -> Self {
        [n; WORDS]
    }
}

impl Numbered for Aligned {
    fn numbered(n: usize) -> Self {
        Self(n)
    }
}
