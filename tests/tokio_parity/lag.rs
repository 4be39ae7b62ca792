//! Beside a busy task, sockets and timers are served as promptly as with tokio's channel.

use crate::{meters::assert_as_prompt, with_ringlane, with_tokio};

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
    merged_streams, stream_in_a_set, pair, pair_of_wrappers,
}
