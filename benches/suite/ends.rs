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

pub trait TryPut<T>: Send + Sized + 'static {
    fn try_put(&mut self, message: T) -> bool;
}

pub trait TryTake<T>: Send + Sized + 'static {
    fn try_take(&mut self) -> Option<T>;
}

/// A sender. The provided methods stand in where a contestant has no such call of its own.
pub trait Put<T: Message>: TryPut<T> {
    fn put(&mut self, message: T) -> impl Future<Output: Outcome<()>> + Send;

    /// Sends the whole batch, leaving it empty. A failure shows in the sum.
    #[inline(always)]
    fn put_many<'a>(&'a mut self, batch: &'a mut Vec<T>) -> impl Future + Send {
        async move {
            for message in batch.drain(..) {
                self.put(message).await.success()?;
            }
            Some(())
        }
    }

    fn blocking_put(mut self) -> impl FnMut(T) -> bool {
        move |message| block_on(self.put(message)).success().is_some()
    }
}

/// A receiver. The provided methods stand in where a contestant has no such call of its own.
pub trait Take<T: Message>: TryTake<T> {
    fn take(&mut self) -> impl Future<Output: Outcome<T>> + Send;

    /// Waits for a message, and adds what else is queued. An empty batch means the end.
    #[inline(always)]
    fn take_many<'a>(&'a mut self, batch: &'a mut Vec<T>, limit: usize) -> impl Future + Send {
        async move {
            let Some(first) = self.take().await.success() else { return };
            batch.push(first);
            self.take_queued(batch, limit - 1);
        }
    }

    #[inline(always)]
    fn take_queued(&mut self, batch: &mut Vec<T>, limit: usize) {
        batch.extend((0..limit).map_while(|_| self.try_take()));
    }

    fn blocking_take(mut self) -> impl FnMut() -> Option<T> {
        move || block_on(self.take()).success()
    }
}

/// Implements `TryPut` and `TryTake` with the two methods named.
#[macro_export]
macro_rules! try_ends {
    ($sender:ty => $send:ident, $receiver:ty => $recv:ident $(, where $f:ident: $bound:path)?) => {
        impl<T: Message $(, $f: $bound)?> TryPut<T> for $sender {
            #[inline(always)]
            fn try_put(&mut self, message: T) -> bool {
                self.$send(message).is_ok()
            }
        }

        impl<T: Message $(, $f: $bound)?> TryTake<T> for $receiver {
            #[inline(always)]
            fn try_take(&mut self) -> Option<T> {
                self.$recv().success()
            }
        }
    };
}

/// Inside an `impl Put`: `put`, and optionally `put_many`, as the methods named.
#[macro_export]
macro_rules! put_with {
    ($send:ident $(, $many:ident)?) => {
        #[inline(always)]
        fn put(&mut self, message: T) -> impl Future<Output: Outcome<()>> + Send {
            self.$send(message)
        }

        $(#[inline(always)]
        fn put_many<'a>(&'a mut self, batch: &'a mut Vec<T>) -> impl Future + Send {
            self.$many(batch)
        })?
    };
}

/// Inside an `impl Take`: `take`, and optionally `take_many`, as the methods named.
#[macro_export]
macro_rules! take_with {
    ($recv:ident $(, $many:ident)?) => {
        #[inline(always)]
        fn take(&mut self) -> impl Future<Output: Outcome<T>> + Send {
            self.$recv()
        }

        $(#[inline(always)]
        fn take_many<'a>(&'a mut self, batch: &'a mut Vec<T>, limit: usize) -> impl Future + Send {
            self.$many(batch, limit)
        })?
    };
}
