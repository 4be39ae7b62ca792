//! Finds out which auto traits the type of a value has, even if the type cannot be named.

use std::{
    marker::PhantomData,
    panic::{RefUnwindSafe, UnwindSafe},
};

/// An inherent method hides a trait's of the same name, but only where its bound is met.
pub struct Probe<T>(PhantomData<T>);

impl<T> Probe<T> {
    pub fn of(_: &T) -> Self {
        Self(PhantomData)
    }
}

macro_rules! probes {
    ($($method:ident: $trait:ident),+) => {
        pub trait Otherwise {
            $(fn $method(&self) -> Option<&'static str> {
                None
            })+
        }

        $(impl<T: $trait> Probe<T> {
            pub fn $method(&self) -> Option<&'static str> {
                Some(stringify!($trait))
            }
        })+
    };
}

probes!(send: Send, sync: Sync, unpin: Unpin, unwind: UnwindSafe, ref_unwind: RefUnwindSafe);

impl<T> Otherwise for Probe<T> {}

/// The auto traits of a value, as in `"Send Sync Unpin"`.
macro_rules! traits_of {
    ($value:expr) => {{
        #[allow(unused_imports)]
        use $crate::probe::Otherwise as _;
        let probe = $crate::probe::Probe::of(&$value);
        let found = [probe.send(), probe.sync(), probe.unpin(), probe.unwind(), probe.ref_unwind()];
        Vec::from_iter(found.into_iter().flatten()).join(" ")
    }};
}

pub(crate) use traits_of;

pub const THREAD_SAFE: &str = "Send Sync Unpin UnwindSafe RefUnwindSafe";
pub const THREAD_BOUND: &str = "Unpin UnwindSafe RefUnwindSafe";

/// A payload that is `Send`, and has none of the other traits.
pub type OnlySend = (std::marker::PhantomPinned, Box<dyn Send>);
/// A payload that has all the traits except `Send`.
pub type NotSend = std::sync::MutexGuard<'static, u8>;
