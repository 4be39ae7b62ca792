//! The receivers under tokio-stream's names.

use core::{
    fmt,
    pin::Pin,
    task::{Context, Poll},
};

use futures_core::{FusedStream, Stream};

use crate::mpsc::{Receiver, UnboundedReceiver};

macro_rules! wrapper {
    ($name:ident($receiver:ident)) => {
        #[doc = concat!("[`", stringify!($receiver), "`] as tokio-stream's `", stringify!($name), "`.")]
        pub struct $name<T>($receiver<T>);

        impl<T> $name<T> {
            /// Wraps `receiver`.
            pub fn new(receiver: $receiver<T>) -> Self {
                Self(receiver)
            }

            /// Unwraps the receiver, with the messages that are still queued.
            pub fn into_inner(self) -> $receiver<T> {
                self.0
            }

            /// Makes sends fail from now on. The stream ends after what is already on its way.
            pub fn close(&mut self) {
                self.0.close();
            }
        }

        impl<T> Stream for $name<T> {
            type Item = T;

            #[inline]
            fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
                self.get_mut().0.poll_recv(cx)
            }

            fn size_hint(&self) -> (usize, Option<usize>) {
                self.0.size_hint()
            }
        }

        impl<T> FusedStream for $name<T> {
            fn is_terminated(&self) -> bool {
                self.0.is_terminated()
            }
        }

        impl<T> From<$receiver<T>> for $name<T> {
            fn from(receiver: $receiver<T>) -> Self {
                Self(receiver)
            }
        }

        impl<T> AsRef<$receiver<T>> for $name<T> {
            fn as_ref(&self) -> &$receiver<T> {
                &self.0
            }
        }

        impl<T> AsMut<$receiver<T>> for $name<T> {
            fn as_mut(&mut self) -> &mut $receiver<T> {
                &mut self.0
            }
        }

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).field("inner", &self.0).finish()
            }
        }
    };
}

wrapper!(ReceiverStream(Receiver));
wrapper!(UnboundedReceiverStream(UnboundedReceiver));
