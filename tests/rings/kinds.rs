//! The rings' shared vocabulary as traits, so that a test, a model or a benchmark is written once.

// Each of the three programs that include this file uses only part of it.
#![allow(dead_code)]

#[cfg(not(ringlane_loom))]
pub use std::sync::Arc;

#[cfg(ringlane_loom)]
pub use loom::sync::Arc;
use ringlane::ring::{flagged, linked, mpmc, packed, packed::spmc, spsc};

pub trait End: Send + 'static {
    fn is_empty(&self) -> bool;
    fn is_full(&self) -> bool;
    fn capacity(&self) -> usize;
}

pub trait Push<T>: End {
    fn try_push(&mut self, value: T) -> Result<(), T>;
}

pub trait Pop<T>: End {
    fn try_pop(&mut self) -> Option<T>;
}

/// A ring that can carry any type.
pub trait Kind {
    fn ends<T: Send + 'static, const N: usize>() -> (impl Push<T>, impl Pop<T>);
}

/// Gives a type the traits, by calling its own methods of the same names on `$target`.
macro_rules! forward {
    ([$($generics:tt)*] $end:ty, |$this:ident| $target:expr $(, push $in:ty)? $(, pop $out:ty)?) => {
        impl<$($generics)*> End for $end {
            fn is_empty(&self) -> bool { let $this = self; $target.is_empty() }
            fn is_full(&self) -> bool { let $this = self; $target.is_full() }
            fn capacity(&self) -> usize { let $this = self; $target.capacity() }
        }
        forward!(@push [$($generics)*] $end, |$this| $target $(, $in)?);
        forward!(@pop [$($generics)*] $end, |$this| $target $(, $out)?);
    };
    (@push [$($generics:tt)*] $end:ty, |$this:ident| $target:expr, $value:ty) => {
        impl<$($generics)*> Push<$value> for $end {
            #[inline]
            fn try_push(&mut self, value: $value) -> Result<(), $value> {
                let $this = self;
                $target.try_push(value)
            }
        }
    };
    (@pop [$($generics:tt)*] $end:ty, |$this:ident| $target:expr, $value:ty) => {
        impl<$($generics)*> Pop<$value> for $end {
            #[inline]
            fn try_pop(&mut self) -> Option<$value> { let $this = self; $target.try_pop() }
        }
    };
    (@$absent:ident $($rest:tt)*) => {};
}
#[allow(unused_imports)]
pub(crate) use forward;

forward!([T: Send + 'static] spsc::Producer<T>, |end| end, push T);
forward!([T: Send + 'static] spsc::Consumer<T>, |end| end, pop T);
forward!([T: Send + 'static] flagged::Producer<T>, |end| end, push T);
forward!([T: Send + 'static] flagged::Consumer<T>, |end| end, pop T);
forward!([T: Send + 'static] linked::Producer<T>, |end| end, push T);
forward!([T: Send + 'static] linked::Consumer<T>, |end| end, pop T);
forward!([T: Send + 'static] Arc<mpmc::Ring<T>>, |ring| (**ring), push T, pop T);
forward!([T: Send, const N: usize] packed::Producer<'static, T, N>, |end| end, push T);
forward!([T: Send, const N: usize] packed::Consumer<'static, T, N>, |end| end, pop T);
forward!([const N: usize] spmc::Producer<'static, N>, |end| end, push usize);
forward!([const N: usize] &'static spmc::Ring<N>, |ring| (**ring), pop usize);

/// Claims the producer afresh for each call, as an interrupt handler does.
struct ClaimsProducer<T, const N: usize>(Arc<packed::Ring<T, N>>);
/// Claims the consumer afresh for each call.
struct ClaimsConsumer<T, const N: usize>(Arc<packed::Ring<T, N>>);

forward!([T: Send + 'static, const N: usize] ClaimsProducer<T, N>, |end| end.0.producer().unwrap(), push T);
forward!([T: Send + 'static, const N: usize] ClaimsConsumer<T, N>, |end| end.0.consumer().unwrap(), pop T);

pub struct Spsc;
pub struct Flagged;
pub struct Linked;
pub struct Mpmc;
/// A packed ring that is dropped with its last end.
pub struct Packed;
/// A packed ring that is never dropped, whose ends stay claimed.
pub struct PackedStatic;

impl Kind for Spsc {
    fn ends<T: Send + 'static, const N: usize>() -> (impl Push<T>, impl Pop<T>) {
        spsc::new(N)
    }
}

impl Kind for Flagged {
    fn ends<T: Send + 'static, const N: usize>() -> (impl Push<T>, impl Pop<T>) {
        flagged::new(N)
    }
}

impl Kind for Linked {
    fn ends<T: Send + 'static, const N: usize>() -> (impl Push<T>, impl Pop<T>) {
        linked::new(N)
    }
}

impl Kind for Mpmc {
    fn ends<T: Send + 'static, const N: usize>() -> (impl Push<T>, impl Pop<T>) {
        let ring = Arc::new(mpmc::Ring::new(N));
        (ring.clone(), ring)
    }
}

impl Kind for Packed {
    fn ends<T: Send + 'static, const N: usize>() -> (impl Push<T>, impl Pop<T>) {
        let ring = Arc::new(packed::Ring::<T, N>::new());
        (ClaimsProducer(ring.clone()), ClaimsConsumer(ring))
    }
}

impl Kind for PackedStatic {
    fn ends<T: Send + 'static, const N: usize>() -> (impl Push<T>, impl Pop<T>) {
        let ring = leak(packed::Ring::<T, N>::new());
        (ring.producer().unwrap(), ring.consumer().unwrap())
    }
}

/// Stands in for a `static`, where each run needs a fresh one.
pub fn leak<T>(ring: T) -> &'static T {
    Box::leak(Box::new(ring))
}
