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
    sender_shared_by_reference,
    merged_streams, stream_in_a_set, pair, pair_of_wrappers,
}

/// Such futures leave their note of a refusal in the channel, which has room for one. So the tasks
/// take turns to defer, and a neighbour may wait for one more run.
#[test]
fn sends_made_anew_at_each_poll_by_two_tasks() {
    let ours = lags(with_ringlane::loads::sends_made_anew_at_each_poll_by_two_tasks);
    let tokios = lags(with_tokio::loads::sends_made_anew_at_each_poll_by_two_tasks);
    let is_close = |(ours, tokios): (&usize, usize)| (1..=tokios + BUDGET).contains(ours);
    assert!(ours.iter().zip(tokios).all(is_close), "{ours:?}, and tokio {tokios:?}");
}
