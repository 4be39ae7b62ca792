//! One vocabulary for every contestant's handles.
//!
//! `put` and `take` return the contestant's own future, unwrapped. The names differ from every
//! contestant's, so that an adapter cannot call itself by mistake.

use futures::executor::block_on;

use crate::message::Message;

/// An `Option` or a `Result`, whichever a contestant answers with.
pub trait Outcome<T> {
    fn success(self) -> Option<T>;
}

impl<T> Outcome<T> for Option<T> {
    #[inline(always)]
    fn success(self) -> Option<T> {
        self
    }
}

impl<T, E> Outcome<T> for Result<T, E> {
    #[inline(always)]
    fn success(self) -> Option<T> {
        self.ok()
    }
}

/// A sender.
pub trait Put<T: Message>: Send + Sized + 'static {
    fn put(&mut self, message: T) -> impl Future<Output: Outcome<()>> + Send;

    /// This stands in where a contestant has no blocking call of its own.
    fn blocking_put(mut self) -> impl FnMut(T) -> bool {
        move |message| block_on(self.put(message)).success().is_some()
    }
}

/// A sender that does not wait, for the cells in which there is always room.
pub trait TryPut<T>: Send + 'static {
    fn try_put(&mut self, message: T) -> bool;
}

/// A receiver.
pub trait Take<T: Message>: Send + 'static {
    fn take(&mut self) -> impl Future<Output: Outcome<T>> + Send;
}

/// The further calls that the neighbours table makes on a receiver.
pub trait SyncTake<T: Message>: Take<T> {
    fn try_take(&mut self) -> Option<T>;
    fn blocking_take(self) -> impl FnMut() -> Option<T>;
}

/// Implements `Put` with the methods named. `after` names one that first converts the handle.
#[macro_export]
macro_rules! impl_put {
    (
        $sender:ty => $send:ident $(, blocking $blocking:ident $(after $convert:ident)?)?
        $(; where $f:ident: $bound:path)?
    ) => {
        impl<T: Message $(, $f: $bound)?> Put<T> for $sender {
            #[inline(always)]
            fn put(&mut self, message: T) -> impl Future<Output: Outcome<()>> + Send {
                self.$send(message)
            }

            $(fn blocking_put(self) -> impl FnMut(T) -> bool {
                // Only some contestants' handles have to be mutable.
                #[allow(unused_mut)]
                let mut sender = self$(.$convert())?;
                move |message| sender.$blocking(message).is_ok()
            })?
        }
    };
}

#[macro_export]
macro_rules! impl_try_put {
    ($sender:ty => $send:ident $(; where $f:ident: $bound:path)?) => {
        impl<T: Message $(, $f: $bound)?> TryPut<T> for $sender {
            #[inline(always)]
            fn try_put(&mut self, message: T) -> bool {
                self.$send(message).is_ok()
            }
        }
    };
}

#[macro_export]
macro_rules! impl_take {
    ($receiver:ty => $recv:ident $(; where $f:ident: $bound:path)?) => {
        impl<T: Message $(, $f: $bound)?> Take<T> for $receiver {
            #[inline(always)]
            fn take(&mut self) -> impl Future<Output: Outcome<T>> + Send {
                self.$recv()
            }
        }
    };
}
