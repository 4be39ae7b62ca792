//! A task is as large as the futures that it holds.

use super::*;

/// The name and size of each future that tokio has too. None is polled.
macro_rules! sizes {
    ($ends:expr, $message:expr) => {{
        let ((mut tx, mut rx), mut batch) = ($ends, Vec::new());
        let mut table = Vec::new();
        table.push(("send", size_of_val(&tx.send($message))));
        table.push(("recv", size_of_val(&rx.recv())));
        table.push(("recv_many", size_of_val(&rx.recv_many(&mut batch, 1))));
        table.push(("reserve", size_of_val(&tx.reserve())));
        table.push(("reserve_many", size_of_val(&tx.reserve_many(1))));
        table.push(("closed", size_of_val(&tx.closed())));
        #[cfg(feature = "tokio")]
        table.push(("send_timeout", size_of_val(&tx.send_timeout($message, Duration::ZERO))));
        table.push(("reserve_owned", size_of_val(&tx.reserve_owned())));
        table
    }};
}

#[test]
#[allow(clippy::vec_init_then_push)]
fn no_future_is_larger_than_tokios() {
    fn larger<T: Copy>(message: T) -> Vec<String> {
        let ours = sizes!(channel(1), message);
        let mut theirs = sizes!(tokio::sync::mpsc::channel(1), message);
        if HAS_MANY_RECEIVERS {
            // These receivers stand in a line, as only tokio's senders do.
            let place_in_line = size_of_val(&tokio::sync::mpsc::channel::<T>(1).0.reserve());
            let receives = theirs.iter_mut().filter(|(name, _)| name.starts_with("recv"));
            receives.for_each(|(_, size)| *size += place_in_line);
        }
        let pairs = ours.into_iter().zip(theirs).filter(|(ours, theirs)| ours.1 > theirs.1);
        let describe = |((name, ours), (_, theirs))| {
            format!("{name} of {} bytes: {ours} against {theirs}", size_of::<T>())
        };
        pairs.map(describe).collect()
    }
    assert_eq!([larger(()), larger(0_u64), larger([0_u64; 128])].concat(), [""; 0]);
}
