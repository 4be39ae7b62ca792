//! Beside a busy task, sockets and timers are served as promptly as with tokio's channel.

use crate::{
    meters::{BUDGET, assert_as_prompt, lags},
    with_ringlane, with_tokio,
};

macro_rules! compare {
    ($($load:ident),+ $(,)?) => {$(
        #[test]
        fn $load() {
            let name = stringify!($load);
            assert_as_prompt(name, with_ringlane::loads::$load, with_tokio::loads::$load);
        }
    )+};
}

compare! {
    recv, stream, recv_many, unbounded_recv, select, recv_made_anew_at_each_poll,
    send, reserve, reserve_owned_on_clones, poll_sender, send_made_anew_at_each_poll,
    sender_shared_by_reference, sends_made_anew_at_each_poll_by_two_tasks,
    merged_streams, pair, pair_of_wrappers,
}

/// Under a combinator's waker, the first yield does not let I/O in. `tests/combinators` has the others.
#[test]
fn stream_in_a_set() {
    let ours = lags(with_ringlane::loads::stream_in_a_set);
    let tokios = lags(with_tokio::loads::stream_in_a_set);
    assert_eq!(ours, tokios.map(|lag| lag + BUDGET));
}
