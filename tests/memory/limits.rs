//! The kernel counts memory that was never touched, against `fork` and against an address limit.

use std::{env, os::unix::process::CommandExt, process::Command};

use super::channel;
use crate::{ROOMY, child::in_child, support::Wide};

fn crowd(count: usize) -> Vec<impl Sized> {
    let nearly_empty = |_| {
        let (mut tx, rx) = channel(ROOMY);
        tx.try_send(Wide::new(0)).unwrap();
        (tx, rx)
    };
    (0..count).map(nearly_empty).collect()
}

#[test]
fn a_thousand_channels_leave_room_under_an_address_limit() {
    in_child(|| {
        let limit = libc::rlimit { rlim_cur: 2 << 30, rlim_max: 2 << 30 };
        // SAFETY: the call only reads the struct.
        assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_AS, &limit) }, 0);
        let _crowd = crowd(1000);
        for mebibytes in [16, 1024] {
            let mut block = Vec::<u8>::new();
            assert!(block.try_reserve_exact(mebibytes << 20).is_ok(), "no {mebibytes} MiB");
            std::hint::black_box(block);
        }
    });
}

#[test]
fn a_process_with_ten_thousand_channels_can_fork() {
    // Once glibc has freed a large block, it maps the next ones in a way that hides the fault.
    in_child(|| {
    let _crowd = crowd(10_000);
    let mut command = Command::new(env::current_exe().unwrap());
    // SAFETY: the hook does nothing. Having one makes the standard library use `fork`.
    unsafe { command.pre_exec(|| Ok(())) };
    assert!(command.arg("--list").output().unwrap().status.success());
});
}
