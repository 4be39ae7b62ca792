//! Which payloads let each ring type cross threads, and what the types implement for any payload.

use std::{
    cell::Cell,
    fmt::Debug,
    marker::{PhantomData, PhantomPinned},
    panic::{RefUnwindSafe, UnwindSafe},
    rc::Rc,
    sync::MutexGuard,
};

use ringlane::ring::{flagged, linked, mpmc, packed, spsc};

/// An inherent constant hides a trait's of the same name, but only where its bound is met.
struct Probe<T>(PhantomData<T>);

trait Otherwise {
    const SEND: bool = false;
    const SYNC: bool = false;
}

impl<T> Otherwise for Probe<T> {}

impl<T: Send> Probe<T> {
    const SEND: bool = true;
}

impl<T: Sync> Probe<T> {
    const SYNC: bool = true;
}

/// `(Send, Sync)` of `$type`, where `T` is both, only `Send`, only `Sync`, and neither.
macro_rules! by_payload {
    ($type:ty) => {{
        type Of<T> = Probe<$type>;
        [
            (Of::<u8>::SEND, Of::<u8>::SYNC),
            (Of::<Cell<u8>>::SEND, Of::<Cell<u8>>::SYNC),
            (Of::<MutexGuard<u8>>::SEND, Of::<MutexGuard<u8>>::SYNC),
            (Of::<Rc<u8>>::SEND, Of::<Rc<u8>>::SYNC),
        ]
    }};
}

#[test]
fn rings_and_ends_cross_threads_exactly_when_the_payload_is_send() {
    let expected = [(true, true), (true, true), (false, false), (false, false)];
    assert_eq!(by_payload!(spsc::Producer<T>), expected);
    assert_eq!(by_payload!(spsc::Consumer<T>), expected);
    assert_eq!(by_payload!(flagged::Producer<T>), expected);
    assert_eq!(by_payload!(flagged::Consumer<T>), expected);
    assert_eq!(by_payload!(linked::Producer<T>), expected);
    assert_eq!(by_payload!(linked::Consumer<T>), expected);
    assert_eq!(by_payload!(mpmc::Ring<T>), expected);
    assert_eq!(by_payload!(packed::Ring<T, 1>), expected);
    assert_eq!(by_payload!(packed::Producer<'static, T, 1>), expected);
    assert_eq!(by_payload!(packed::Consumer<'static, T, 1>), expected);
}

#[test]
fn a_guard_that_lends_values_is_sync_only_if_they_are() {
    let expected = [(true, true), (true, false), (false, false), (false, false)];
    assert_eq!(by_payload!(packed::WriteSlot<'static, T, 1>), expected);
    assert_eq!(by_payload!(packed::ReadSlot<'static, T, 1>), expected);
    assert_eq!(by_payload!(spsc::ReadChunk<'static, T>), expected);
}

/// A payload with none of the traits below.
type Awkward = (PhantomPinned, &'static mut Cell<u8>, Box<dyn Send>);

const fn plain<T: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}

const _: () = {
    plain::<spsc::Producer<Awkward>>();
    plain::<spsc::Consumer<Awkward>>();
    plain::<flagged::Producer<Awkward>>();
    plain::<flagged::Consumer<Awkward>>();
    plain::<linked::Producer<Awkward>>();
    plain::<linked::Consumer<Awkward>>();
    plain::<mpmc::Ring<Awkward>>();
    plain::<packed::Ring<Awkward, 1>>();
    plain::<packed::Producer<Awkward, 1>>();
    plain::<packed::Consumer<Awkward, 1>>();
    plain::<packed::spmc::Ring<1>>();
    plain::<packed::spmc::Producer<1>>();
};
