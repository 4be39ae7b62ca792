//! What the two crates' types print, and which auto traits their futures have, side by side.

use std::{
    cell::Cell,
    panic::{RefUnwindSafe, UnwindSafe},
    time::Duration,
};

/// Each error of the module `$mpsc`, through the format `$format`.
macro_rules! errors {
    ($format:literal, $($mpsc:ident)::+) => {{
        use $($mpsc)::+::error::*;
        [
            format!($format, SendError(1)),
            format!($format, TrySendError::Full(1)),
            format!($format, TrySendError::Closed(1)),
            format!($format, SendTimeoutError::Timeout(1)),
            format!($format, SendTimeoutError::Closed(1)),
            format!($format, TryRecvError::Empty),
            format!($format, TryRecvError::Disconnected),
        ]
    }};
}

#[test]
fn errors_print_the_same_but_for_quotes() {
    let unquoted = |texts: [String; 7]| texts.map(|text| text.replace('"', ""));
    assert_eq!(errors!("{}", ringlane::mpsc), errors!("{}", tokio::sync::mpsc));
    let ours = [errors!("{:?}", ringlane::mpsc), errors!("{:#?}", ringlane::mpsc)];
    let theirs = [errors!("{:?}", tokio::sync::mpsc), errors!("{:#?}", tokio::sync::mpsc)];
    assert_eq!(ours.map(unquoted), theirs.map(unquoted));
}

/// The names of the auto traits that a value has. An inherent method wins where its bound holds.
macro_rules! auto_traits {
    ($value:expr) => {
        auto_traits!($value; Send Sync Unpin UnwindSafe RefUnwindSafe)
    };
    ($value:expr; $($name:ident)+) => {{
        let value = $value;
        [$({
            struct Probe<'a, T>(#[allow(dead_code)] &'a T);
            #[allow(dead_code)]
            trait Lacks {
                fn name(&self) -> Option<&'static str> {
                    None
                }
            }
            impl<T> Lacks for Probe<'_, T> {}
            #[allow(dead_code)]
            impl<T: $name> Probe<'_, T> {
                fn name(&self) -> Option<&'static str> {
                    Some(stringify!($name))
                }
            }
            Probe(&value).name()
        }),+]
    }};
}

/// Each future of the module `$mpsc` with its auto traits. None is polled.
macro_rules! futures {
    ($message:expr, $($mpsc:ident)::+) => {{
        let (tx, mut rx) = $($mpsc)::+::channel(1);
        let (unbounded_tx, mut unbounded_rx) = $($mpsc)::+::unbounded_channel();
        let mut batch = vec![$message];
        [
            ("send", auto_traits!(tx.send($message))),
            ("send_timeout", auto_traits!(tx.send_timeout($message, Duration::ZERO))),
            ("closed", auto_traits!(tx.closed())),
            ("reserve", auto_traits!(tx.reserve())),
            ("reserve_many", auto_traits!(tx.reserve_many(1))),
            ("reserve_owned", auto_traits!(tx.reserve_owned())),
            ("recv", auto_traits!(rx.recv())),
            ("recv_many", auto_traits!(rx.recv_many(&mut batch, 1))),
            ("unbounded recv_many", auto_traits!(unbounded_rx.recv_many(&mut batch, 1))),
            ("unbounded recv", auto_traits!(unbounded_rx.recv())),
            ("unbounded closed", auto_traits!(unbounded_tx.closed())),
        ]
    }};
}

#[test]
fn futures_have_every_auto_trait_that_tokios_have() {
    let theirs = [futures!(0_u8, tokio::sync::mpsc), futures!(Cell::new(0_u8), tokio::sync::mpsc)];
    let ours = [futures!(0_u8, ringlane::mpsc), futures!(Cell::new(0_u8), ringlane::mpsc)];
    let mut missing = Vec::new();
    for ((future, theirs), (_, ours)) in theirs.as_flattened().iter().zip(ours.as_flattened()) {
        let lacking = theirs.iter().flatten().filter(|name| !ours.contains(&Some(name)));
        missing.extend(lacking.map(|name| format!("{future}: {name}")));
    }
    assert_eq!(missing, [""; 0]);
}
