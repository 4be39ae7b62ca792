//! Messages that hold senders of messages that hold senders. Proving that those are `Send` must not
//! take the compiler past its recursion limit any sooner than it does for tokio's.

use std::marker::PhantomData;

use super::*;
use crate::probe::traits_of;

/// Declares message types that each hold a `$handle` for the one before, and calls the last `Last`.
macro_rules! nest {
    ($handle:ident, $inner:ty:) => {
        type Last = $inner;
    };
    ($handle:ident, $inner:ty: $outer:ident $($rest:ident)*) => {
        struct $outer(#[allow(dead_code)] $handle<$inner>);
        nest!($handle, $outer: $($rest)*);
    };
}

/// The auto traits of the outermost handle. Nothing is made, which would be slow to compile.
macro_rules! nested_traits {
    ($handle:ident) => {{
        nest!($handle, u8: A B C D E F G H I J K L M N O P Q R);

        #[expect(dead_code)]
        fn spawn(tx: $handle<Last>) {
            tokio::spawn(async move { tx.closed().await });
        }

        traits_of!(PhantomData::<$handle<Last>>)
    }};
}

#[test]
fn a_task_may_hold_senders_nested_as_deep_as_tokios() {
    use tokio::sync::mpsc::Sender as TokiosSender;

    for traits in [nested_traits!(TokiosSender), nested_traits!(Sender)] {
        assert!(traits.starts_with("Send Sync"), "{traits}");
    }
}
