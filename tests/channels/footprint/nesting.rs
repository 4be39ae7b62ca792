//! Messages that hold senders of messages that hold senders. Proving that those are `Send` must not
//! take the compiler past its recursion limit any sooner than tokio's do, which reach 22.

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

/// Nothing is made or spawned, since the code for that many channels is slow to compile.
#[test]
fn a_task_may_hold_senders_nested_as_deep_as_tokios() {
    nest!(Sender, u8: A B C D E F G H I J K L M N O P Q R S T U V);

    #[expect(dead_code)]
    fn spawn(tx: Sender<Last>) {
        tokio::spawn(async move { tx.closed().await });
    }

    assert!(traits_of!(PhantomData::<Sender<Last>>).starts_with("Send Sync"));
}
